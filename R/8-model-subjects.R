# Least squares with subjects as the units. A subject's samples may be dependent in any way.
#
# A model, planned or fitted, has a `specification`, the `members` of each stratum, and any
# `subjects` or `times`. With weights it has their roots as its `scale`. A design with subjects has
# their codes as `subjects`, and says whether it compares samples `within` them. Its one stratum is
# then each subject, and otherwise all the samples.

# The ways to fit a model: as it stands or, with subjects, without and with an intercept for each.
# Strata then become columns, since they may cut across subjects.
model_variants <- function(model) {
  specification <- model$specification
  variant <- function(members) {
    specification$columns <- (model$scale %||% 1) * specification$columns
    list(specification = specification, members = structure(members, scale = model$scale))
  }
  if (is.null(model$subjects)) {
    return(list(c(variant(model$members), list(times = model$times))))
  }
  strata <- indicators(stratum_of(model$members))[, -1, drop = FALSE]
  specification$columns <- cbind(specification$columns, strata)
  specification$owner <- c(specification$owner, integer(ncol(strata)))
  subjects <- as.integer(model$subjects)
  lapply(c(FALSE, TRUE), function(within) {
    members <- members_of(if (within) subjects else 0 * subjects)
    c(variant(members), list(subjects = subjects, within = within))
  })
}

# The model of the samples that are `kept`, each with the square of its `scale` as its weight.
weighted_model <- function(model, kept, scale) {
  list(
    specification = subset_specification(model$specification, kept), scale = scale,
    members = members_of(stratum_of(model$members)[kept]),
    subjects = if (!is.null(model$subjects)) droplevels(model$subjects[kept]),
    times = model$times[kept]
  )
}

# The model by which its jth term is tested. If the subjects are also a variable of the formula, its
# terms are tested on the samples. For any other term they are random, and their columns are
# `dropped`.
model_of_term <- function(model, j) {
  specification <- model$specification
  own <- if (!is.null(model$subjects)) {
    frame <- specification$frame
    nested <- !names(frame) %in% term_labels(specification) &
      vapply(frame, is_constant_in, TRUE, inner = model$subjects)
    vapply(names(frame), names_a_unit, TRUE, "subject") &
      (nested | vapply(frame, same_groups, TRUE, model$subjects))
  }
  random <- which(colSums(attr(specification$terms, "factors")[own, , drop = FALSE]) > 0)
  if (j %in% random) model$subjects <- NULL
  model$dropped <- specification$owner %in% random & !j %in% random
  model$specification$columns[, model$dropped] <- 0
  model
}

# The model with one intercept, and so without blocks or subjects.
plain_variant <- function(model) {
  everyone <- list(seq_len(nrow(model$specification$columns)))
  plain <- list(specification = model$specification, members = everyone, scale = model$scale)
  model_variants(plain)[[1]]
}

# Its design, in which errors still allow for any subjects.
pooled_design <- function(model) {
  design <- variant_designs(list(plain_variant(model)), 1)[[1]]
  subjects <- as.integer(model$subjects)
  if (length(model$members) == 1) design$times <- model$times
  c(design, if (length(subjects) > 0) list(subjects = subjects, within = FALSE))
}

# The components' centred `grams` as a model's weighted least squares needs them.
weighted_grams <- function(grams, model) {
  if (is.null(model$scale)) {
    return(grams)
  }
  members <- plain_variant(model)$members
  lapply(grams, function(gram) centre_gram(gram * tcrossprod(model$scale), members))
}

# The jth term's design in each of the `variants`.
variant_designs <- function(variants, j) {
  lapply(variants, function(variant) {
    design <- term_design(variant$specification, j, variant$members)
    c(design, Filter(length, variant[c("subjects", "within", "times")]))
  })
}

# The design by which the jth term of a model is tested.
tested_design <- function(model, j) {
  designs <- variant_designs(model_variants(model_of_term(model, j)), j)
  designs[[chosen_variant(designs, lapply(designs, tested_basis))]]
}

