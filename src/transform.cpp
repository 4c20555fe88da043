// Bindings: moments, roots and random rows.
#include <algorithm>
#include <cmath>

#include "convert.h"
#include "core/aligner.h"
#include "core/linear_algebra.h"
#include "core/reach.h"
#include "core/serial.h"

using namespace hybridwass;

// [[Rcpp::export(rng = false)]]
Rcpp::List cpp_moments(const Rcpp::List& samples, const Rcpp::List& settings) {
  const auto views = view_samples(samples);
  const MomentColumns moments(views[0].rows.cols(), size_of(views));
  Runtime runtime = to_runtime(settings);
  runtime.for_each(size_of(views), [&](Index j) {
    moments.set(j, sample_moments(views[j], runtime));
  });
  return moments.list();
}

// The same with each sample's reach, found while its rows are in the cache.
// [[Rcpp::export(rng = false)]]
Rcpp::List cpp_moments_and_reach(const Rcpp::List& samples,
                                 const Rcpp::List& settings) {
  const auto views = view_samples(samples);
  const MomentColumns moments(views[0].rows.cols(), size_of(views));
  const Columns bulk(views[0].rows.cols(), size_of(views));
  const Columns farthest(views[0].rows.cols(), size_of(views));
  const Columns extreme(views[0].rows.cols(), size_of(views));
  Runtime runtime = to_runtime(settings);
  runtime.for_each(size_of(views), [&](Index j) {
    moments.set(j, sample_moments(views[j], runtime));
    const Reach reach = reach_of(views[j].rows);
    bulk.set(j, reach.bulk);
    farthest.set(j, reach.farthest);
    extreme.set(j, reach.extreme);
  });
  Rcpp::List found = moments.list();
  found["bulk"] = bulk.matrix();
  found["farthest"] = farthest.matrix();
  found["extreme"] = extreme.matrix();
  return found;
}

// Each sample's `lowest` and `highest` values, and its serial `inflation`.
// [[Rcpp::export(rng = false)]]
Rcpp::List cpp_range_and_order(const Rcpp::List& samples,
                               const Rcpp::List& settings) {
  const auto views = view_samples(samples);
  const Columns lowest(views[0].rows.cols(), size_of(views));
  const Columns highest(views[0].rows.cols(), size_of(views));
  std::vector<double> inflation(views.size());
  to_runtime(settings).for_each(size_of(views), [&](Index j) {
    const MatrixView& rows = views[j].rows;
    for (Index k = 0; k < rows.cols(); ++k) {
      lowest[j][k] = rows.col(k).minCoeff();
      highest[j][k] = rows.col(k).maxCoeff();
    }
    inflation[j] = serial_inflation(rows);
  });
  return Rcpp::List::create(Rcpp::Named("lowest") = lowest.matrix(),
                            Rcpp::Named("highest") = highest.matrix(),
                            Rcpp::Named("inflation") = inflation);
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

// Each root times the rotation that brings it closest to `origin`.
// [[Rcpp::export(rng = false)]]
SEXP cpp_turned_roots(SEXP roots, SEXP origin, const Rcpp::List& settings) {
  const Squares sources(roots);
  const Squares target(origin);
  require(target.size() == 1 && target.dim() == sources.dim(),
          "one origin of the roots' size");
  const Columns result(sources.dim() * sources.dim(), sources.size());
  Runtime runtime = to_runtime(settings);
  const Aligner model(target[0], runtime);
  runtime.for_each(sources.size(), [&](Index j) {
    Aligner aligner = model;
    result.set(j, turned(sources[j], target[0], aligner));
  });
  return result.matrix();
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

// The largest absolute value, or NA if any is missing.
// [[Rcpp::export(rng = false)]]
double cpp_magnitude(SEXP x) {
  constexpr Index kBlock = 512;
  const Span<double> values = view_vector(x);
  double largest = 0;
  for (Index first = 0; first < values.size(); first += kBlock) {
    const VectorView block(&values[first],
                           std::min(kBlock, values.size() - first));
    if (std::isnan(block.cwiseAbs().sum())) return NA_REAL;
    largest = std::max(largest, block.cwiseAbs().maxCoeff());
  }
  return largest;
}
