# print(), tidiers and the plot of a model.

#' @export
print.hybrid_lm <- function(x, ...) {
  x <- check_lm(x)
  table <- x$table
  say("Hybrid linear model (PERMANOVA) of {describe_units(x)}, {x$replicates} replicate{?s}")
  if (!is.null(x$scale)) say("The samples are weighted.")
  for (note in c(subject_sentences(x), x$note)) say("{note}")
  writeLines("")
  table <- table[!is.na(table$r.squared) | table$component == "all", ]
  table$term[duplicated(table$term)] <- ""
  table$r.squared <- round(table$r.squared, 3)
  table[1:2] <- lapply(table[1:2], format)
  print(table, digits = 3, row.names = FALSE)
  invisible(x)
}

# What a fit says of its subjects.
subject_sentences <- function(fit) {
  if (is.null(fit$subjects)) {
    return(NULL)
  }
  terms <- split(term_labels(fit$specification), ifelse(fit$within, "within", "between"))
  c(
    if (!anyNA(fit$shares)) {
      paste0(
        "Subjects explain a further ", percent(fit$shares[["subjects"]]), " of the variation, ",
        "against ", percent(fit$shares[["chance"]]), " expected by chance."
      )
    },
    paste0("Tested ", names(terms), " subjects: ", lapply(terms, toString), ".", collapse = " ")
  )
}

#' @export
summary.hybrid_lm <- function(object, ...) tidy(object)

#' @export
as.data.frame.hybrid_lm <- function(x, ...) tidy(x)

#' @rdname tidiers
#' @export
tidy.hybrid_lm <- function(x, ...) {
  check_dots(...)
  check_lm(x)$table
}

#' @rdname tidiers
#' @export
glance.hybrid_lm <- function(x, ...) {
  check_dots(...)
  table <- data.frame(
    samples = length(check_lm(x)$transform), terms = length(x$thinned), r.squared = x$r.squared,
    df.residual = x$df.residual, replicates = x$replicates
  )
  table$subjects <- if (!is.null(x$subjects)) nlevels(x$subjects)
  table$subject.share <- x$shares[["subjects"]]
  table
}

#' @rdname hybrid_lm
#' @param type For `plot()`, `"shares"` draws each term's R-squared. `"quantiles"`
#'   draws the [fitted quantiles][quantile.hybrid_transform] of a model with the quantile shape.
#' @param over Character: the annotation to draw those over. `NULL` takes the first that is a
#'   number, or else the first.
#' @param probs Numeric: their probabilities.
#' @export
autoplot.hybrid_lm <- function(object, ..., type = c("shares", "quantiles"), over = NULL,
                               probs = c(0.1, 0.25, 0.5, 0.75, 0.9)) {
  object <- check_lm(object)
  if (missing(type) && !is.null(over)) type <- "quantiles"
  if (check_choice(type, c("shares", "quantiles")) == "quantiles") {
    check_dots(...)
    return(draw_fitted_quantiles(object, over, probs))
  }
  draw_shares(tidy(object, ...), "Variation explained (R-squared), given the other terms")
}

# From a model's `table`. The `title` is that of the shares' axis, and `labels` words the terms.
draw_shares <- function(table, title, legend = "P-value", labels = shorten) {
  table <- table[!is.na(table$r.squared), ]
  if (nrow(table) == 0) fail("The samples do not differ, so there is nothing to draw.")
  table$term <- factor(table$term, rev(unique(table$term)))
  table$component <- factor(table$component, tested)
  table$verdict <- verdict(table$p.value)
  table$label <- ifelse(is.na(table$p.value), "", p_statement(table$p.value))
  ggplot2::ggplot(table, ggplot2::aes(.data$r.squared, .data$term)) +
    ggplot2::geom_col(ggplot2::aes(fill = .data$verdict), width = 0.6) +
    ggplot2::geom_text(
      ggplot2::aes(label = .data$label),
      hjust = ifelse(table$r.squared > 0.6 * max(table$r.squared), 1.1, -0.1), size = 3,
      colour = ifelse(table$r.squared > 0.6 * max(table$r.squared), "white", "grey20")
    ) +
    ggplot2::facet_wrap("component") +
    verdict_scale("fill", c(cluster_colours[1], muted), legend) +
    ggplot2::scale_x_continuous(
      title,
      labels = percent, expand = ggplot2::expansion(c(0, 0.06))
    ) +
    ggplot2::scale_y_discrete(NULL, labels = labels) +
    plot_theme() +
    ggplot2::theme(legend.position = "bottom", panel.spacing.x = ggplot2::unit(1, "lines"))
}

verdicts <- c(paste(c("at most", "over"), usual_level), "none")

verdict <- function(p_values) {
  factor(verdicts[ifelse(is.na(p_values), 3, 1 + (p_values > usual_level))], verdicts)
}

# `values` are for a result that is significant, and for any other.
verdict_scale <- function(aesthetic, values, title = "False discovery rate") {
  values <- stats::setNames(values[c(1, 2, 2)], verdicts)
  ggplot2::scale_discrete_manual(aesthetic, name = title, values = values)
}

#' @export
plot.hybrid_lm <- function(x, ...) draw(x, ...)
