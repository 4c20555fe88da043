// Bindings: monotone functions, which align batches and are quantiles.
#include "core/samples/monotone.h"

#include "convert.h"

using namespace hybridwass;

namespace {

Span<double> column_of(const MatrixView& matrix, Index k) {
  return {matrix.col(k).data(), matrix.rows()};
}

}  // namespace

// The knots `from` and `to` have a column for each column of `x`. With
// `cofactors`, asinh comes first, which spares a copy of the rows.
// [[Rcpp::export(rng = false)]]
SEXP cpp_monotone_maps(SEXP x, const std::vector<double>& cofactors, SEXP from,
                       SEXP to, const Rcpp::List& settings) {
  const MatrixView values = view_matrix(x);
  const MatrixView before = view_matrix(from);
  const MatrixView after = view_matrix(to);
  require(before.cols() == values.cols() && after.cols() == values.cols() &&
              before.rows() > 0 && after.rows() == before.rows(),
          "knots for each column");
  require(cofactors.empty() || size_of(cofactors) == values.cols(),
          "a cofactor for each column");
  const Columns result(values.rows(), values.cols());
  Runtime runtime = to_runtime(settings);
  runtime.parallel_for(values.cols(), [&](Index k) {
    Span<double> column = column_of(values, k);
    if (!cofactors.empty()) {
      runtime.kernels().scaled_asinh({column.begin(), column.size()},
                                     cofactors[k], result[k]);
      column = {result[k], column.size()};
    }
    MonotoneMap(column_of(before, k), column_of(after, k))
        .apply(column, result[k]);
  });
  SHALLOW_DUPLICATE_ATTRIB(result.matrix(), x);
  return result.matrix();
}

// The knots `from` and `to` of a continuous map, with a column for each
// variable.
// [[Rcpp::export(rng = false)]]
Rcpp::List cpp_continuous_map(SEXP from, SEXP to) {
  const MatrixView before = view_matrix(from);
  const MatrixView after = view_matrix(to);
  require(before.rows() > 0 && after.rows() == before.rows() &&
              after.cols() == before.cols(),
          "knots in pairs");
  const Columns sources(before.rows(), before.cols());
  const Columns targets(before.rows(), before.cols());
  for (Index k = 0; k < before.cols(); ++k) {
    sources.set(k, before.col(k));
    targets.set(k, after.col(k));
    merge_tied_knots(sources[k], targets[k], before.rows());
  }
  return Rcpp::List::create(Rcpp::Named("from") = sources.matrix(),
                            Rcpp::Named("to") = targets.matrix());
}

// A column for each variable: its means under each column of `weights` in turn.
// [[Rcpp::export(rng = false)]]
SEXP cpp_stratified_means(SEXP rows, const Rcpp::IntegerVector& strata,
                          SEXP weights, const std::vector<double>& edges,
                          const Rcpp::List& settings) {
  const MatrixView values = view_matrix(rows);
  const MatrixView table = view_matrix(weights);
  const Indices codes = to_indices(strata, table.rows());
  require(values.rows() > 0 && size_of(codes) == values.rows(),
          "a stratum for each row");
  require(edges.size() > 1, "a cell");
  const Columns means((size_of(edges) - 1) * table.cols(), values.cols());
  Runtime runtime = to_runtime(settings);
  runtime.parallel_for(values.cols(), [&](Index k) {
    means.set(k, stratified_means(column_of(values, k), codes, table, edges,
                                  runtime));
  });
  return means.matrix();
}

// Of each column.
// [[Rcpp::export(rng = false)]]
SEXP cpp_isotonic(SEXP x, const std::vector<double>& weights) {
  const MatrixView values = view_matrix(x);
  require(size_of(weights) == values.rows(), "a weight for each row");
  const Columns result(values.rows(), values.cols());
  for (Index k = 0; k < values.cols(); ++k) {
    isotonic(column_of(values, k), weights, result[k]);
  }
  return result.matrix();
}
