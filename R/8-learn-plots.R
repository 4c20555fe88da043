# The plots of a predictive model. All show out-of-fold predictions.

#' @rdname hybrid_learn
#' @param type For `plot()`, `NULL` or what to draw. Classes have `"roc"` curves and
#'   `"calibration"`. A number has `"observed"` against predicted values. A survival time has
#'   Kaplan-Meier curves of `"survival"` by out-of-fold risk. All have `"importance"`.
#' @export
autoplot.hybrid_learn <- function(object, type = NULL, ...) {
  check_dots(...)
  plots <- switch(class(check_learnt(object)$outcome),
    outcome_classes = list(roc = draw_roc, calibration = draw_calibration),
    outcome_number = list(observed = draw_observed),
    outcome_survival = list(survival = draw_survival)
  )
  plots$importance <- draw_importance
  main <- accuracy_columns(object$accuracy)[1, ]
  verdict <- if (!is_better_than_chance(object$accuracy)) {
    "\nNot significantly better than chance"
  }
  plots[[check_choice(type %||% names(plots), names(plots), "type")]](object) +
    ggplot2::labs(subtitle = paste0(
      "Out-of-fold ", sub("^C", "c", main[[1]]), " ", main$estimate,
      "\n95% confidence interval ", main[[3]], verdict
    )) +
    plot_theme() +
    ggplot2::theme(plot.title.position = "plot")
}

#' @export
plot.hybrid_learn <- function(x, ...) draw(x, ...)

# A row for each sample and class, with its `value` and whether it is `positive`. Of two classes,
# only the second is drawn.
class_points <- function(fit, values) {
  classes <- fit$outcome$values
  drawn <- if (nlevels(classes) == 2) 2 else seq_len(nlevels(classes))
  class <- factor(levels(classes)[drawn], levels(classes)[drawn])
  points <- data.frame(class = rep(class, each = length(classes)), value = c(values[, drawn]))
  points$positive <- as.character(points$class) == as.character(classes)
  points
}

diagonal <- function() ggplot2::geom_abline(colour = muted, linetype = "dashed")

# For a plot on the unit square, with a colour for each class. Over the `most` get a panel each.
unit_square <- function(fit, classes, most = 4) {
  list(
    marking_scales(new_marking(classes, fit$outcome$name)),
    if (nlevels(classes) > most) {
      list(
        ggplot2::facet_wrap("class", labeller = ggplot2::as_labeller(function(x) shorten(x, 14))),
        ggplot2::guides(colour = "none"), ggplot2::scale_x_continuous(breaks = 0:1),
        ggplot2::scale_y_continuous(breaks = 0:1)
      )
    },
    ggplot2::coord_equal(xlim = 0:1, ylim = 0:1)
  )
}

draw_roc <- function(fit) {
  points <- class_points(fit, softmax(fit$effect))
  curves <- do.call(rbind, lapply(split(points, points$class), function(own) {
    counts <- rbind(0, rowsum(cbind(!own$positive, own$positive) + 0, -own$value))
    rates <- apply(counts, 2, function(count) cumsum(count) / sum(count))
    data.frame(class = own$class[1], false = unname(rates[, 1]), true = unname(rates[, 2]))
  }))
  several <- nlevels(points$class) > 1
  ggplot2::ggplot(curves, ggplot2::aes(.data$false, .data$true, colour = .data$class)) +
    diagonal() +
    ggplot2::geom_path(linewidth = 0.8) +
    unit_square(fit, curves$class) +
    ggplot2::xlab("False positive rate (1 - specificity)") +
    ggplot2::ylab("True positive rate (sensitivity)") +
    caption_of(if (several) {
      "Each class is compared with the rest."
    } else {
      paste0("The positive class is \"", shorten(levels(points$class)), "\".")
    })
}