# The position of the design to use, given the orthonormal `directions` that each would test.
# Subjects' intercepts take out their differences, but also all that those say about the term. So
# they are used if every direction keeps the `least` share of its information.
chosen_variant <- function(designs, directions, least = 0.2) {
  widths <- vapply(directions, ncol, 1L)
  if (length(designs) == 1 || widths[2] < max(widths[1], 1) || designs[[2]]$residual_df < 1) {
    return(1)
  }
  if (min(svd(crossprod(directions[[1]], directions[[2]]), 0, 0)$d)^2 >= least) 2 else 1
}

# An orthonormal basis of all that a design fits, from the `columns` of its own. Intercepts that
# lie within subjects change nothing below, and are left out.
fitted_basis <- function(design, columns = TRUE) {
  basis <- design$basis[, columns, drop = FALSE]
  if (design$within) basis else cbind(basis, stratum_intercepts(design$members))
}

# The function that multiplies each subject's rows of a matrix by (I - H)^`power`, where H is the
# subject's part of the hat matrix of a `basis`. With the default it is Bell and McCaffrey's CR2
# adjustment. A direction that is fitted exactly becomes zero.
leverage_adjuster <- function(basis, subjects, power = -1 / 2, rounding = 1e-8) {
  members <- members_of(subjects)
  parts <- if (ncol(basis) > 0) lapply(members, function(i) svd(basis[i, , drop = FALSE], nv = 0))
  function(values) {
    for (s in seq_along(parts)) {
      room <- 1 - parts[[s]]$d^2
      change <- ifelse(room < rounding, 0, abs(room)^power) - 1
      own <- values[members[[s]], , drop = FALSE]
      values[members[[s]], ] <- own + parts[[s]]$u %*% (change * crossprod(parts[[s]]$u, own))
    }
    values
  }
}

# For each column of `weights` on the samples: the `adjusted` ones, whose sums with a subject's
# residuals estimate its variance, and Satterthwaite's degrees of `freedom` of that estimate.
robust_weights <- function(weights, design) {
  basis <- fitted_basis(design)
  adjusted <- leverage_adjuster(basis, design$subjects)(weights)
  moments <- apply(adjusted, 2, function(column) {
    own <- rowsum(column^2, design$subjects)
    shared <- rowsum(column * basis, design$subjects)
    c(sum(own) - sum(shared^2), sum(own^2) - 2 * sum(c(own) * shared^2) + sum(crossprod(shared)^2))
  })
  list(adjusted = adjusted, freedom = pmax(moments[1, ]^2 / moments[2, ], 1, na.rm = TRUE))
}

# The part of some `weights` that lies where the design fits a subject exactly, as it does one that
# is alone in its group. No residual tells its variance.
lone_part <- function(weights, design) {
  weights - leverage_adjuster(fitted_basis(design), design$subjects, power = 0)(weights)
}

# For each column of `weights`, whether that part has over the `most` of its variance, if subjects
# and their samples vary alike. A sample's weight in the model says nothing of how subjects vary, so
# it is taken out.
rests_on_one_subject <- function(weights, design, most = 0.1) {
  variance <- function(own) {
    own <- scale_of(design$members) * own
    colSums(own^2) + colSums(rowsum(own, design$subjects)^2)
  }
  variance(lone_part(weights, design)) > most * variance(weights)
}

# The design without those directions of its term that rest on one subject, and a `note` if there
# are any, with a %s for the term.
without_lone_subjects <- function(design) {
  if (is.null(design$subjects) || design$df == 0) {
    return(design)
  }
  basis <- tested_basis(design)
  basis <- basis %*% svd(lone_part(basis, design), 0)$v
  lone <- rests_on_one_subject(basis, design)
  if (any(lone)) {
    design$basis[, seq_along(lone)] <- basis[, order(lone)]
    design$df <- sum(!lone)
    design$note <- paste(
      "One group in %s has only one subject, so",
      if (all(lone)) "there is no p-value." else "the p-values compare only the other groups."
    )
  }
  design
}

