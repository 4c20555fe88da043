# print(), the tidiers and the plot of aligned samples.

#' @export
print.hybrid_aligned <- function(x, ...) {
  fit <- check_alignment(x)
  NextMethod()
  say_steps(alignment_words(fit$record))
  say("{fitting_sentence(fit)}")
  if (NROW(fit$table) > 0) {
    writeLines("")
    print(evidence_columns(fit$table), right = FALSE, row.names = FALSE)
    writeLines("")
  }
  for (said in c(alignment_sentences(fit), fit$note)) say("{said}")
  invisible(x)
}

fitting_sentence <- function(fit) {
  sources <- c("anchors", "their own samples, allowing for differences in composition")
  joined <- if (!isTRUE(fit$later)) setdiff(names(fit$maps), names(fit$sizes))
  paste0(
    "The maps were fitted to ", count_samples(sum(fit$sizes)), " in ", length(fit$sizes),
    if (isTRUE(fit$later)) " later", " batch", if (length(fit$sizes) > 1) "es", ", from ",
    paste(sources[c(any(fit$anchored), !all(fit$anchored))], collapse = " or else "), ".",
    if (length(joined) > 0) {
      paste0(" These figures leave out what was aligned later: ", listed(joined), ".")
    }
  )
}

# The table of figures as text.
evidence_columns <- function(table) {
  distance <- table$measure == "anchors"
  words <- function(values) {
    text <- ifelse(distance, vapply(values, format, "", digits = 3), share_labels(round(values, 3)))
    replace(text, is.na(values), "")
  }
  titles <- paste("Variation explained by", table$term)
  titles[distance] <- "Mean squared distance among anchors"
  list2DF(c(list(" " = titles), lapply(table[c("before", "after", "chance")], words)))
}

# Values have hardly changed if they moved by less than this many standard deviations.
least_change <- 0.03

alignment_sentences <- function(fit) {
  changes <- fit$changes
  sizes <- variable_changes(changes)
  table <- fit$table
  batch <- table[table$measure == "batch", ]
  c(
    if (max(sizes) < least_change) {
      "There was nothing to correct: no variable differs between batches by more than samples vary."
    } else {
      paste0(
        "Largest changes, in standard deviations: ",
        toString(utils::head(sprintf("%s %.2f", names(sizes), sizes), 4)), "."
      )
    },
    sprintf("! %s", as.character(harm_sentences(fit))),
    if (any(batch$after > pmax(2 * batch$chance, batch$before / 2))) {
      "! Much of the difference between batches remains. Keep the batch in any model."
    }
  )
}

# Each variable's root mean square change, the largest first.
variable_changes <- function(changes) {
  variables <- factor(changes$variable, unique(changes$variable))
  sort(c(sqrt(tapply(changes$change^2, variables, mean))), decreasing = TRUE)
}

#' @export
summary.hybrid_aligned <- function(object, ...) {
  fit <- check_alignment(object)
  table <- fit$table %||% data.frame(
    measure = character(), term = character(), before = double(), after = double(),
    chance = double()
  )
  rownames(table) <- NULL
  structure(
    table, note = alignment_sentences(fit), class = c("summary.hybrid_aligned", "data.frame")
  )
}

#' @export
print.summary.hybrid_aligned <- function(x, ...) {
  NextMethod(digits = 3)
  for (said in attr(x, "note")) say("{said}")
  invisible(x)
}

#' @rdname hybrid_align
#' @export
glance.hybrid_aligned <- function(x, ...) {
  check_dots(...)
  list2DF(as.list(summary(x))[TRUE])
}

#' @rdname hybrid_align
#' @export
tidy.hybrid_aligned <- function(x, ...) {
  check_dots(...)
  check_alignment(x)$changes
}

#' @rdname hybrid_align
#' @param show Character: the variables to draw. `NULL` takes the six that changed most.
#' @export
autoplot.hybrid_aligned <- function(object, show = NULL, ...) {
  check_dots(...)
  fit <- check_alignment(object)
  shares <- fit$densities$shares
  labels <- dimnames(shares)[[2]]
  clocks <- labels[fit$preparation$variables %in% fit$clocks]
  show <- show %||% utils::head(setdiff(names(variable_changes(fit$changes)), clocks), 6)
  shown <- find_columns(matrix(0, 0, length(labels), dimnames = list(NULL, labels)), show)
  if (any(labels[shown] %in% clocks)) {
    fail(c("{.val {clocks}} {?is/are} not aligned.", i = "Choose markers in {.arg show}."))
  }
  # A moving average over three bins.
  bins <- nrow(shares)
  smooth <- proportions(pmax(2 - abs(outer(seq_len(bins), seq_len(bins), "-")), 0), 1)
  curves <- expand.grid(
    bin = seq_len(bins), variable = shown, batch = dimnames(shares)[[3]],
    stage = c("Before", "After")
  )
  curves$height <- c(smooth %*% matrix(shares[, shown, , ], bins))
  curves$height <- curves$height / stats::ave(curves$height, curves$variable, FUN = max)
  limits <- fit$densities$limits[, curves$variable]
  curves$value <- limits[1, ] + (curves$bin - 1) / (bins - 1) * (limits[2, ] - limits[1, ])
  curves$variable <- factor(curves$variable, shown, make.unique(shorten(labels[shown], 16)))
  ggplot2::ggplot(curves, ggplot2::aes(.data$value, .data$height, colour = .data$batch)) +
    ggplot2::geom_line(linewidth = 0.5, alpha = 0.9) +
    ggplot2::facet_grid(stage ~ variable, scales = "free_x") +
    marking_scales(new_marking(curves$batch, fit$record$batch)) +
    ggplot2::scale_x_continuous(
      "Value",
      n.breaks = 4, guide = ggplot2::guide_axis(check.overlap = TRUE)
    ) +
    ggplot2::scale_y_continuous("Density", breaks = NULL) +
    caption_of(
      "Peaks should line up. Their heights may differ, as the batches' composition does.",
      shown_of(length(shown), length(labels), "variables")
    ) +
    plot_theme()
}

#' @export
plot.hybrid_aligned <- function(x, ...) draw(x, ...)
