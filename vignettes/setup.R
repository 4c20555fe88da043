# Settings that all vignettes share.
knitr::opts_chunk$set(
  collapse = TRUE, comment = "#>", fig.width = 6.5, fig.height = 3.8, dpi = 96,
  fig.align = "default", out.extra = "style=\"border: 0\""
)
knitr::opts_template$set(
  pair = list(fig.show = "hold", fig.width = 4.2, fig.height = 3.2, out.width = "48%")
)
options(width = 76)

# Without these suggested packages, a vignette shows its code and leaves out all results.
needs_packages <- function(...) {
  if (!rlang::is_installed(c(...))) {
    knitr::opts_chunk$set(eval = FALSE)
    knitr::knit_hooks$set(evaluate.inline = function(code, envir) "(not computed)")
  }
}
