# What the sections of a report are made of.
#
# A section has a `title`, a `lead` on what was found, `notes` that qualify it, a `guide` to reading
# it, `parts` (tables, figures and the map) and any `references`. The summary that opens the report
# repeats the lead of each section that is not `minor`.

# A lead has a paragraph in each element, or the item of a list in those with this name.
as_bullets <- function(text) stats::setNames(text, rep("*", length(text)))

# A note that limits the findings has the mark that print() gives it, and the summary repeats it.
as_caution <- function(...) paste0("! ", ...)

# Each note once, without any mark.
plain_notes <- function(notes) {
  unique(sub("^! ", "", cli::ansi_strip(as.character(notes))))
}

# A page shows the rows that are `shown`, and folds the others away.
table_part <- function(name, table, shown = seq_len(min(nrow(table), 12))) {
  list(name = name, table = table, shown = shown)
}

# Only a page needs the `plot`, so it is made when draw() is called. The height is in inches.
figure_part <- function(plot, description, height = 4) {
  list(draw = function() plot, description = description, height = height)
}

# A page rounds numbers, unless their column has another `form`: shares, p-values, or the user's
# own values.
as_shares <- function(values) structure(unname(values), form = "share")
as_p_values <- function(values) structure(unname(values), form = "p")
as_given <- function(values) structure(values, form = "given")

# Unlike data.frame(), this keeps the columns' names and marks as they are.
reader_table <- function(...) list2DF(lapply(Filter(Negate(is.null), rlang::list2(...)), unname))

# A column that is named after the rows' noun.
count_column <- function(counts) stats::setNames(list(counts), capitalized(row_noun()))

variable_noun <- function(found) if (found$request$cells) "marker" else "variable"

take_rows <- function(table, rows) {
  list2DF(lapply(table, function(column) structure(column[rows], form = attr(column, "form"))))
}

# Values for the samples that were not set aside, with NA for those that were.
among_all <- function(values, found) {
  if (!is.null(values)) unname(values)[match(seq_along(found$aside), which(!found$aside))]
}

aside_sentence <- function(found) {
  if (any(found$aside)) paste0(" This leaves out ", listed(names(found$x)[found$aside], 3), ".")
}

# One paragraph from pieces, of which some may be NULL.
sentences <- function(...) paste(c(...), collapse = " ")

counted <- function(count, noun) paste0(big_number(count), " ", noun, if (count != 1) "s")

# Each number to two significant digits.
rounded <- function(x) vapply(signif(x, 2), format, "", big.mark = ",", scientific = 4)

# A share that is not zero is never shown as 0%.
rough_percent <- function(x) ifelse(x < 0.005, "under 1%", percent(x))

# For each row of some `effects`. A quantile is judged by its simultaneous band.
is_significant <- function(effects) {
  table <- effects$table
  if (effects$by == "quantile") {
    return((table$conf.low > 0 | table$conf.high < 0) %in% TRUE)
  }
  (effects$table$adj.p.value <= usual_level) %in% TRUE
}
