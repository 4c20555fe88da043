# What the sections of a report are made of.
#
# A section has a `title`, a `lead` sentence on what was found, `notes` that qualify it, a `guide`
# to reading it, and `parts`: tables, figures and the map.

# A page shows the rows that are `shown`, and folds the others away.
table_part <- function(name, table, shown = seq_len(min(nrow(table), 12))) {
  list(name = name, table = table, shown = shown)
}

# Only a page needs the `plot`, so it is made when draw() is called. The height is in inches.
figure_part <- function(plot, description, height = 4) {
  list(draw = function() plot, description = description, height = height)
}

# A page rounds numbers, unless their column has another `form`: shares, or the user's own values.
as_shares <- function(values) structure(unname(values), form = "share")
as_given <- function(values) structure(values, form = "given")

# Unlike data.frame(), this keeps the columns' names and marks as they are.
reader_table <- function(...) list2DF(lapply(Filter(Negate(is.null), list(...)), unname))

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

counted <- function(count, noun) paste0(big_number(count), " ", noun, if (count != 1) "s")

rounded <- function(x) format(signif(x, 2), big.mark = ",", trim = TRUE)
