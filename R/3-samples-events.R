# What is done to a file's contents before they are a sample: compensation, the gate, and naming
# channels by their markers.

# The file's table `x`, ready for its variables to be chosen, the `input` that then reads it, and
# its `panel`. Markers go to the channels that they have in the `first` file's panel.
as_events <- function(contents, input, options, first = NULL) {
  if (is_cells(contents)) {
    plain <- cells_table(contents, input, features_for_gate(contents, options))
    contents <- plain$x
    input <- plain$input
  } else {
    check_no_assay(input)
  }
  panel <- panel_of(contents, options)
  names <- column_names(contents, panel, input$vars, options, first)
  unmixing <- unmixing_for(contents, panel, options)
  table <- if (is_events(contents)) as.data.frame(contents) else contents
  if (!is.null(unmixing)) {
    read <- function(columns) numeric_columns(table, columns, "1")
    unmixed <- unmixed_columns(read, unmixing$columns, unmixing, reading_runtime(options))
    table[unmixing$columns] <- as.data.frame(unmixed)
  }
  input$doubts <- list(
    clocks = if (is_events(contents)) names[is_clock(contents$keywords, length(names))],
    housekeeping = names[names(panel) %in% housekeeping_channels(panel)]
  )
  kept <- gated_rows(table, panel, options$gate)
  if (is_events(contents)) {
    labelled <- which(respell(names, input$population) %in% input$population)
    table[labelled] <- Map(with_keyword_labels, table[labelled], names(panel)[labelled],
                           list(contents$keywords))
    if (is_traced(options)) input$events <- kept
  }
  if (!is.null(options$gate)) table <- list2DF(lapply(table, gated_column, kept))
  list(x = stats::setNames(table, names), input = input, panel = panel)
}

# A column that was text for a few words, such as "High", is numbers once the gate drops those.
gated_column <- function(column, kept) {
  own <- column[kept]
  are_numeric <- function(cells) all(is.na(cells) | reads_as_number(cells))
  if (is.character(own) && are_numeric(own) && !are_numeric(column)) as.double(own) else own
}

# Whether rows are to carry their positions in an FCS file.
is_traced <- function(options) {
  isTRUE(options$traced) && is.null(options$reader) && true_format(options$path) == "fcs"
}

check_no_assay <- function(input) {
  if (!is.null(c(input$assay, input$dimred))) {
    fail("{.arg assay} and {.arg dimred} need an AnnData file or a single-cell object.")
  }
}

column_names <- function(contents, panel, vars, options, first) {
  alike <- is.null(first) || identical(panel, first)
  names <- if (alike) names(panel) else channels_by_marker(panel, first, vars, options)
  name_by_marker(names, panel, vars, is_events(contents) || !all(is.na(panel)), options)
}

read_events <- function(path, input, options, first = NULL) {
  options$path <- unname(path)
  as_events(read_table(path, options), input, options, first)
}

# The `rows` and the `panel` of the one sample in some `contents`, which has a `name`. If it is
# known beforehand which channels are variables, from `vars` or from their number, the `width`, only
# those are decoded, straight into the sample's matrix.
as_one_sample <- function(contents, name, input, options, first = NULL, width = NULL) {
  known <- is_events(contents) && is.null(options$gate) && is.null(input$population) &&
    (!is.null(input$vars) || isTRUE(length(contents$channels) == width + length(input$mass)))
  if (!known) {
    events <- as_events(contents, input, options, first)
    return(list(rows = whole_table(events$x, name, events$input)[[1]], panel = events$panel))
  }
  check_no_assay(input)
  panel <- panel_of(contents, options)
  names <- column_names(contents, panel, input$vars, options, first)
  header <- matrix(0, 0, length(names), dimnames = list(NULL, names))
  mass <- if (is.character(input$mass)) find_columns(header, input$mass)
  chosen <- find_columns(header, input$vars %||% setdiff(seq_along(names), mass))
  columns <- union(chosen, mass)
  names(columns) <- names[columns]
  unmixing <- unmixing_for(contents, panel, options)
  values <- unmixed_columns(contents$read, columns, unmixing, reading_runtime(options))
  if (is_traced(options)) values <- with_row_events(values, seq_len(nrow(values)))
  input$vars <- seq_along(chosen)
  list(rows = collect_samples(stats::setNames(list(values), name), input)[[1]], panel = panel)
}

# The names and strings in a gate's code, and in the variables that it uses.
gate_words <- function(gate, depth = 3) {
  if (!is.function(gate)) {
    return(c(names(gate), if (is.character(gate)) gate))
  }
  used <- if (depth > 0 && !isNamespace(environment(gate))) as.list(environment(gate))
  c(words_in(list(formals(gate), body(gate))), unlist(lapply(used, gate_words, depth - 1)))
}

# All of the cells' features, unless they would be more than the `most` numbers when dense.
features_for_gate <- function(cells, options, most = 1e7) {
  if (is.null(options$gate)) {
    return(NULL)
  }
  if (as.double(nrow(cells$about)) * length(cells$features) <= most) {
    return(cells$features)
  }
  if (is_news(options, "gate")) {
    inform("The matrix is too large to make dense, so {.arg gate} sees only those features that
            it or {.arg vars} names.")
  }
  intersect(gate_words(options$gate), cells$features)
}

# The positions of the rows that the `gate` keeps. Each marker is a column too.
gated_rows <- function(table, panel, gate) {
  if (is.null(gate)) {
    return(seq_len(nrow(table)))
  }
  taken <- c(names(table), panel[duplicated(panel)])
  marked <- which(!panel %in% c(taken, NA))
  shown <- lapply(c(table, stats::setNames(table[marked], panel[marked])), as_readings)
  shown <- list2DF(shown)
  # Or x$CD4 would silently be CD44, in a file that lacks it.
  warned <- options(warnPartialMatchDollar = TRUE)[[1]]
  # Removing the option would leave it on.
  on.exit(options(warnPartialMatchDollar = isTRUE(warned)))
  keep <- withCallingHandlers(gate(shown), error = function(error) {
    fail("{.arg gate} failed.", parent = error)
  })
  if (!is.logical(keep) || length(keep) != nrow(table)) {
    fail("{.arg gate} must return {.code TRUE} or {.code FALSE} for each of the {nrow(table)}
          row{?s}, not {describe(keep)}.")
  }
  if (!any(keep, na.rm = TRUE)) {
    fail(c("{.arg gate} keeps none of its rows.", i = "Widen the gate, or leave the file out."))
  }
  which(keep)
}

# R would compare text such as "100" and "High" with a number in alphabetical order.
as_readings <- function(column) {
  if (is.character(column)) class(column) <- c("hybridwass_readings", "character")
  column
}

# Beside a number, such text is numbers, and its words are missing.
#' @export
Ops.hybridwass_readings <- function(e1, e2) {
  if (is.numeric(e2)) e1 <- quietly(as.double(e1))
  if (is.numeric(e1)) e2 <- quietly(as.double(e2))
  e1 <- unclass(e1)
  e2 <- unclass(e2)
  NextMethod()
}
