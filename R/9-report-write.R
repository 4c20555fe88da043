#' A report to send to a colleague
#'
#' Runs the usual analysis of a study, and writes it up for a reader who does not use R. As `.html`
#' it is one page that needs no other file and no network. As `.xlsx` it is the same findings and
#' tables, a sheet each, with a row for each sample and a frequency table of any populations. Files
#' are read twice, and twice more if they must be subsampled to predict an `outcome`.
#'
#' # What it holds
#'
#' The report opens with a summary: the effect of each term of `formula`, the populations and
#' variables that changed with their direction and size, and any cautions. Where a test lacks the
#' statistical power to find an effect, the report says so.
#'
#' | Section | If there is | From |
#' |---|---|---|
#' | Model | A `formula` | [hybrid_lm()] (PERMANOVA). |
#' | Populations | Any, as below | [hybrid_populations()], with differential abundance and state. |
#' | Regions | A `formula`, and the abundance shape | [hybrid_effects()] by region. |
#' | Quantiles | A `formula`, and the quantile shape | [hybrid_effects()] by quantile. |
#' | Markers or variables | A `formula` | [hybrid_effects()] on each mean and standard deviation. |
#' | Prediction | An `outcome` | [hybrid_learn()], with its defaults. |
#' | Alignment | A result of [hybrid_align()] | Its batch effect before and after. |
#' | The data | | What was read, and how it was prepared. |
#' | Checks | | [hybrid_check()], with flagged samples first. |
#' | Map | | As [plot_map()]. Pointing at a sample shows its name and annotations. |
#' | Distances | | [plot_heatmap()] and Ward's tree, of up to 500 samples. |
#' | Clusters | | [hybrid_elbow()], and what sets each cluster apart. |
#' | Annotations | | [hybrid_lm()] of each alone, for up to 30. This is exploratory. |
#' | Methods | | A paragraph with references, the seed and the version. |
#'
#' A term that is named like a batch or a subject, such as `plate` or `donor`, is taken as one to
#' adjust for. It is tested, but its effects on populations and quantiles are left out, unless the
#' formula has no other term. To choose for yourself, name the terms in `interest`.
#'
#' Each group is compared with the first level of its factor. Choose another as in
#' `~ relevel(arm, "placebo")`. For all pairs of groups, use [hybrid_effects()]. The report
#' compares all pairs if the first group has only one subject.
#'
#' # Populations
#'
#' Populations are those that you give as `populations`, or else the rows' own labels (`population`
#' in [as_samples()]). Otherwise they are found by clustering, if you give `lineage`, or if the
#' samples typically have at least 200 cells in 4 to 100 markers. From 4 to 20 are then sought: two
#' for each lineage marker, but only one for every 100 cells of a typical sample. To name or merge
#' populations, call [hybrid_populations()] first.
#'
#' Rows are taken as cells if they come from FCS or AnnData files or from a single-cell object, or
#' if at least two variables have names such as CD4.
#'
#' # Outliers, subjects and annotations
#'
#' Samples that are far from the others, or have extreme values, would dominate the clusters. So
#' they are left out of those, and are placed on a map that is fitted to the rest. They may be a
#' true group, such as positive controls, so the annotations and the model are tested on all
#' samples.
#'
#' A sample's *stability* is the share of 20 runs in which it keeps its cluster, when the clusters
#' are found again from a random 80% of the samples. [hybrid_stability()] resamples rows instead.
#'
#' Each annotation is taken as groups or as a straight line, as [sample_info()] describes. Whatever
#' is given as `blocks` or `subject` is groups. Subjects, given or found as in [hybrid_lm()], are
#' the units of every test. They stay together in cross-validation, and lines join them on the map.
#'
#' Give the samples if you can. A transform keeps no rows, so its checks and noise are rougher, no
#' populations can be found in it, and groups of unequal row counts are tested on location alone.
#'
#' @inheritParams hybrid_dist
#' @param file Character: a path that ends in `.html`, which needs the htmltools package, or in
#'   `.xlsx`, which needs writexl. A file that exists is replaced, but only by a whole report. A
#'   workbook that is not a report is never replaced.
#' @param ... If `x` holds samples: `rescale` and the other arguments of
#'   [hybrid_transform()], and `group`, `vars`, `population` and the other arguments of
#'   [as_samples()].
#' @param formula `NULL`, or a formula of annotations, such as `~ batch + condition` or
#'   `~ arm * visit + (1 | patient)`. A left side is ignored.
#' @param data,blocks,replicates,thin,subject,time As in [hybrid_lm()]. `subject` needs no
#'   `formula`.
#' @param k Whole number: how many clusters of samples. `NULL` takes the elbow's, or none if the
#'   clustering is no stronger than in uniform random data.
#' @param title Character: the page's heading.
#' @param seed Whole number: it fixes the whole report. Your own random numbers are untouched.
#' @param lineage Character names, markers or integer positions of the variables that define the
#'   populations. The others are tested for differential state. `NULL` takes all, and leaves none
#'   to test.
#' @param populations The result of [hybrid_populations()] for these samples, a whole number of
#'   populations to find, `TRUE` to find them in any data, or `FALSE` for none. `NULL` decides as
#'   described below.
#' @param outcome `NULL`, or what to predict, as in [hybrid_learn()]: an annotation's name, a
#'   vector, a `Surv` object, or a formula such as `~ Surv(days, died)`.
#' @param noun Character: what a row is called, such as `"reading"`, or its singular and plural.
#'   `NULL` is `"cell"` for cells and `"observation"` otherwise.
#' @param interest Character: the terms of `formula` whose effects are described. The others are
#'   adjusted for. `NULL` decides by their names.
#' @returns The path of the file, invisibly.
#' @examplesIf requireNamespace("htmltools", quietly = TRUE)
#' file <- tempfile(fileext = ".html")
#' hybrid_report(ChickWeight, file, group = "Chick", vars = "weight", formula = ~Diet,
#'               noun = "weighing")
#' if (interactive()) browseURL(file)
#' @export
hybrid_report <- function(x, file, shape = NULL, ..., prepare = NULL, formula = NULL, data = NULL,
                          blocks = NULL, replicates = 999, k = NULL,
                          title = "Comparison of samples", seed = 1,
                          threads = getOption("hybridwass.threads", 2L), thin = TRUE,
                          subject = NULL, lineage = NULL, populations = NULL, outcome = NULL,
                          noun = NULL, time = NULL, interest = NULL) {
  if (missing(file)) fail("{.arg file} is missing. Give a path such as {.val report.html}.")
  write <- report_writer(file)
  target <- check_destination(file)
  if (!rlang::is_string(title)) fail("{.arg title} must be one string, not {describe(title)}.")
  if (!is.null(noun)) noun <- check_noun(noun)
  request <- list(
    outcome = force_outcome(outcome), data = data,
    roles = list(blocks = blocks, subject = subject, time = time),
    formula = check_report_formula(formula, if (is.null(outcome)) data, blocks),
    replicates = check_count(replicates, max = 1e6), k = if (!is.null(k)) check_k(k, Inf),
    interest = check_interest(interest, formula),
    lineage = lineage, populations = check_report_populations(populations, lineage),
    seed = check_count(seed, min = 0), most_compared = most_in_heatmap
  )
  check_not_formula(shape)
  study <- as_study(x, shape, ..., prepare = prepare, threads = threads)
  study$thin <- check_flag(thin)
  request$cells <- are_cells(x, study)
  # The report is in English, numbers and all.
  rlang::local_options(
    hybridwass.threads = study$threads, OutDec = ".",
    hybridwass.noun = noun %||% check_noun(if (request$cells) "cell" else "observation")
  )
  steps <- new_runtime(task = "Reporting")
  with_own_seed(seed = request$seed, {
    found <- study_findings(study, request, within_step(steps, 1, 1:2))
    report <- list(title = title, sections = report_sections(found), samples = report_table(found))
    write_whole(dirname(target), basename(target), function(path) {
      write(report, path, within_step(steps, 2, 1:2))
    })
  })
  invisible(file)
}

