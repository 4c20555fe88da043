# The sentences of a report on what was done, and their references.

file_sentence <- function(study) {
  if (is_transform(study$x)) {
    return("The report is from summaries of the samples, which do not say how they were read.")
  }
  if (is_lazy(study$x)) {
    files <- basename(file_paths(study$x))
    options <- attr(study$x, "source")$options
    skipped <- c("compensation", "gate")[c(isFALSE(options$compensate), is.null(options$gate))]
    paste0(
      "The samples are from ", counted(length(files), "file"), ": ", listed(files, 3), ".",
      if (file_format(files[1]) == "fcs" && length(skipped) > 0) {
        paste0(" No ", listed(skipped, and = "or"), " was applied in reading them.")
      }
    )
  }
}

# What was done in reading files. Nothing is known of what was done before they were written.
reading_sentences <- function(study) {
  if (!is_lazy(study$x)) {
    return(NULL)
  }
  options <- attr(study$x, "source")$options
  c(
    if (isTRUE(options$compensate)) "Each file was compensated by its own spillover matrix.",
    if (is.matrix(options$compensate)) "All files were compensated by one spillover matrix.",
    if (isTRUE(options$linearize)) "Any logarithmic amplifiers and gains were undone.",
    if (!is.null(options$gate)) {
      panel <- attr(study$x, "source")$panel
      code <- code_of(options$gate, c(names(panel), panel))
      paste0(capitalized(row_noun()), " were gated by ", code, ".")
    }
  )
}

preparation_sentences <- function(x) {
  adjusted <- adjustment_of(x)
  aligned <- aligned_by(x)
  c(
    if (is.null(c(preparation_of(x)$fun, aligned))) "The values were analysed as they were given.",
    stage_words(aligned[c("fun", "variables")], "long"),
    if (!is.null(aligned)) {
      paste0(
        "Each variable was ", utils::tail(alignment_words(aligned), 1), " by monotone quantile ",
        "maps to the batches' average distribution."
      )
    },
    stage_words(preparation_of(x), "long"),
    if (!is.null(adjusted)) paste0("Samples were adjusted for ", listed(adjusted$remove), "."),
    if (is_fitted(x)) "Some samples are a model's predictions.",
    if (is_shrunk(x)) "Samples were shrunk towards their average."
  )
}

# Under the words that cite them.
references <- c(
  "Anderson, 2001" = paste(
    "Anderson MJ (2001). A new method for non-parametric multivariate analysis of variance.",
    "Austral Ecology 26, 32-46."
  ),
  "Bell and McCaffrey, 2002" = paste(
    "Bell RM, McCaffrey DF (2002). Bias reduction in standard errors for linear regression with",
    "multi-stage samples. Survey Methodology 28, 169-181."
  ),
  "Benjamini and Hochberg, 1995" = paste(
    "Benjamini Y, Hochberg Y (1995). Controlling the false discovery rate: a practical and",
    "powerful approach to multiple testing. Journal of the Royal Statistical Society B 57, 289-300."
  ),
  "Cameron et al., 2008" = paste(
    "Cameron AC, Gelbach JB, Miller DL (2008). Bootstrap-based improvements for inference with",
    "clustered errors. Review of Economics and Statistics 90, 414-427."
  ),
  "Freedman and Lane, 1983" = paste(
    "Freedman D, Lane D (1983). A nonstochastic interpretation of reported significance levels.",
    "Journal of Business and Economic Statistics 1, 292-298."
  ),
  "Geurts et al., 2006" = paste(
    "Geurts P, Ernst D, Wehenkel L (2006). Extremely randomized trees. Machine Learning 63, 3-42."
  ),
  "Montiel Olea and Plagborg-M\u00f8ller, 2019" = paste(
    "Montiel Olea JL, Plagborg-M\u00f8ller M (2019). Simultaneous confidence bands: theory,",
    "implementation, and an application to SVARs. Journal of Applied Econometrics 34, 1-17."
  ),
  "Smyth, 2004" = paste(
    "Smyth GK (2004). Linear models and empirical Bayes methods for assessing differential",
    "expression in microarray experiments. Statistical Applications in Genetics and Molecular",
    "Biology 3, Article 3."
  ),
  "Verdinelli and Wasserman, 2019" = paste(
    "Verdinelli I, Wasserman L (2019). Hybrid Wasserstein distance and fast distribution",
    "clustering. Electronic Journal of Statistics 13, 5088-5119. arXiv:1812.11026."
  )
)

methods_section <- function(found) {
  software <- paste0("hybridwass ", getNamespaceVersion(topenv()), " in R ", getRversion())
  paragraph <- sentences(plain_notes(c(
    reading_sentences(found$study), preparation_sentences(found$x), distance_methods(found),
    if (!is.null(found$model)) model_methods(found$model$fit), population_methods(found),
    if (!is.null(found$model)) effect_methods(found), prediction_methods(found$prediction$fit),
    exploratory_methods(found), paste0("All analyses used ", software, ".")
  )))
  cited <- vapply(names(references), grepl, TRUE, paragraph, fixed = TRUE)
  list(
    title = "Methods", minor = TRUE, notes = paragraph, references = unname(references[cited]),
    lead = paste0(
      "This report was made by ", software, ", with the random seed ", found$request$seed, "."
    )
  )
}