# Samples are put into bins of about `each` by their probability, up to the `most` bins.
draw_calibration <- function(fit, each = 8, most = 10) {
  points <- class_points(fit, softmax(fit$offset + fit$effect))
  count <- min(max(length(fit$subjects) %/% each, 2), most)
  points$bin <- stats::ave(points$value, points$class, FUN = function(values) {
    ceiling(count * rank(values) / length(values))
  })
  bins <- stats::aggregate(points[c("value", "positive")], points[c("bin", "class")], mean)
  named <- if (nlevels(points$class) == 1) paste0("\"", shorten(levels(points$class)), "\"")
  ggplot2::ggplot(bins, ggplot2::aes(.data$value, .data$positive, colour = .data$class)) +
    diagonal() +
    ggplot2::geom_line() +
    ggplot2::geom_point(size = 2.6) +
    unit_square(fit, bins$class) +
    ggplot2::xlab(paste("Predicted probability of", named %||% "the class")) +
    ggplot2::ylab("Observed share") +
    caption_of(
      paste0("Each point is about ", round(length(fit$subjects) / count), " samples."),
      "Calibrated probabilities lie near the dashed line."
    )
}

draw_observed <- function(fit) {
  points <- data.frame(observed = fit$outcome$values, predicted = c(fit$offset + fit$effect))
  limits <- range(points)
  name <- shorten(fit$outcome$name, 40)
  ggplot2::ggplot(points, ggplot2::aes(.data$observed, .data$predicted)) +
    diagonal() +
    ggplot2::geom_point(colour = cluster_colours[1], size = point_size(nrow(points)), alpha = 0.8) +
    ggplot2::coord_equal(xlim = limits, ylim = limits) +
    ggplot2::labs(x = paste("Observed", name), y = paste("Predicted", name))
}

# Subjects are cut into halves by their mean risk, or into thirds if there are `many`. One with
# several survival times counts once for each.
draw_survival <- function(fit, many = 60) {
  need_package("survival", "to draw survival curves")
  codes <- value_codes(list(fit$subjects, fit$outcome$values))
  values <- fit$outcome$values[!duplicated(codes), , drop = FALSE]
  risks <- tapply(fit$effect, codes, mean)
  titles <- if (length(risks) < many) c("low", "high") else c("low", "middle", "high")
  groups <- factor(ceiling(length(titles) * rank(risks) / length(risks)), seq_along(titles), titles)
  groups <- droplevels(groups)
  levels(groups) <- paste0(levels(groups), " (", table(groups), ")")
  curves <- do.call(rbind, lapply(levels(groups), function(group) {
    own <- as.data.frame(values[groups == group, , drop = FALSE])
    curve <- survival::survfit(survival::Surv(time, status) ~ 1, own)
    data.frame(
      risk = factor(group, levels(groups)), time = c(0, curve$time), share = c(1, curve$surv),
      censored = c(FALSE, curve$n.censor > 0)
    )
  }))
  ggplot2::ggplot(curves, ggplot2::aes(.data$time, .data$share, colour = .data$risk)) +
    ggplot2::geom_step(linewidth = 0.8) +
    ggplot2::geom_point(data = curves[curves$censored, ], shape = 3, size = 1.2) +
    ggplot2::scale_colour_manual(
      "Predicted risk",
      values = cluster_colours[utils::head(c(1, if (nlevels(groups) > 2) 4, 2), nlevels(groups))]
    ) +
    ggplot2::scale_y_continuous("Share without an event", labels = percent, limits = 0:1) +
    ggplot2::labs(x = "Time") +
    caption_of("Kaplan-Meier curves. Crosses are censored subjects.")
}

# The `top` terms of each kind.
draw_importance <- function(fit, top = 7) {
  table <- fit$importance
  table <- table[stats::ave(table$importance, table$kind, FUN = seq_along) <= top, ]
  kinds <- paste0(capitalized(table$kind), "s")
  table$kind <- factor(kinds, unique(kinds))
  table$row <- factor(seq_len(nrow(table)), rev(seq_len(nrow(table))))
  labels <- stats::setNames(shorten(table$term, 36), table$row)
  ggplot2::ggplot(table, ggplot2::aes(.data$importance, .data$row)) +
    ggplot2::geom_col(fill = c(muted, cluster_colours)[1 + is_better_than_chance(fit$accuracy)]) +
    ggplot2::facet_wrap("kind", scales = "free", ncol = 2) +
    ggplot2::scale_x_continuous("Importance (change in out-of-fold log loss)", n.breaks = 4) +
    ggplot2::scale_y_discrete(NULL, labels = labels) +
    caption_of("Components are added in turn. Other terms are taken out one at a time.")
}
