// Bindings: matching and exact transport.
#include "convert.h"
#include "core/transport/assignment.h"

using namespace hybridwass;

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
