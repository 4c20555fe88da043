# What a report says of the tests of its model's terms.

component_guide <- paste(
  "Samples can differ in location (their means), in scale (their spreads and correlations) and in",
  "shape (all that is left, such as a second peak)."
)

model_section <- function(found) {
  model <- found$model
  fit <- model$fit
  table <- tidy(fit)
  adjusting <- setdiff(term_labels(fit$specification), model$interest)
  list(
    title = "Model",
    lead = vapply(c(model$interest, adjusting), term_verdict, "", found, USE.NAMES = FALSE),
    notes = c(
      paste0("The model has ", describe_units(fit), "."), subject_sentences(fit), model$notes$fit,
      power_caution(found),
      if (length(adjusting) > 0) {
        paste0(
          "Going by the names, ", listed(adjusting), " is taken as something to adjust for, and ",
          "the sections below describe the effects of ", listed(model$interest), "."
        )
      }
    ),
    guide = paste(
      "Each term is tested by PERMANOVA, adjusted for the others.", component_guide
    ),
    parts = c(
      if (!all(is.na(table$r.squared))) {
        list(share_figure(table, "Variation explained (R-squared), given the other terms"))
      },
      list(table_part("Model", model_table(fit), integer()))
    )
  )
}

# The `table` of a `term`'s tests, whether the whole test is `significant`, whether it is too
# `coarse` to be so, and whether any of its `single` measures changes significantly.
term_result <- function(term, found) {
  fit <- found$model$fit
  table <- fit$table[fit$table$term == term, ]
  significant <- isTRUE(table$p.value[1] <= usual_level)
  effects <- Filter(length, lapply(found$model$effects, `[[`, term))
  list(
    table = table, significant = significant,
    coarse = !significant && fit$coarse[match(term, term_labels(fit$specification))],
    single = any(vapply(effects, function(one) any(is_significant(one)), TRUE))
  )
}

term_verdict <- function(term, found) {
  result <- term_result(term, found)
  whole <- result$table[1, ]
  if (is.na(whole$p.value)) {
    return(paste0("The effect of ", term, " could not be tested."))
  }
  fit <- found$model$fit
  explains <- paste0(
    " explains ", rough_percent(whole$r.squared), " of the variation between samples"
  )
  test <- paste0(" (PERMANOVA, ", p_statement(whole$p.value), ")")
  asked <- term %in% found$model$interest
  if (result$significant) {
    return(paste0(
      "The effect of ", term, " is significant: it", explains, test, main_component(result$table),
      ".", replication_sentence(fit$replicated, term),
      if (asked && !result$single) {
        " None of the separate tests below is significant, so they do not show where the change lies."
      }
    ))
  }
  if (result$coarse) {
    return(paste0(
      "The effect of ", term, explains, ", but the study is too small for this test to reach ",
      "significance", test, ". That is a lack of statistical power, and not evidence of no effect."
    ))
  }
  paste0(
    "The effect of ", term, " on the whole distributions is not significant: it", explains,
    ", where chance gives ", rough_percent(whole$df / (length(fit$transform) - 1)), test, ".",
    if (asked) c(small_study_sentence(fit)),
    if (asked && result$single) " Some of the more specific tests below do find a change."
  )
}

# If one component has over half of a term's sum of squares.
main_component <- function(table) {
  words <- c("location (the means)", "scale (the spreads and correlations)", "shape")
  main <- which(table$sumsq[-1] > table$sumsq[1] / 2)
  if (length(main) == 1) paste0(", mostly in ", words[main])
}

# Under so `many` independent units, a t-test has less than an even chance to find a difference of
# one standard deviation between two groups.
small_study_sentence <- function(fit, many = 18) {
  count <- if (is.null(fit$subjects)) length(fit$transform) else nlevels(fit$subjects)
  if (count < many) {
    units <- if (is.null(fit$subjects)) "samples" else "subjects"
    paste0(" With only ", count, " ", units, ", a real effect could well be missed.")
  }
}

# Where single measures are significant in a study too small for PERMANOVA.
power_caution <- function(found) {
  terms <- Filter(x = found$model$interest, function(term) {
    result <- term_result(term, found)
    result$coarse && result$single
  })
  if (length(terms) > 0) {
    as_caution(
      "The single changes with ", listed(terms), " rest on t-tests, which assume roughly normal ",
      "errors. That is why they can be significant in a study that is too small for PERMANOVA, ",
      "and so few samples cannot check the assumption."
    )
  }
}

share_figure <- function(table, title) {
  height <- 2 + 0.55 * length(unique(table$term))
  figure_part(draw_shares(table, title), paste0(title, ", by component."), height)
}

model_table <- function(fit) {
  table <- tidy(fit)
  table <- table[!is.na(table$r.squared), ]
  reader_table(
    Term = table$term, Component = table$component, Explained = as_shares(table$r.squared),
    p = as_p_values(table$p.value), "F" = table$statistic, "Degrees of freedom" = table$df
  )
}