distance_methods <- function(found) {
  x <- found$x
  weights <- weights_of(x)
  c(
    paste0(
      "Each sample was summarized by its mean (location), its covariance (scale) and the rest of ",
      "its distribution (shape), and samples were compared by the hybrid Wasserstein distance ",
      "(Verdinelli and Wasserman, 2019)",
      if (any(weights != 1)) paste(", with the three weighted by", listed(signif(weights, 3))),
      "."
    ),
    shape_explanation(shape_of(x)),
    paste0("In the package's notation, the shape was \"", format(shape_of(x)), "\"."),
    if (found$study$trim > 0) {
      paste(
        "The most unusual", percent(found$study$trim), "of the samples were left out when the",
        "common reference was estimated."
      )
    }
  )
}

resampling_words <- function(replicates, subjects) {
  paste(big_number(replicates), if (is.null(subjects)) {
    "permutations of the residuals (Freedman and Lane, 1983)"
  } else {
    "replicates of the wild cluster bootstrap, with subjects as clusters (Cameron et al., 2008)"
  })
}

model_methods <- function(fit) {
  terms <- term_labels(fit$specification)
  c(
    paste0(
      "In a linear model of ", describe_units(fit), ", ", listed(terms, Inf),
      if (length(terms) > 1) " were each tested, given the other terms," else " was tested",
      " by PERMANOVA (Anderson, 2001), using ", resampling_words(fit$replicates, fit$subjects), "."
    ),
    if (!is.null(fit$times)) {
      paste(
        "The samples were a time series, so they were first whitened by any estimated first-order",
        "autoregression, and the signs of their residuals were then changed at random."
      )
    },
    if (any(lengths(fit$thinned) > 0) && !isTRUE(fit$ready)) {
      paste0(
        "Where groups differed in their ", row_noun(one = TRUE), " counts, scale and shape were ",
        "compared after random subsampling to similar counts."
      )
    }
  )
}

population_methods <- function(found) {
  x <- found$populations$x
  if (is.null(x)) {
    return(NULL)
  }
  shape <- shape_of(x)
  if (shape$labelled) {
    return(paste0("Populations were defined by labels supplied for the ", row_noun(), "."))
  }
  paste0(
    "Populations were defined by k-means clustering of pooled ", row_noun(), " on ",
    listed(marker_labels(x)[shape$lineage], Inf), " into ", ncol(shape$centers), " clusters, ",
    "which were merged by average linkage",
    if (found$populations$given) " and any manual merging", " into ", nlevels(x), " populations."
  )
}

effect_methods <- function(found) {
  kinds <- names(Filter(length, found$model$effects))
  noun <- variable_noun(found)
  measures <- c(
    population = "log2 population frequencies (differential abundance)",
    state = paste(noun, "means within populations (differential state)"),
    region = "log2 frequencies of k-means regions", quantile = "quantiles",
    variable = paste0("each ", noun, "'s mean and standard deviation")
  )
  errors <- if (is.null(found$model$fit$subjects)) {
    "heteroscedasticity-consistent (HC2)"
  } else {
    "cluster-robust (CR2)"
  }
  if (length(kinds) == 0) {
    return(NULL)
  }
  c(
    paste0(
      "The same model was fitted to ", listed(measures[kinds]), ", with ", errors, " standard ",
      "errors and Satterthwaite degrees of freedom (Bell and McCaffrey, 2002)."
    ),
    if (any(c("population", "region") %in% kinds)) {
      "The variances of frequencies were moderated by empirical Bayes (Smyth, 2004)."
    },
    if ("quantile" %in% kinds) {
      paste(
        "Quantiles were judged by simultaneous 95% sup-t confidence bands",
        "(Montiel Olea and Plagborg-M\u00f8ller, 2019)."
      )
    },
    paste0(
      "For each term and kind of measure, p-values were adjusted to control the false discovery ",
      "rate at ", percent(usual_level), " (Benjamini and Hochberg, 1995)."
    )
  )
}

prediction_methods <- function(fit) {
  if (is.null(fit)) {
    return(NULL)
  }
  repeats <- ncol(fit$folds)
  paste0(
    "The outcome, ", fit$outcome$name, ", was predicted from the samples' summaries by ",
    listed(learner_titles[fit$learners]), if ("forest" %in% fit$learners) " (Geurts et al., 2006)",
    ". Accuracy was estimated by ", length(fit$fold_names), "-fold cross-validation",
    if (repeats > 1) paste(", repeated", repeats, "times"),
    if (anyDuplicated(fit$subjects)) ", with each subject's samples kept in one fold",
    ", and its confidence interval by the jackknife."
  )
}

exploratory_methods <- function(found) {
  clusters <- found$clusters
  c(
    if (is.null(found$map$why)) {
      paste(
        "The distances were displayed by classical multidimensional scaling, and by hierarchical",
        "clustering with Ward's linkage."
      )
    },
    if (is.null(clusters$why)) {
      paste0(
        "Clusters of samples were sought by k-means for k up to ", max(clusters$elbow$k), ", and ",
        "their strength was compared with that in 199 sets of uniform random data."
      )
    },
    if (!is.null(clusters$fit)) {
      paste0(
        "Their number, ", length(clusters$fit$size), ", was ",
        if (is.null(found$request$k)) "chosen by the elbow method" else "set in advance",
        ", and their stability was measured on 20 random subsets of 80% of the samples."
      )
    },
    if (is.null(found$annotations$why)) {
      paste0(
        "In an exploratory analysis, each annotation was tested alone by PERMANOVA (Anderson, ",
        "2001), using ", resampling_words(found$request$replicates, found$groupings$subjects),
        ", with p-values adjusted over the annotations (Benjamini and Hochberg, 1995)."
      )
    }
  )
}
