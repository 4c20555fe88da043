# HTML tags, and values as the text of a page.

tag <- function(.name, ...) htmltools::tag(.name, list(...), .noWS = c("inside", "outside"))

elements <- function(name, text, class = NULL) {
  lapply(as_utf8(unname(text)), tag, .name = name, class = class)
}

shown_text <- function(column) {
  text <- if (identical(attr(column, "form"), "share")) {
    share_labels(round(column, 4))
  } else if (identical(attr(column, "form"), "p")) {
    p_value_text(column)
  } else if (is.logical(column)) {
    ifelse(column, "yes", "no")
  } else if (is.double(column) && is.null(attributes(column))) {
    number_text(column)
  } else {
    key_text(column)
  }
  replace(text, is.na(column), "")
}

# Three significant digits, or all those before the point. Extreme numbers are in scientific form.
number_text <- function(values) {
  size <- abs(values)
  extreme <- (size >= 1e9 | (size < 1e-5 & size > 0)) %in% TRUE
  shown <- as.double(ifelse(size < 100, signif(values, 3), round(values)))
  text <- formatC(shown, format = "fg", digits = 9)
  text <- replace(trimws(text), extreme, sprintf("%.3g", values[extreme]))
  large <- which(size >= 999.5 & !extreme)
  replace(text, large, big_number(round(values[large])))
}
