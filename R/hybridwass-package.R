#' @section Where to start:
#' [hybrid_kmeans()] clusters a list of datasets in one call, and
#' `vignette("hybridwass")` walks through an analysis. To ask several questions
#' of the same data, call [hybrid_transform()] once and pass its result around.
#'
#' [hybrid_report()] runs a whole analysis and writes it up.
#'
#' @section Words:
#' * A *sample* is one dataset: a table of rows, such as the cells of one tube.
#' * Its *triple* is what is kept of it: its mean (location), covariance (scale) and shape.
#' * A *barycenter* is the average of some distributions. It looks like one of them, where their
#'   pooled rows would be a blur.
#' * *Atoms* are reference points that all samples share. The default shape, the *tangent* one,
#'   records how far each atom must move to fit a sample.
#'
#' @section Options:
#' * `hybridwass.threads`: the default number of threads, 2 unless set. It never
#'   changes a result.
#' * `hybridwass.progress`: whether long work shows a progress bar. The default
#'   is `interactive()`.
#' * `hybridwass.local_bytes`: under a [future::plan()], data of up to this size, 2e7 unless
#'   set, are not worth sending to the workers. Lower it if your `prepare` is slow.
#' * `hybridwass.kernels`: the vector instructions to use. The default is `"avx2"` where the
#'   processor has them, and otherwise `"portable"`. They agree to rounding. `"avx512"` is used
#'   only if you ask for it, since it has been compiled but never run.
#'
#' @references Verdinelli, I. and Wasserman, L. (2018). Hybrid Wasserstein
#'   distance and fast distribution clustering. arXiv:1812.11026.
#' @keywords internal
#' @useDynLib hybridwass, .registration = TRUE
#' @importFrom Rcpp evalCpp
#' @importFrom rlang %||% .data is_installed
#' @importFrom stats predict
#' @importFrom utils str
"_PACKAGE"

#' @importFrom ggplot2 autoplot
#' @export
ggplot2::autoplot