# The wild cluster bootstrap, in the form that compare_replicates() takes. Each subject's residuals
# from the reduced model, whose `grams` these are, keep or change their sign together (Rademacher
# weights). The term's sum of squares and its cluster-robust estimate are both quadratic forms in
# those signs.
#
# Their ratio also varies with the signs for a reason that is not chance: the reduced model has
# made the residuals of different subjects dependent. In many dimensions that is most of its
# variation, and the test would lose its power. So it is divided by the ratio that independent
# subjects would give. In one dimension that estimate is only noise, and is not used.
flipped_fits <- function(grams, design, dimension, replicates, runtime) {
  subjects <- design$subjects
  same <- outer(subjects, subjects, "==")
  basis <- tested_basis(design)
  robust <- robust_weights(basis, design)
  kernels <- list(
    explained = gram_of(t(basis), runtime),
    chance = residual_gram(gram_of(t(robust$adjusted), runtime) * same, design, runtime)
  )
  adjust <- leverage_adjuster(fitted_basis(design, -seq_len(design$df)), subjects)
  forms <- lapply(grams, function(gram) {
    independent <- without_nuisance(adjust(t(adjust(gram * same))), design, runtime)
    c(subject_forms(kernels, gram, subjects), usual = subject_forms(kernels, independent, subjects))
  })
  sums <- in_batches(replicates, max(subjects), runtime, function(batch) {
    signs <- flipped_signs(batch, max(subjects), replicates)
    at_signs <- function(form) colSums(signs * cpp_product(form, FALSE, signs, runtime))
    lapply(stats::setNames(nm = names(forms[[1]])), function(part) {
      t(with_all(do.call(cbind, lapply(forms, function(own) at_signs(own[[part]])))))
    })
  })
  usual <- sums$usual.explained / sums$usual.chance
  factors <- (usual / usual[, 1])^(1 - 1 / dimension)
  factors[!is.finite(factors) | factors <= 0] <- 1
  list(explained = sums$explained, chance = sums$chance * factors, freedom = mean(robust$freedom))
}

# A column of signs for each of a `batch`. Changing all of them changes nothing, so `count` subjects
# have 2^(count - 1) patterns. They are enumerated in as many full rounds as the `replicates` allow,
# and the rest are random.
flipped_signs <- function(batch, count, replicates) {
  patterns <- 2^(count - 1)
  listed <- if (patterns <= replicates + 1) (replicates + 1) %/% patterns * patterns else 1
  vapply(batch, FUN.VALUE = double(count), function(replicate) {
    if (replicate > listed) {
      return(sample(c(-1, 1), count, replace = TRUE))
    }
    1 - 2 * ((replicate - 1) %/% 2^pmin(seq_len(count) - 1, 60) %% 2)
  })
}

subject_forms <- function(kernels, gram, subjects) {
  lapply(kernels, function(kernel) unname(rowsum(t(rowsum(kernel * gram, subjects)), subjects)))
}

# A note, with a %s for the term, if its subjects give it under so `few` degrees of freedom.
few_subjects_note <- function(freedom, few = 2.5) {
  if (freedom < few) {
    paste0(
      "There are too few subjects for %s to reach a small p-value, so statistical power is low ",
      "(its variance estimate has ", signif(freedom, 2), " degrees of freedom)."
    )
  }
}

# The share of all variation that the `subjects`' intercepts add to the model, and what it would
# be by `chance`.
subject_share <- function(model, grams, x, runtime) {
  designs <- variant_designs(model_variants(model), 1)
  left <- vapply(designs, FUN.VALUE = 1, function(design) {
    centred <- lapply(grams, function(gram) centre_gram(gram, design$members))
    term_sums(centred, design, x, runtime)$residual[[1]]
  })
  df <- vapply(designs, `[[`, 1, "residual_df")
  total <- sum(vapply(grams, function(gram) sum(diag(gram)), 1))
  varies <- total > variation_rounding(grams, x)[[1]]
  sums <- c(subjects = left[1] - left[2], chance = left[1] * (1 - df[2] / df[1]))
  sums / if (varies && df[2] < df[1]) total else NA
}