check_not_formula <- function(shape) {
  if (rlang::is_formula(shape)) fail("A formula must be named, as in {.code formula = ~ batch}.")
}

# The singular and the plural. One word may be either.
check_noun <- function(noun) {
  if (!is.character(noun) || !length(noun) %in% 1:2 || anyNA(noun) || any(trimws(noun) == "")) {
    fail("{.arg noun} must be a word, or its singular and plural, not {describe(noun)}.")
  }
  noun <- as_utf8(unname(noun))
  if (length(noun) == 2) {
    return(noun)
  }
  if (grepl("[^isu]s$", noun)) {
    return(c(sub("(?<=ss|x|ch|sh)es$|s$", "", sub("ies$", "y", noun), perl = TRUE), noun))
  }
  c(noun, paste0(sub("(s|x|ch|sh)$", "\\1e", sub("([^aeiou])y$", "\\1ie", noun)), "s"))
}

check_interest <- function(interest, formula) {
  valid <- is.character(interest) && length(interest) > 0 && !is.null(formula)
  if (!is.null(interest) && !valid) {
    fail("{.arg interest} must name terms of {.arg formula}, not {describe(interest)}.")
  }
  interest
}

check_report_formula <- function(formula, data, blocks) {
  if (is.null(formula)) {
    if (!is.null(data) || !(is.null(blocks) || isFALSE(blocks))) {
      fail(c(
        "{.arg data} and {.arg blocks} need a {.arg formula}.",
        i = "To annotate the samples for the whole report, use {.fn sample_info}."
      ))
    }
    return(NULL)
  }
  if (!rlang::is_formula(formula, scoped = TRUE)) {
    fail("{.arg formula} must be one such as {.code ~ batch + condition}, not {describe(formula)}.")
  }
  if (length(formula) == 3) formula[-2] else formula
}

