#include "core/geometry/bures.h"

#include <algorithm>
#include <array>
#include <cmath>

#include "core/algebra/anderson.h"
#include "core/algebra/linear_algebra.h"
#include "core/geometry/aligner.h"

namespace hybridwass {
namespace {

constexpr Index kMaxBatch = 64;

// Hands the chosen roots to a kernel, few enough at once for an interrupt to be
// noticed soon. `visit` takes a batch and the position of its first root.
template <typename Visit>
void for_each_batch(const double* factor, const double* roots, Index dim,
                    Span<Index> chosen, Runtime& runtime, Visit visit) {
  const Index step = dim <= 128 ? kMaxBatch : kMaxLanes;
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

// Slow, but free of cancellation.
double squared_bures_nearby(const MatrixView& a, const MatrixView& b,
                            Runtime& runtime) {
  if (a == b) return 0;
  Aligner aligner(a, runtime);
  return (a - turned(b, a, aligner)).squaredNorm();
}

Matrix root_from_factor(const Matrix& factor) {
  return symmetric_roots(product(factor, factor.transpose())).root;
}

// The step of Alvarez-Esteban et al., written for a factor L of V = L L': turn
// each root as close to L as it goes, and average. So V, which may be singular,
// is never inverted.
class BarycenterStep {
 public:
  BarycenterStep(const WeightedRoots& members, Runtime& runtime)
      : members_(members),
        runtime_(runtime),
        all_(index_range(0, members.chosen.size())) {}

  Matrix operator()(const Matrix& factor) {
    Matrix mean;
    quick_ = quick_ && by_products(factor, mean);
    return quick_ ? mean : by_rotations(factor);
  }

 private:
  // The members are summed in fixed groups, so that threads change nothing.
  bool by_products(const Matrix& factor, Matrix& mean) {
    constexpr Index kGroups = 4;
    const Aligner model(factor, runtime_);
    if (!model.is_apt()) return false;
    std::vector<Matrix> sums(kGroups, Matrix::Zero(members_.dim, members_.dim));
    std::atomic<bool> settled{true};
    runtime_.parallel_for(kGroups, [&](Index group) {
      Aligner aligner = model;
      Matrix root;
      for (Index i = group; i < members_.chosen.size() && settled;
           i += kGroups) {
        if (aligner.turn(members_.roots + factor.size() * members_.chosen[i],
                         root)) {
          sums[group] += members_.weights[i] * root;
        } else {
          settled = false;
        }
      }
    });
    mean = sums[0];
    for (Index group = 1; group < kGroups; ++group) mean += sums[group];
    return settled;
  }

  Matrix by_rotations(const Matrix& factor) {
    Matrix mean = Matrix::Zero(members_.dim, members_.dim);
    turned_.resize(all_.size() * mean.size());
    const auto add = [&](const RootBatch& batch, Index first) {
      runtime_.kernels().add_aligned_roots(
          batch, &members_.weights[first], mean.data(),
          turned_.data() + first * mean.size());
    };
    runtime_.checkpoint();
    for_each_batch(factor.data(), members_.roots, members_.dim, members_.chosen,
                   runtime_, add);
    members_.roots = turned_.data();
    members_.chosen = all_;
    return mean;
  }

  bool quick_ = true;
  WeightedRoots members_;
  Runtime& runtime_;
  Indices all_;
  Buffer turned_;
};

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
                                      : squared_bures_nearby(a, b, runtime));
    }
  };
  for_each_batch(root, others, dim, chosen, runtime, add);
}

Convergence refine_barycenter(const WeightedRoots& members, double tolerance,
                              Runtime& runtime, double* root) {
  constexpr int kMaxIterations = 1000;
  // Unless covariances are nearly singular, few more than these are needed.
  constexpr int kPlainIterations = 5;
  constexpr double kRounding = 1e-13;
  Eigen::Map<Matrix> result(root, members.dim, members.dim);
  BarycenterStep step(members, runtime);
  Anderson anderson;
  Matrix factor = result;
  Matrix best = factor;
  double least = kInfinity;
  Convergence status{0, false};
  while (!status.converged && status.iterations++ < kMaxIterations) {
    const Matrix next = step(factor);
    // The sum of squares at `factor`, less a constant. Only an extrapolation
    // can raise it.
    const double squares = (next - factor).squaredNorm() - next.squaredNorm();
    if (squares > least + kRounding * next.squaredNorm()) {
      anderson.forget();
      factor = best;
      least = kInfinity;
      continue;
    }
    least = squares;
    best = next;
    status.converged = (next - factor).norm() <= tolerance * next.norm();
    factor = status.iterations < kPlainIterations
                 ? next
                 : anderson.extrapolate(factor, next);
  }
  result = root_from_factor(best);
  return {std::min(status.iterations, kMaxIterations), status.converged};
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
  Aligner aligner(root(0), runtime);
  result =
      root_from_factor(members.weights[0] * root(0) +
                       members.weights[1] * turned(root(1), root(0), aligner));
  return {};
}

}  // namespace hybridwass
