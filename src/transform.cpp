// Bindings: what is found from, or done to, the rows of samples.
#include <algorithm>
#include <cmath>

#include "convert.h"
#include "core/algebra/linear_algebra.h"
#include "core/algebra/product.h"
#include "core/geometry/aligner.h"
#include "core/samples/extent.h"
#include "core/samples/serial.h"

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

// The same with each sample's extent and serial inflation, found while its rows
// are in the cache.
// [[Rcpp::export(rng = false)]]
Rcpp::List cpp_records(const Rcpp::List& samples, const Rcpp::List& settings) {
  const auto views = view_samples(samples);
  const Index dim = views[0].rows.cols();
  const MomentColumns moments(dim, size_of(views));
  const std::pair<const char*, Vector Extent::*> parts[] = {
      {"bulk", &Extent::bulk},
      {"farthest", &Extent::farthest},
      {"extreme", &Extent::extreme},
      {"lowest", &Extent::lowest},
      {"highest", &Extent::highest}};
  std::vector<Columns> extents;
  while (extents.size() < std::size(parts)) {
    extents.emplace_back(dim, size_of(views));
  }
  std::vector<double> inflation(views.size());
  Runtime runtime = to_runtime(settings);
  runtime.for_each(size_of(views), [&](Index j) {
    moments.set(j, sample_moments(views[j], runtime));
    const Extent extent = extent_of(views[j].rows);
    for (Index p = 0; p < size_of(extents); ++p) {
      extents[p].set(j, extent.*parts[p].second);
    }
    inflation[j] = serial_inflation(views[j].rows);
  });
  Rcpp::List found = moments.list();
  for (Index p = 0; p < size_of(extents); ++p) {
    found[parts[p].first] = extents[p].matrix();
  }
  found["inflation"] = inflation;
  return found;
}

// `groups` has each row's position among so many, for each sample.
// [[Rcpp::export(rng = false)]]
SEXP cpp_group_moments(const Rcpp::List& samples, const Rcpp::List& groups,
                       int count, const Rcpp::List& settings) {
  const auto views = view_samples(samples);
  require(groups.size() == size_of(views), "groups for each sample");
  std::vector<Indices> codes;
  for (Index j = 0; j < size_of(views); ++j) {
    codes.push_back(to_indices(groups[j], count));
    require(size_of(codes[j]) == views[j].rows.rows(), "a group for each row");
  }
  const Columns moments(count * (2 * views[0].rows.cols() + 1), size_of(views));
  to_runtime(settings).for_each(size_of(views), [&](Index j) {
    moments.set(j, group_moments(views[j], codes[j], count));
  });
  return moments.matrix();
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

// Each square matrix times a set of points, which are the columns of a matrix.
// `points` has one set for all, or a set for each, in a column.
// [[Rcpp::export(rng = false)]]
SEXP cpp_mapped_points(SEXP matrices, SEXP points, const Rcpp::List& settings) {
  const Squares maps(matrices);
  const MatrixView sets = view_matrix(points);
  require(sets.rows() % maps.dim() == 0, "points as wide as the matrices");
  require(sets.cols() == 1 || sets.cols() == maps.size(), "points for each");
  const Columns result(sets.rows(), maps.size());
  const Index dim = maps.dim();
  const Index count = sets.rows() / dim;
  Runtime runtime = to_runtime(settings);
  runtime.for_each(maps.size(), [&](Index j) {
    PaddedMatrix map(dim, dim);
    PaddedMatrix images(dim, count);
    map.view() = maps[j];
    images.set_product(map, {sets.col(j % sets.cols()).data(), 1, dim}, dim,
                       runtime.kernels());
    Eigen::Map<Matrix>(result[j], dim, count) = images.view();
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

// asinh(x / cofactor), with a cofactor for each of the `x`'s columns. The
// result has the attributes of `x`.
// [[Rcpp::export(rng = false)]]
SEXP cpp_scaled_asinh(SEXP x, const std::vector<double>& cofactors,
                      const Rcpp::List& settings) {
  const MatrixView values = view_matrix(x);
  require(size_of(cofactors) == values.cols(), "a cofactor for each column");
  const Columns result(values.rows(), values.cols());
  Runtime runtime = to_runtime(settings);
  runtime.parallel_for(values.cols(), [&](Index k) {
    runtime.kernels().scaled_asinh({values.col(k).data(), values.rows()},
                                   cofactors[k], result[k]);
  });
  SHALLOW_DUPLICATE_ATTRIB(result.matrix(), x);
  return result.matrix();
}

// For each variable's lowest value and then each one's highest, the share of
// the mass that is `tied` there, and that at the value `beside` it.
// [[Rcpp::export(rng = false)]]
Rcpp::List cpp_end_shares(const Rcpp::List& samples,
                          const Rcpp::List& settings) {
  const auto views = view_samples(samples);
  const Index dim = views[0].rows.cols();
  const Columns tied(2 * dim, size_of(views));
  const Columns beside(2 * dim, size_of(views));
  to_runtime(settings).for_each(size_of(views), [&](Index j) {
    const Vector shares = row_shares(views[j]);
    for (Index end = 0; end < 2 * dim; ++end) {
      const EndShares found =
          end_shares(views[j].rows, end % dim, shares, end >= dim);
      tied[j][end] = found.tied;
      beside[j][end] = found.beside;
    }
  });
  return Rcpp::List::create(Rcpp::Named("tied") = tied.matrix(),
                            Rcpp::Named("beside") = beside.matrix());
}

// The largest absolute value, or NA if any is missing. It takes threads alone,
// since it is quick and is called for each of many small samples.
// [[Rcpp::export(rng = false)]]
double cpp_magnitude(SEXP x, int threads) {
  constexpr Index kBlock = 512;
  constexpr Index kTask = 512 * kBlock;
  const Span<double> values = view_vector(x);
  Vector largest = Vector::Zero(values.size() / kTask + 1);
  Runtime runtime(threads, portable_kernels(), [](double /*done*/) {});
  runtime.parallel_for(largest.size(), [&](Index task) {
    const Index end = std::min((task + 1) * kTask, values.size());
    double own = 0;
    for (Index first = task * kTask; first < end; first += kBlock) {
      const VectorView block(&values[first], std::min(kBlock, end - first));
      const double sum = block.cwiseAbs().sum();
      own = std::isnan(sum) ? sum : std::max(own, block.cwiseAbs().maxCoeff());
    }
    largest[task] = own;
  });
  return largest.hasNaN() ? NA_REAL : largest.maxCoeff();
}