# A function of the report, a path and a runtime.
report_writer <- function(file) {
  ending <- if (rlang::is_string(file)) tolower(tools::file_ext(file))
  if (!isTRUE(ending %in% c("html", "htm", "xlsx"))) {
    fail("{.arg file} must be a path that ends in {.val .html} or {.val .xlsx},
          not {describe(file)}.")
  }
  if (ending == "xlsx") {
    need_package("writexl", "to write a workbook")
    return(write_workbook)
  }
  need_package("htmltools", "to write a page")
  if (!any(capabilities(c("cairo", "png")))) {
    fail(c("This R cannot draw PNG pictures.", i = "Write {.val .xlsx}, or build R with cairo."))
  }
  write_page
}

# The full path, past any link. It is checked before the work is done.
check_destination <- function(file) {
  folder <- dirname(path.expand(file))
  if (!dir.exists(folder)) {
    fail(c("The folder {.file {folder}} does not exist.", i = "Make it with {.fn dir.create}."))
  }
  target <- normalizePath(file.path(normalizePath(folder), basename(file)), mustWork = FALSE)
  if (is_other_workbook(target)) {
    fail(c("{.file {file}} is not a report, and would be lost.", i = "Choose another name."))
  }
  unlink(new_draft_folder(dirname(target), basename(target)), recursive = TRUE)
  target
}

# It may hold the data themselves, of whose files a transform knows nothing.
is_other_workbook <- function(path) {
  parts <- if (identical(signed_format(path), "xlsx")) zip_listing(path)
  book <- match("xl/workbook.xml", parts$Name)
  sheets <- "name=\"Samples\"[^>]*/><sheet name=\"Summary\""
  !is.na(book) && length(grepRaw(sheets, zipped_bytes(path, parts[book, ]))) == 0
}

write_workbook <- function(report, path, runtime) {
  tables <- unlist(lapply(unname(report$sections), function(section) {
    parts <- Filter(function(part) !is.null(part$table), section$parts)
    stats::setNames(lapply(parts, `[[`, "table"), vapply(parts, `[[`, "", "name"))
  }), recursive = FALSE)
  said <- lapply(report$sections, function(section) {
    findings <- c(unname(section$lead), plain_notes(section$notes), section$references)
    data.frame(Section = section$title, Finding = findings)
  })
  title <- data.frame(Section = "Title", Finding = report$title)
  summary <- do.call(rbind, c(list(title), said))
  sheets <- c(tables["Samples"], list(Summary = summary), tables[names(tables) != "Samples"])
  write_workbook_file(lapply(sheets, workbook_cells), path)
}

# Spreadsheets read _x0041_ as an escape, and have no cell of over 32,767 characters.
workbook_cells <- function(table) {
  text <- function(values) {
    substr(gsub("_(?=x[0-9a-fA-F]{4}_)", "_x005F_", as_utf8(values), perl = TRUE), 1, 32767)
  }
  cells <- lapply(table, function(column) {
    if (is.character(column) || is.factor(column)) text(column) else column
  })
  list2DF(stats::setNames(cells, text(names(table))))
}
