#' @section Where to start:
#' `vignette("hybridwass")` walks through an analysis, and [hybrid_report()] runs a whole one and
#' writes it up. To ask several questions of the same data, call [hybrid_transform()] once and pass
#' its result in place of the data.
#'
#' | For | Use |
#' |---|---|
#' | Reading FCS, CSV, Excel or AnnData files | [read_samples()] |
#' | Tables, and Seurat, Bioconductor or flowCore objects | [as_samples()] |
#' | Quality control, and outlying samples | [hybrid_check()] |
#' | Wasserstein (optimal transport) distances | [hybrid_dist()]; [wasserstein_dist()] is exact |
#' | The average distribution (Wasserstein barycenter) | [hybrid_barycenter()] |
#' | Multidimensional scaling (MDS), and principal components | [plot_map()], [hybrid_pca()] |
#' | Clustering the samples | [hybrid_kmeans()], [hybrid_hclust()] |
#' | PERMANOVA of one factor | [hybrid_test()] |
#' | PERMANOVA with covariates or repeated measures | [hybrid_lm()] |
#' | Pairwise PERMANOVA, and effects on variables or quantiles | [hybrid_effects()] |
#' | Finding or counting cell populations | [hybrid_populations()] |
#' | Differential abundance and differential state | [hybrid_effects()], on a model of populations |
#' | Batch alignment (normalization) of the cells | [hybrid_align()] |
#' | Removing a batch effect from distances and maps | [hybrid_adjust()] |
#' | Predicting a class, a number or survival, with cross-validation | [hybrid_learn()] |
#'
#' @section Terms:
#' * A *sample* is one dataset: a table of rows, such as the cells of one tube.
#' * Its *triple* is the summary that [hybrid_transform()] keeps: its mean (location), its
#'   covariance (scale) and its shape.
#' * A *barycenter* is the average of some distributions. It looks like one of them, whereas their
#'   pooled rows would be a wider mixture.
#' * *Atoms* are reference points that all samples share. [shape_tangent()], the default in two
#'   or more variables, records how each atom must move to fit a sample.
#' * *Landmarks* are cluster centres that all samples share. [shape_abundance()] records the
#'   proportion of a sample's rows near each.
#'
#' @section Options:
#' * `hybridwass.threads`: the default number of threads, 2 unless set. It never
#'   changes a result.
#' * `hybridwass.progress`: whether long work shows a progress bar. The default
#'   is `interactive()`.
#' * `hybridwass.local_bytes`: under a [future::plan()], data of up to this many bytes, 2e7 unless
#'   set, are not sent to the workers. Lower it if your `prepare` is slow.
#' * `hybridwass.kernels`: the vector instructions to use. The default is `"avx2"` where the
#'   processor has them, and otherwise `"portable"`. They agree to rounding. `"avx512"` is used
#'   only if you ask for it, since it need not be faster.
#'
#' @references Verdinelli, I. and Wasserman, L. (2018). Hybrid Wasserstein
#'   distance and fast distribution clustering. arXiv:1812.11026.
#' @concept PERMANOVA
#' @concept differential abundance
#' @concept differential state
#' @concept batch alignment
#' @concept batch correction
#' @concept Wasserstein distance
#' @concept optimal transport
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
