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

// B^2 = |A - B|^2 - 2 (nuclear norm - trace) of A B. In two dimensions the
// nuclear norm is hypot(trace, skew), and the bracket needs no subtraction.
double squared_bures_2d(const double* a, const double* b) {
  const double gap = (a[0] - b[0]) * (a[0] - b[0]) +
                     2 * (a[1] - b[1]) * (a[1] - b[1]) +
                     (a[3] - b[3]) * (a[3] - b[3]);
  const double trace = a[0] * b[0] + 2 * a[1] * b[1] + a[3] * b[3];
  const double skew = b[1] * (a[0] - a[3]) - a[1] * (b[0] - b[3]);
  const double size = std::abs(trace) + std::abs(skew);
  if (size == 0) return gap;
  const double t = trace / size;  // scaled, so that no square overflows
  const double s = skew / size;
  return gap - 2 * skew * s / (std::sqrt(t * t + s * s) + std::abs(t));
}

// B^2 = min |A - B Q|^2 over orthogonal Q. Slow, but free of cancellation.
double squared_bures_nearby(const MatrixView& a, const MatrixView& b) {
  if (a == b) return 0;
  return (a - product(b, orthogonal_factor(product(b, a)))).squaredNorm();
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
    for (Index i = 0; i < chosen.size(); ++i) {
      out[i] += weight * squared_bures_2d(root, others + 4 * chosen[i]);
    }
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
Convergence bures_barycenter(const double* roots, Index dim, Span<Index> chosen,
                             Span<double> weights, Runtime& runtime,
                             double* out) {
  constexpr double kTolerance = 1e-10;
  constexpr int kMaxIterations = 1000;
  Eigen::Map<Matrix> result(out, dim, dim);
  const MatrixView first_root(roots + dim * dim * chosen[0], dim, dim);
  result.setZero();
  bool all_equal = true;
  for (Index i = 0; i < chosen.size(); ++i) {
    const MatrixView root(roots + dim * dim * chosen[i], dim, dim);
    result += weights[i] * root;
    all_equal = all_equal && root == first_root;
  }
  if (all_equal) result = first_root;
  if (all_equal || dim == 1) return {};

  Matrix factor = result;  // already the answer if the covariances commute
  Matrix next(dim, dim);
  const auto add = [&](const RootBatch& batch, Index first) {
    runtime.kernels().add_aligned_roots(batch, &weights[first], next.data());
  };
  Convergence status{0, false};
  while (!status.converged && status.iterations < kMaxIterations) {
    next.setZero();
    runtime.checkpoint();
    for_each_batch(factor.data(), roots, dim, chosen, runtime, add);
    status = {status.iterations + 1,
              (next - factor).norm() <= kTolerance * next.norm()};
    factor.swap(next);
  }
  result = symmetric_roots(product(factor, factor.transpose())).root;
  return status;
}

}  // namespace hybridwass
