#' A report to send to a colleague
#'
#' Runs the usual analysis of a study, and writes it up for a reader who does not use R. As `.html`
#' it is one page that needs no other file and no network. As `.xlsx` it is the same tables, a sheet
#' each, of which the first has a row for each sample.
#'
#' # What it holds
#'
#' Each section opens with a sentence on what was found, or that it is only noise. One that does not
#' apply says why.
#'
#' | Section | From |
#' |---|---|
#' | The data | What was read, and how it was prepared. |
#' | Checks | [hybrid_check()], with flagged samples first. |
#' | Map | As [plot_map()]. Pointing at a sample shows its name and annotations. |
#' | Distances | [plot_heatmap()] and Ward's tree, of up to 500 samples. |
#' | Clusters | [hybrid_elbow()] up to k = 8, and what sets each cluster apart. |
#' | Annotations | [hybrid_lm()] of each annotation alone, for up to 30. This is exploratory. |
#' | Model | With a `formula`, its [hybrid_lm()] and each term's [hybrid_effects()]. |
#' | Methods | The settings, the seed and the version. |
#'
#' Samples that are far from the others, or have wild values, would rule the clusters. So they are
#' set aside from those, and are placed on a map that is fitted to the rest. They may be a true
#' group, such as positive controls, so the annotations and the model are tested on all samples.
#'
#' A sample's *stability* is the share of 20 runs in which it keeps its cluster, when the clusters
#' are found again from a random 80% of the samples. [hybrid_stability()] resamples rows instead.
#'
#' Each annotation is taken as groups or as a straight line, as [sample_info()] describes. Whatever
#' is given as `blocks` or `subject` is groups. Subjects are the units of every test, those of
#' single annotations included.
#'
#' Give the samples if you can. A transform keeps no rows, so its checks and noise are rougher, and
#' unequal row counts cannot be evened out.
#'
#' @inheritParams hybrid_dist
#' @param file Character: a path that ends in `.html`, which needs the htmltools package, or in
#'   `.xlsx`, which needs writexl. A file that exists is replaced, but only by a whole report.
#' @param ... Passed to [hybrid_transform()], if `x` holds samples: `prepare`, `shape` and others.
#' @param formula `NULL`, or a formula of annotations, such as `~ batch + condition` or
#'   `~ arm * visit + (1 | patient)`. A left side is ignored.
#' @param data,blocks,replicates,thin,subject As in [hybrid_lm()]. `subject` needs no `formula`.
#' @param k Whole number: how many clusters. `NULL` takes the elbow's, or none if it is no clearer
#'   than that of an even cloud.
#' @param title Character: the page's heading.
#' @param seed Whole number: it fixes the whole report. Your own random numbers are untouched.
#' @returns The path of the file, invisibly.
#' @examplesIf requireNamespace("htmltools", quietly = TRUE)
#' file <- tempfile(fileext = ".html")
#' hybrid_report(ChickWeight, file, group = "Chick", vars = "weight", formula = ~Diet)
#' if (interactive()) browseURL(file)
#' @export
hybrid_report <- function(x, file, ..., formula = NULL, data = NULL, blocks = NULL,
                          replicates = 999, k = NULL, title = "Comparison of samples", seed = 1,
                          threads = getOption("hybridwass.threads", 2L), thin = TRUE,
                          subject = NULL) {
  if (missing(file)) fail("{.arg file} is missing. Give a path such as {.val report.html}.")
  write <- report_writer(file)
  target <- check_destination(file)
  if (!rlang::is_string(title)) fail("{.arg title} must be one string, not {describe(title)}.")
  request <- list(
    formula = check_report_formula(formula, data, blocks), data = data, blocks = blocks,
    replicates = check_count(replicates, max = 1e6), k = if (!is.null(k)) check_k(k, Inf),
    subject = subject, seed = check_count(seed, min = 0), most_compared = most_in_heatmap
  )
  x <- with_group_columns(x, given_groupings(request$formula, blocks, subject))
  study <- as_study(x, ..., threads = threads)
  study$thin <- check_flag(thin)
  # The report is in English, numbers and all.
  rlang::local_options(hybridwass.threads = study$threads, OutDec = ".")
  steps <- new_runtime(task = "Reporting")
  with_own_seed(seed = request$seed, {
    found <- study_findings(study, request, within_step(steps, 1, 1:2))
    report <- list(title = title, sections = report_sections(found), samples = report_table(found))
    write_whole(target, function(path) write(report, path, within_step(steps, 2, 1:2)))
  })
  invisible(file)
}

check_report_formula <- function(formula, data, blocks) {
  if (is.null(formula)) {
    if (!is.null(data) || !is.null(blocks)) {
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
  if (dir.exists(file)) fail(c("{.file {file}} is a folder.", i = "Choose another name."))
  if (file.access(folder, 2) != 0 || (file.exists(file) && file.access(file, 2) != 0)) {
    fail(c("{.file {file}} cannot be written.", i = "Check its permissions, or choose another."))
  }
  if (file.exists(file)) normalizePath(file) else file.path(normalizePath(folder), basename(file))
}

write_workbook <- function(report, path, runtime) {
  tables <- unlist(lapply(unname(report$sections), function(section) {
    parts <- Filter(function(part) !is.null(part$table), section$parts)
    stats::setNames(lapply(parts, `[[`, "table"), vapply(parts, `[[`, "", "name"))
  }), recursive = FALSE)
  sentences <- lapply(report$sections, function(section) {
    data.frame(Section = section$title, Finding = c(section$lead, section$notes))
  })
  title <- data.frame(Section = "Title", Finding = report$title)
  summary <- do.call(rbind, c(list(title), sentences))
  sheets <- c(list(Samples = report$samples, Summary = summary), tables)
  writexl::write_xlsx(lapply(sheets, workbook_cells), path)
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
