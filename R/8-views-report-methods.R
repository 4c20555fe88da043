# The sentences of a report on what was done.

reading_sentences <- function(study) {
  if (is_transform(study$x)) {
    return("The report is from summaries of the samples, which do not say how they were read.")
  }
  if (!is_lazy(study$x)) {
    return(NULL)
  }
  files <- basename(file_paths(study$x))
  options <- attr(study$x, "source")$options
  is_cytometry <- file_format(file_paths(study$x)[1]) == "fcs"
  c(
    paste0("The samples are from ", counted(length(files), "file"), ": ", listed(files, 3), "."),
    if (isTRUE(options$compensate)) "Each was compensated by its own spillover matrix.",
    if (is.matrix(options$compensate)) "All were compensated by one given spillover matrix.",
    if (is_cytometry && isFALSE(options$compensate)) "No compensation was applied in reading them.",
    if (isTRUE(options$linearize)) "Any logarithmic amplifiers and gains were undone.",
    if (!is.null(options$gate)) paste0("Rows were gated by ", code_of(options$gate), "."),
    if (is_cytometry && is.null(options$gate)) "No gate was applied."
  )
}

preparation_sentences <- function(x) {
  adjusted <- adjustment_of(x)
  aligned <- aligned_by(x)
  c(
    if (is.null(c(preparation_of(x)$fun, aligned$fun))) "No transformation was applied here.",
    stage_words(aligned["fun"], "long"),
    if (!is.null(aligned)) {
      paste0(
        "Each variable was ", utils::tail(alignment_words(aligned), 1), " by quantile maps."
      )
    },
    stage_words(preparation_of(x), "long"),
    if (!is.null(adjusted)) {
      paste0("Samples were adjusted for ", listed(adjusted$remove), ", so p-values are not valid.")
    },
    if (is_fitted(x)) "Some samples are a model's predictions, so p-values are not valid."
  )
}

methods_lead <- function(found) {
  paste0(
    "This report was made by hybridwass ", getNamespaceVersion(topenv()), " in R ", getRversion(),
    ", with the random seed ", found$request$seed, "."
  )
}

methods_paragraph <- function(found) {
  x <- found$x
  weights <- weights_of(x)
  request <- found$request
  sentences <- c(
    reading_sentences(found$study), preparation_sentences(x),
    paste0(
      "Each sample was summarized by its mean, its covariance and its shape (", format(shape_of(x)),
      "), and samples were compared by the hybrid Wasserstein distance (Verdinelli and Wasserman, ",
      "2018, arXiv:1812.11026), with weights of ", listed(signif(weights, 3)), " for location, ",
      "scale and shape."
    ),
    shape_explanation(shape_of(x)),
    if (found$study$trim > 0) {
      paste("The most unusual", percent(found$study$trim), "had no say in what all samples share.")
    },
    if (is.null(found$map$why)) "The map is by classical scaling, and the tree by Ward's linkage.",
    if (is.null(found$clusters$why)) cluster_methods(found$clusters, request),
    if (is.null(found$annotations$why)) {
      paste(
        "Each annotation was tested alone in a linear model of the distances, by",
        big_number(request$replicates),
        if (is.null(found$subjects)) "permutations," else "wild cluster bootstrap replicates,",
        "with Benjamini and Hochberg's adjustment."
      )
    },
    if (!is.null(found$model)) model_methods(found$model$fit)
  )
  paste(sentences, collapse = " ")
}

cluster_methods <- function(clusters, request) {
  paste(c(
    paste0(
      "Clusters were sought by k-means for k up to ", max(clusters$elbow$k), ", and compared with ",
      "those of 199 even clouds."
    ),
    if (!is.null(clusters$fit)) {
      paste0(
        "Their number, ", length(clusters$fit$size), ", was ",
        if (is.null(request$k)) "taken from the elbow" else "given",
        ", and their stability measured on 20 random subsets of 80% of the samples."
      )
    }
  ), collapse = " ")
}

model_methods <- function(fit) {
  by_subject <- !is.null(fit$subjects)
  paste0(
    "The model had ", describe_units(fit), ". Its terms, ",
    listed(term_labels(fit$specification), Inf), ", were each tested by ",
    big_number(fit$replicates),
    if (by_subject) {
      " replicates of the wild cluster bootstrap, with subjects as the clusters"
    } else {
      " permutations of residuals (Freedman and Lane)"
    },
    ". Its effects are from a linear model of each measure, with ",
    if (by_subject) {
      "cluster-robust standard errors (CR2)"
    } else {
      "standard errors that allow for unequal variances (HC2)"
    },
    ", at a false discovery rate of ", percent(usual_level), "."
  )
}
