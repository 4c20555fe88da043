// Bindings: matching, and distances that read every row.
#include "convert.h"
#include "core/geometry/energy.h"
#include "core/geometry/wasserstein.h"
#include "core/transport/assignment.h"

using namespace hybridwass;

// In R this takes half as long as a small matching does.
// [[Rcpp::export(rng = false)]]
bool cpp_all_finite(SEXP matrix) {
  return (view_matrix(matrix) * 0).sum() == 0;
}

// Gives each column of `cost` its own row, which reads R's memory in order.
// [[Rcpp::export(rng = false)]]
Rcpp::IntegerVector cpp_solve_assignment(SEXP cost,
                                         const Rcpp::List& settings) {
  const MatrixView costs = view_matrix(cost);
  require(costs.rows() >= costs.cols(), "a row for each column");
  // A power of two changes no digit, and keeps sums of huge costs finite.
  const bool huge = costs.size() > 0 && costs.cwiseAbs().maxCoeff() > 0x1p900;
  CostTable table(costs.cols(), costs.rows());
  for (Index j = 0; j < costs.cols(); ++j) {
    Eigen::Map<Vector>(table.row(j), costs.rows()) =
        costs.col(j) * (huge ? 0x1p-64 : 1.0);
  }
  Runtime runtime = to_runtime(settings);
  return to_positions(solve_assignment(table, runtime));
}

namespace {

// Fills the table of the first `rows` samples against the rest: see Pairs.
template <typename Fill>
SEXP pair_table(const Rcpp::List& samples, int rows, const Rcpp::List& settings,
                Fill fill) {
  const auto views = view_samples(samples);
  require(rows >= 1 && rows <= size_of(views), "rows among the samples");
  const Pairs pairs{rows, size_of(views)};
  const Columns table(pairs.size(), 1);
  Runtime runtime = to_runtime(settings);
  fill(views, pairs, runtime, table[0]);
  return table.vector();
}

}  // namespace

// [[Rcpp::export(rng = false)]]
SEXP cpp_wasserstein(const Rcpp::List& samples, int rows, double p, double trim,
                     const Rcpp::List& settings) {
  return pair_table(
      samples, rows, settings,
      [&](const auto& views, Pairs pairs, Runtime& runtime, double* out) {
        wasserstein_distances(views, pairs, p, trim, runtime, out);
      });
}

// [[Rcpp::export(rng = false)]]
Rcpp::List cpp_energy(const Rcpp::List& samples, int rows,
                      const Rcpp::List& settings) {
  std::vector<double> errors;
  const Rcpp::RObject statistics = pair_table(
      samples, rows, settings,
      [&](const auto& views, Pairs pairs, Runtime& runtime, double* out) {
        errors.resize(pairs.size());
        energy_statistics(views, pairs, runtime, {out, errors.data()});
      });
  return Rcpp::List::create(Rcpp::Named("statistics") = statistics,
                            Rcpp::Named("errors") = errors);
}

// [[Rcpp::export(rng = false)]]
SEXP cpp_projected_energy(const Rcpp::List& samples, int rows, SEXP directions,
                          const Rcpp::List& settings) {
  const MatrixView lines = view_matrix(directions);
  return pair_table(
      samples, rows, settings,
      [&](const auto& views, Pairs pairs, Runtime& runtime, double* out) {
        require(lines.rows() == views[0].rows.cols(),
                "directions as wide as the samples");
        projected_energy(views, pairs, lines, runtime, out);
      });
}
