#include "core/shapes/tangent_map.h"

#include <algorithm>
#include <utility>

#include "core/algebra/linear_algebra.h"
#include "core/transport/assignment.h"
#include "core/transport/quadratic.h"

namespace hybridwass {
namespace {

Matrix received_means(const Transport& transport, const Cloud& rows,
                      const Cloud& atoms) {
  Matrix sums = Matrix::Zero(rows.dim, atoms.size());
  transport.for_each(rows.mass, [&](Index row, Index atom, Mass mass) {
    sums.col(atom) +=
        static_cast<double>(mass) * VectorView(rows.point(row), rows.dim);
  });
  for (Index a = 0; a < atoms.size(); ++a)
    sums.col(a) /= static_cast<double>(atoms.mass[a]);
  return sums;
}

}  // namespace

// The plan depends on <A x, u> = <x, A'u> alone, so A is applied to the few
// atoms and not to the many rows. Nor does it change when the atoms shift.
TransportProblem::TransportProblem(const Sample& sample,
                                   const Standardizer& standardizer,
                                   const Matrix& atoms)
    : standardizer_(standardizer.matrix),
      rows_(to_cloud(sample, standardizer.mean)) {
  const Matrix centred = atoms.colwise() - atoms.rowwise().mean();
  targets_ = uniform_cloud(product(standardizer_.transpose(), centred));
  balance(rows_.mass, targets_.mass);
}

Matrix TransportProblem::solve(Runtime& runtime) const {
  const Transport transport = transport_quadratic(rows_, targets_, runtime);
  return product(standardizer_, received_means(transport, rows_, targets_));
}

Matrix permutation_map(const Matrix& subsample, const Matrix& atoms,
                       Index neighbors, Runtime& runtime) {
  const Index m = atoms.cols();
  const PointList rows{subsample.data(), subsample.rows(), m};
  const Indices all = index_range(0, m);
  CostTable costs(m, m);
  for (Index a = 0; a < m; ++a) {
    runtime.kernels().add_squared_distances(&atoms(0, a), rows, all, 1,
                                            costs.row(a));
  }
  const Indices row_of = solve_assignment(costs, runtime);

  // Going by atom, not by row, breaks ties between equal rows in one way,
  // whichever of their equally good matchings was found.
  Matrix map = Matrix::Zero(atoms.rows(), m);
  std::vector<std::pair<double, Index>> matches(m);
  for (Index a = 0; a < m; ++a) {
    for (Index b = 0; b < m; ++b) matches[b] = {costs.row(a)[row_of[b]], b};
    std::partial_sort(matches.begin(), matches.begin() + neighbors,
                      matches.end());
    for (Index i = 0; i < neighbors; ++i)
      map.col(a) += atoms.col(matches[i].second);
  }
  return map / static_cast<double>(neighbors);
}

}  // namespace hybridwass
