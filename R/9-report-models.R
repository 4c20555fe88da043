# What a report says of the tests of its model's terms.

component_guide <- paste(
  "Samples can differ in location (their means), in scale (their spreads and correlations) and in",
  "shape (all that is left, such as a second peak). The share that is explained in a component is",
  "of the variation in that component alone, so the three do not add up."
)

model_section <- function(found) {
  model <- found$model
  fit <- model$fit
  labels <- term_labels(fit$specification)
  adjusting <- setdiff(labels, model$interest)
  notes <- c(subject_sentences(fit), model$notes$fit)
  for (label in labels) notes[] <- gsub(label, term_words(label), notes, fixed = TRUE)
  list(
    title = "Model",
    lead = c(
      vapply(c(model$interest, adjusting), term_verdict, "", found, USE.NAMES = FALSE),
      if (length(adjusting) > 0) {
        paste0(
          "Going by the terms' names, this report describes the effects of ",
          listed(term_words(model$interest)), ", and only adjusts for ",
          listed(term_words(adjusting)), "."
        )
      }
    ),
    notes = c(
      paste0("The model has ", describe_units(fit), "."), notes, power_caution(found),
      replicates_caution(found)
    ),
    guide = paste(
      "Each term is tested by PERMANOVA, adjusted for the others.", component_guide
    ),
    parts = list(table_part("Model", model_table(fit)))
  )
}

# The `table` of a `term`'s tests, whether the whole test is `significant`, whether it is too
# `coarse` to be so, whether any `single` measure changes significantly, any sentence on how `small`
# the study is, and any `limits` on which groups were compared.
term_result <- function(term, found) {
  fit <- found$model$fit
  j <- match(term, term_labels(fit$specification))
  table <- fit$table[fit$table$term == term, ]
  significant <- isTRUE(table$p.value[1] <= usual_level)
  effects <- Filter(length, lapply(found$model$effects, `[[`, term))
  list(
    table = table, significant = significant, coarse = !significant && fit$coarse[j],
    single = any(vapply(effects, function(one) any(is_significant(one)), TRUE)),
    small = small_study_sentence(length(fit$transform), fit$subjects, isTRUE(fit$within[j])),
    limits = if (!fit$coarse[j]) intersect(fit$note[names(fit$note) == term], fit$cautions)
  )
}

term_verdict <- function(term, found) {
  result <- term_result(term, found)
  verdict <- verdict_words(result, term, found)
  partial <- length(result$limits) > 0 && !is.na(result$table$p.value[1])
  sentences(
    paste("The effect of", term_words(term), verdict), result$limits,
    if (partial) "The share of the variation is that of all groups."
  )
}

# What follows "The effect of" a `term`, which has that `result`.
verdict_words <- function(result, term, found) {
  whole <- result$table[1, ]
  if (is.na(whole$p.value)) {
    return("could not be tested.")
  }
  size <- paste(rough_percent(whole$r.squared), "of the variation between samples")
  test <- paste0(" (PERMANOVA, ", p_statement(whole$p.value), ")")
  asked <- term %in% found$model$interest
  if (result$significant) {
    unexplained <- all(asked, !result$single)
    return(paste0(
      "is significant: it explains ", size, test, main_component(result$table), ".",
      if (unexplained) " But none of the more specific tests below shows what changed."
    ))
  }
  if (any(result$coarse, has_few_replicates(found))) {
    return(paste0(
      "is estimated at ", size, test, ". ",
      if (result$coarse) "The study is so small" else "There are so few replicates", " that this ",
      "test has little or no statistical power, and cannot show whether there is an effect."
    ))
  }
  paste0(
    "on the distributions as a whole is not significant: it explains ", size, test, ".",
    if (asked) (if (result$single) borderline_sentences else result$small)
  )
}

borderline_sentences <- paste(
  " Some of the more specific tests below do find a change. Each kind of test is adjusted on its",
  "own, so a single borderline finding may be due to chance."
)

# Whether even the least p-value of the replicates is not significant.
has_few_replicates <- function(found) 1 / (found$request$replicates + 1) > usual_level

replicates_caution <- function(found) {
  if (has_few_replicates(found)) {
    as_caution(
      "With only ", counted(found$request$replicates, "replicate"), ", PERMANOVA cannot give a ",
      "significant result. Use 999 or more."
    )
  }
}

# If one component is significant, and has over half of a term's sum of squares.
main_component <- function(table) {
  words <- c("location (the means)", "scale (the spreads and correlations)", "shape")
  main <- which(table$sumsq[-1] > table$sumsq[1] / 2 & table$p.value[-1] <= usual_level)
  if (length(main) == 1) paste0(", mostly in ", words[main])
}

# For a study of so many `samples` from any `subjects`. A t-test has 80% power for a difference of
# one standard deviation from so many `pairs`, which a test `within` subjects has, or from so many
# `units` in two groups.
small_study_sentence <- function(samples, subjects, within = FALSE, pairs = 10, units = 34) {
  count <- if (is.null(subjects)) samples else nlevels(subjects)
  if (count < if (within) pairs else units) {
    noun <- if (is.null(subjects)) "samples" else "subjects"
    paste0(" With only ", count, " ", noun, ", power is limited, so a real effect may be missed.")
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
      "The specific changes with ", listed(term_words(terms)), " rest on t-tests. Those can be ",
      "significant in a study that is too small for PERMANOVA, because they assume roughly normal ",
      "errors. That assumption cannot be checked in so small a study."
    )
  }
}

model_table <- function(fit) {
  table <- tidy(fit)
  table <- table[!is.na(table$r.squared), ]
  reader_table(
    Term = term_words(table$term), Component = table$component,
    Explained = as_shares(table$r.squared), p = as_p_values(table$p.value), "F" = table$statistic,
    "Degrees of freedom" = table$df
  )
}
