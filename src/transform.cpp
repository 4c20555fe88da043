// Bindings: from rows to triples.
#include <algorithm>

#include "convert.h"
#include "core/linear_algebra.h"
#include "core/tangent_map.h"

using namespace hybridwass;

// [[Rcpp::export(rng = false)]]
Rcpp::List cpp_moments(const Rcpp::List& samples, const Rcpp::List& settings) {
  const auto views = view_samples(samples);
  const Index d = views[0].rows.cols();
  const Columns means(d, size_of(views));
  const Columns covariances(d * d, size_of(views));
  Runtime runtime = to_runtime(settings);
  runtime.for_each(size_of(views), [&](Index j) {
    const Moments moments = sample_moments(views[j], runtime);
    means.set(j, moments.mean);
    covariances.set(j, moments.covariance);
  });
  return Rcpp::List::create(Rcpp::Named("mean") = means.matrix(),
                            Rcpp::Named("covariance") = covariances.matrix());
}

// [[Rcpp::export(rng = false)]]
Rcpp::List cpp_roots(SEXP covariances, const Rcpp::List& settings) {
  const Squares squares(covariances);
  const Columns roots(squares.dim() * squares.dim(), squares.size());
  const Columns inverses(squares.dim() * squares.dim(), squares.size());
  std::vector<int> ranks(squares.size());
  to_runtime(settings).for_each(squares.size(), [&](Index j) {
    const Roots found = symmetric_roots(squares[j]);
    roots.set(j, found.root);
    inverses.set(j, found.inverse_root);
    ranks[j] = static_cast<int>(found.rank);
  });
  return Rcpp::List::create(Rcpp::Named("root") = roots.matrix(),
                            Rcpp::Named("inverse_root") = inverses.matrix(),
                            Rcpp::Named("rank") = ranks);
}

// [[Rcpp::export(rng = false)]]
SEXP cpp_gaussian_maps(SEXP from, SEXP to, const Rcpp::List& settings) {
  const Squares sources(from);
  const MatrixView target = view_matrix(to);
  require(target.rows() == sources.dim() && target.cols() == sources.dim(),
          "covariances of one size");
  const Columns maps(target.size(), sources.size());
  to_runtime(settings).for_each(sources.size(), [&](Index j) {
    maps.set(j, gaussian_map(sources[j], target));
  });
  return maps.matrix();
}

// For each sample, the positions of the rows that its column of draws picks.
// [[Rcpp::export(rng = false)]]
SEXP cpp_draw_rows(const Rcpp::List& samples, SEXP draws, bool distinct,
                   const Rcpp::List& settings) {
  const auto views = view_samples(samples);
  const MatrixView uniforms = view_matrix(draws);
  require(uniforms.cols() == size_of(views), "draws for each sample");
  const Columns positions(uniforms.rows(), uniforms.cols());
  to_runtime(settings).for_each(size_of(views), [&](Index j) {
    const Indices rows = draw_rows(
        views[j], {uniforms.col(j).data(), uniforms.rows()}, distinct);
    std::transform(rows.begin(), rows.end(), positions[j],
                   [](Index row) { return static_cast<double>(row + 1); });
  });
  return positions.matrix();
}

namespace {

// Applies an estimator to each sample. Atoms and maps hold a point a column.
template <typename Estimator>
SEXP tangent_maps(const Rcpp::List& samples, const Rcpp::List& standardizers,
                  SEXP atoms, const Rcpp::List& settings, Estimator estimate) {
  const auto views = view_samples(samples);
  const Standardizers standardizer(standardizers, views);
  const Matrix points = view_matrix(atoms);
  require(points.rows() == standardizer.dim() && points.cols() > 0,
          "atoms as wide as the samples");
  const Columns maps(points.size(), size_of(views));
  Runtime runtime = to_runtime(settings);
  runtime.for_each(size_of(views), [&](Index j) {
    maps.set(j, estimate(views[j], standardizer[j], points, runtime));
  });
  return maps.matrix();
}

}  // namespace

// [[Rcpp::export(rng = false)]]
SEXP cpp_transport_maps(const Rcpp::List& samples,
                        const Rcpp::List& standardizers, SEXP atoms,
                        const Rcpp::List& settings) {
  return tangent_maps(samples, standardizers, atoms, settings, transport_map);
}

// [[Rcpp::export(rng = false)]]
SEXP cpp_permutation_maps(const Rcpp::List& subsamples,
                          const Rcpp::List& standardizers, SEXP atoms,
                          int neighbors, const Rcpp::List& settings) {
  return tangent_maps(
      subsamples, standardizers, atoms, settings,
      [=](const Sample& subsample, const Standardizer& standardizer,
          const Matrix& points, Runtime& runtime) {
        require(subsample.rows.rows() == points.cols(), "a row for each atom");
        require(neighbors >= 1 && neighbors <= points.cols(),
                "at most m neighbors");
        return permutation_map(standardize(subsample.rows, standardizer),
                               points, neighbors, runtime);
      });
}
