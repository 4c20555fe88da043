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

# "a, b and c", or the first few "and 4 more". Unlike cli, it leaves the words as they were typed.
listed <- function(words, most = 6, and = "and") {
  if (length(words) > most) {
    words <- c(words[seq_len(most - 1)], paste(length(words) - most + 1, "more"))
  }
  last <- length(words)
  if (last < 2) paste(words) else paste(toString(words[-last]), and, words[last])
}

aside_sentence <- function(found) {
  if (any(found$aside)) paste0(" This leaves out ", listed(names(found$x)[found$aside], 3), ".")
}

counted <- function(count, noun) paste0(big_number(count), " ", noun, if (count != 1) "s")

rounded <- function(x) format(signif(x, 2), big.mark = ",", trim = TRUE)

# The `value` of some code, and what it `said` in warnings and messages, without their remedies.
# Unless `muffled`, the user hears them too.
overheard <- function(code, muffled = FALSE) {
  said <- character()
  listen <- function(condition) {
    said <<- c(said, first_sentence(condition))
    if (muffled) rlang::cnd_muffle(condition)
  }
  value <- withCallingHandlers(code, hybridwass_warning = listen, hybridwass_message = listen)
  list(value = value, said = unique(said))
}

first_sentence <- function(condition) {
  lines <- strsplit(cli::ansi_strip(conditionMessage(condition)), "\n(?=[i\u2139] )", perl = TRUE)
  gsub("\\s*\n\\s*", " ", lines[[1]][1])
}

# The annotations that have one value for each sample, under distinct names.
readable_info <- function(x) {
  info <- Filter(is_plain_column, sample_info(x))
  names <- replace(as_utf8(names(info)), names(info) == "", "(unnamed)")
  stats::setNames(without_int64(info, as.character), make.unique(names))
}
