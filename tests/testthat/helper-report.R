# Two arms that differ in CD69, a `batch` that makes no difference, and one sample that is far off.
two_arm_study <- function() {
  info <- data.frame(
    arm = c(rep(c("placebo", "drug"), 8), NA), batch = c(rep(c("x", "y"), each = 8), "x"),
    row.names = c(paste0("p", 1:16), "broken")
  )
  shifts <- c(rep(c(0, 2), 8), 60)
  samples <- lapply(shifts, function(shift) cbind(CD4 = rnorm(100), CD69 = rnorm(100, shift)))
  as_samples(stats::setNames(samples, rownames(info)), info = info)
}

# The sheets of a report, as data frames.
report_sheets <- function(x, ...) {
  testthat::skip_if_not_installed("writexl")
  testthat::skip_if_not_installed("readxl")
  file <- hybrid_report(x, withr::local_tempfile(fileext = ".xlsx"), ..., replicates = 199)
  lapply(stats::setNames(nm = readxl::excel_sheets(file)), function(sheet) {
    as.data.frame(readxl::read_excel(file, sheet, trim_ws = FALSE))
  })
}

# The sentence that opens each section.
leads_of <- function(sheets) {
  first <- sheets$Summary[!duplicated(sheets$Summary$Section), ]
  as.list(stats::setNames(first$Finding, sub(" [(].*", "", first$Section)))
}

findings_of <- function(sheets, section) sheets$Summary$Finding[sheets$Summary$Section == section]

awkward_names <- c(
  "<script>throw 1</script>", "=1+1", "`r stop()`", "a & \"b\" {stop()}", "\u00e9\u03b2",
  "_x0041_", "two  spaces", "<img src=\"a.png\">"
)

awkward_study <- function() {
  samples <- lapply(grouped_samples(c(0, 3), 4), `colnames<-`, c("<b>", "{stop()}"))
  info <- data.frame(
    "</select>" = rep(c("<i>", "=2"), each = 4), cluster = 1:8 + 0.12345,
    check.names = FALSE, row.names = awkward_names
  )
  as_samples(stats::setNames(samples, awkward_names), info = info)
}

# Opens a copy of a page in a frame of some `width`, in a browser that can resolve no host. Returns
# the page's `console` messages, the `requests` for anything that it does not hold, and the `answer`
# of the JavaScript `probe`, which sees the frame's `window` and `document`.
in_browser <- function(page, width, probe) {
  browser <- Filter(nzchar, Sys.which(c("chromium", "chromium-browser", "google-chrome")))
  if (Sys.getenv("HYBRIDWASS_NEEDS_BROWSER") == "") testthat::skip_if(length(browser) == 0)
  folder <- withr::local_tempdir()
  file.copy(page, file.path(folder, "page.html"))
  writeLines(con = file.path(folder, "frame.html"), c(
    "<!DOCTYPE html><meta charset='utf-8'><pre></pre><script>function probe(window, document) {",
    probe, "} function run(frame) { const view = frame.contentWindow;",
    "document.querySelector('pre').textContent = probe(view, view.document).join('\\n');",
    "}</script>",
    sprintf("<iframe src='page.html' width='%d' height='700' onload='run(this)'></iframe>", width)
  ))
  log <- file.path(folder, c("dom", "console", "net.json"))
  withr::local_envvar(HOME = folder, TMPDIR = folder, XDG_CACHE_HOME = folder)
  system2(browser[[1]], stdout = log[1], stderr = log[2], timeout = 120, shQuote(c(
    "--headless", "--no-sandbox", "--disable-gpu", "--allow-file-access-from-files",
    "--disable-background-networking", "--host-resolver-rules=MAP * ~NOTFOUND",
    "--enable-logging=stderr", paste0("--log-net-log=", log[3]),
    paste0("--user-data-dir=", folder), "--dump-dom", paste0("file://", folder, "/frame.html")
  )))
  answer <- xml2::xml_text(xml2::xml_find_first(xml2::read_html(log[1], "UTF-8"), "//pre"))
  # The browser's own requests have no page for an initiator.
  requests <- grep("\"initiator\":\"(null|file:)", readLines(log[3], warn = FALSE), value = TRUE)
  list(
    answer = strsplit(answer, "\n")[[1]], requests = requests,
    console = grep(":CONSOLE", readLines(log[2]), value = TRUE)
  )
}
