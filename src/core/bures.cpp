#include "core/bures.h"

#include <algorithm>
#include <array>
#include <cmath>

#include "core/linear_algebra.h"

namespace hybridwass {
namespace {

constexpr Index kMaxBatch = 64;

// Hands the chosen roots to a kernel, few enough at once for an interrupt to be
// noticed soon. `visit` takes a batch and the position of its first root.
template <typename Visit>
void for_each_batch(const double* factor, const double* roots, Index dim,
                    Span<Index> chosen, Runtime& runtime, Visit visit) {
  const Index step = dim <= 32 ? kMaxBatch : kMaxLanes;
  Buffer scratch(root_scratch_size(dim));
  std::array<const double*, kMaxBatch> pointers{};
  for (Index first = 0; first < chosen.size(); first += step) {
    if (first > 0) runtime.checkpoint();
    const Index size = std::min(step, chosen.size() - first);
    for (Index i = 0; i < size; ++i) {
      pointers[i] = roots + dim * dim * chosen[first + i];
    }
    visit(RootBatch{factor, pointers.data(), size, dim, scratch.data()}, first);
  }
}

// B Q, for the orthogonal Q that brings it closest to A.
Matrix turned(const MatrixView& b, const MatrixView& a) {
  return product(b, orthogonal_factor(product(b, a)));
}

// Slow, but free of cancellation.
double squared_bures_nearby(const MatrixView& a, const MatrixView& b) {
  return a == b ? 0 : (a - turned(b, a)).squaredNorm();
}

Matrix root_from_factor(const Matrix& factor) {
  return symmetric_roots(product(factor, factor.transpose())).root;
}

}  // namespace

void add_squared_bures(const double* root, const double* others, Index dim,
                       Span<Index> chosen, double weight, Runtime& runtime,
                       double* out) {
  const Kernels& kernels = runtime.kernels();
  if (dim == 1) {
    kernels.add_squared_distances(root, {others, 1, 0}, chosen, weight, out);
    return;
  }
  if (dim == 2) {
    kernels.add_squared_bures_2d(root, others, chosen, weight, out);
    return;
  }
  // Below this share of the traces, their difference has under 7 digits left.
  constexpr double kCancellation = 1e-8;
  const MatrixView a(root, dim, dim);
  const double trace = a.squaredNorm();
  std::array<double, kMaxBatch> norms{};
  const auto add = [&](const RootBatch& batch, Index first) {
    kernels.nuclear_norms(batch, norms.data());
    for (Index i = 0; i < batch.size; ++i) {
      const MatrixView b(batch.roots[i], dim, dim);
      const double traces = trace + b.squaredNorm();
      const double squared = traces - 2 * norms[i];
      out[first + i] += weight * (squared > kCancellation * traces
                                      ? squared
                                      : squared_bures_nearby(a, b));
    }
  };
  for_each_batch(root, others, dim, chosen, runtime, add);
}

// The fixed-point iteration of Alvarez-Esteban et al., written for a factor L
// of V = L L': turn each root as close to L as it goes, and average. It takes
// the same steps without inverting V, which may be singular.
Convergence refine_barycenter(const WeightedRoots& members, double tolerance,
                              Runtime& runtime, double* root) {
  constexpr int kMaxIterations = 1000;
  Eigen::Map<Matrix> result(root, members.dim, members.dim);
  Matrix factor = result;
  Matrix next(members.dim, members.dim);
  const auto add = [&](const RootBatch& batch, Index first) {
    runtime.kernels().add_aligned_roots(batch, &members.weights[first],
                                        next.data());
  };
  Convergence status{0, false};
  while (!status.converged && status.iterations < kMaxIterations) {
    next.setZero();
    runtime.checkpoint();
    for_each_batch(factor.data(), members.roots, members.dim, members.chosen,
                   runtime, add);
    status = {status.iterations + 1,
              (next - factor).norm() <= tolerance * next.norm()};
    factor.swap(next);
  }
  result = root_from_factor(factor);
  return status;
}

Convergence bures_barycenter(const WeightedRoots& members, Runtime& runtime,
                             double* out) {
  constexpr double kTolerance = 1e-10;
  const Index dim = members.dim;
  const auto root = [&](Index i) {
    return MatrixView(members.roots + dim * dim * members.chosen[i], dim, dim);
  };
  // The mean of the roots is already the answer if the covariances commute.
  Eigen::Map<Matrix> result(out, dim, dim);
  result.setZero();
  bool all_equal = true;
  for (Index i = 0; i < members.chosen.size(); ++i) {
    result += members.weights[i] * root(i);
    all_equal = all_equal && root(i) == root(0);
  }
  if (all_equal) result = root(0);
  if (all_equal || dim == 1) return {};
  if (members.chosen.size() > 2)
    return refine_barycenter(members, kTolerance, runtime, out);
  // Two covariances have a straight line between them.
  result = root_from_factor(members.weights[0] * root(0) +
                            members.weights[1] * turned(root(1), root(0)));
  return {};
}

}  // namespace hybridwass
