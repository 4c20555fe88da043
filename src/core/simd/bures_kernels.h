// Singular values of small matrices, one matrix in each lane, by one-sided
// Jacobi rotations. See kernels.h for the contracts.
//
// The usual route, the eigenvalues of A^(1/2) B A^(1/2), squares the condition
// number and so loses half the digits when a covariance is singular. Rotating
// A^(1/2) B^(1/2) loses none, and needs no branch that differs between lanes.
#pragma once

#include "core/simd/lanes.h"

namespace hybridwass {
namespace {

constexpr int kMaxSweeps = 60;

// Products are scaled to a norm of at most one, so a column whose squared norm
// is below this holds rounding error alone.
constexpr double kNegligibleColumn = 1e-32;

// B^2 = |A - B|^2 - 2 (nuclear norm - trace) of A B. In two dimensions the
// nuclear norm is hypot(trace, skew), and the bracket needs no subtraction.
HYBRIDWASS_TARGET inline void add_squared_bures_2d(const double* root,
                                                   const double* others,
                                                   Span<Index> chosen,
                                                   double weight, double* out) {
  for (Index first = 0; first < chosen.size(); first += kLanes) {
    Lanes top = {};
    Lanes corner = {};
    Lanes bottom = {};
    HYBRIDWASS_UNROLL
    for (Index lane = 0; lane < kLanes; ++lane) {
      const double* other =
          others + 4 * chosen[clamped(first + lane, chosen.size())];
      top[lane] = other[0];
      corner[lane] = other[1];
      bottom[lane] = other[3];
    }
    const Lanes across = root[1] - corner;
    const Lanes upper = root[0] - top;
    const Lanes lower = root[3] - bottom;
    const Lanes trace = root[0] * top + 2 * root[1] * corner + root[3] * bottom;
    const Lanes skew = root[1] * (upper - lower) - across * (root[0] - root[3]);
    // Scaled, so that no square overflows.
    const Lanes size = max(trace, -trace) + max(skew, -skew);
    const Lanes t = max(trace, -trace) / size;
    const Lanes s = skew / size;
    const Lanes excess =
        size > 0 ? skew * s / (sqrt(t * t + s * s) + t) : Lanes{};
    const Lanes squared =
        upper * upper + 2 * across * across + lower * lower - 2 * excess;
    for (Index lane = 0; lane < kLanes && first + lane < chosen.size();
         ++lane) {
      out[first + lane] += weight * squared[lane];
    }
  }
}

// dim x dim matrices, column after column, interleaved across the lanes.
struct LaneMatrix {
  double* data;
  Index dim;

  double* column(Index j) const { return data + j * dim * kLanes; }
  double* at(Index i, Index j) const { return column(j) + i * kLanes; }
};

HYBRIDWASS_TARGET inline Lanes dot(const double* p, const double* q,
                                   Index size) {
  Lanes sum = {};
  for (Index i = 0; i < size * kLanes; i += kLanes) {
    sum += load(p + i) * load(q + i);
  }
  return sum;
}

HYBRIDWASS_TARGET inline void rotate(double* p, double* q, Index size,
                                     Lanes cosine, Lanes sine) {
  for (Index i = 0; i < size * kLanes; i += kLanes) {
    const Lanes x = load(p + i);
    const Lanes y = load(q + i);
    store(p + i, cosine * x - sine * y);
    store(q + i, sine * x + cosine * y);
  }
}

// Makes columns p and q of `product` orthogonal, and turns those of `follower`,
// if any, with them. A lane that is within the tolerance is left untouched, so
// its result does not depend on its neighbours. Returns whether any lane moved.
HYBRIDWASS_TARGET inline bool orthogonalize_pair(const LaneMatrix& product,
                                                 const LaneMatrix* follower,
                                                 Index p, Index q,
                                                 double squared_tolerance) {
  Lanes pp = {};
  Lanes qq = {};
  Lanes pq = {};
  for (Index i = 0; i < product.dim; ++i) {
    const Lanes x = load(product.at(i, p));
    const Lanes y = load(product.at(i, q));
    pp += x * x;
    qq += y * y;
    pq += x * y;
  }
  const Lanes overlap = min(pp, qq) > kNegligibleColumn ? pq * pq : Lanes{};
  const Lanes allowed = squared_tolerance * pp * qq;
  if (!any_greater(overlap, allowed)) return false;

  const Lanes half_gap = 0.5 * (qq - pp);
  const Lanes radius = sqrt(half_gap * half_gap + overlap);
  const Lanes adjacent = max(half_gap, -half_gap) + radius;
  const Lanes opposite = half_gap < 0 ? -pq : pq;
  const Lanes scale = 1 / sqrt(2 * radius * adjacent);
  const Lanes cosine = overlap > allowed ? adjacent * scale : broadcast(1);
  const Lanes sine = overlap > allowed ? opposite * scale : Lanes{};
  rotate(product.column(p), product.column(q), product.dim, cosine, sine);
  if (follower != nullptr) {
    rotate(follower->column(p), follower->column(q), product.dim, cosine, sine);
  }
  return true;
}

// Pairs with the same p + q modulo dim share no column, so the processor
// overlaps their square roots.
HYBRIDWASS_TARGET inline void orthogonalize(const LaneMatrix& product,
                                            const LaneMatrix* follower,
                                            double tolerance) {
  const Index dim = product.dim;
  Index quiet_rounds = 0;
  for (int sweep = 0; sweep < kMaxSweeps; ++sweep) {
    for (Index round = 0; round < dim; ++round) {
      bool moved = false;
      for (const Index sum : {round, round + dim}) {
        for (Index p = sum < dim ? 0 : round + 1; 2 * p < sum; ++p) {
          moved |= orthogonalize_pair(product, follower, p, sum - p,
                                      tolerance * tolerance);
        }
      }
      quiet_rounds = moved ? 0 : quiet_rounds + 1;
      if (quiet_rounds == dim) return;
    }
  }
}

// Loads the roots from `first` on, and sets product = factor' root / scale.
// Returns the scale: the product of the two Frobenius norms.
HYBRIDWASS_TARGET inline Lanes load_products(const RootBatch& batch,
                                             Index first,
                                             const LaneMatrix& roots,
                                             const LaneMatrix& product) {
  const Index dim = batch.dim;
  for (Index lane = 0; lane < kLanes; ++lane) {
    const double* root = batch.roots[clamped(first + lane, batch.size)];
    for (Index i = 0; i < dim * dim; ++i)
      roots.data[i * kLanes + lane] = root[i];
  }
  double trace = 0;
  for (Index i = 0; i < dim * dim; ++i)
    trace += batch.factor[i] * batch.factor[i];
  const Lanes scale =
      sqrt(broadcast(trace)) * sqrt(dot(roots.data, roots.data, dim * dim));
  const Lanes shrink = scale > 0 ? 1 / scale : Lanes{};
  for (Index j = 0; j < dim; ++j) {
    for (Index i = 0; i < dim; ++i) {
      Lanes sum = {};
      for (Index k = 0; k < dim; ++k) {
        sum += batch.factor[i * dim + k] * load(roots.at(k, j));
      }
      store(product.at(i, j), sum * shrink);
    }
  }
  return scale;
}

HYBRIDWASS_TARGET inline LaneMatrix scratch_matrix(const RootBatch& batch,
                                                   Index slot) {
  return {batch.scratch + slot * batch.dim * batch.dim * kLanes, batch.dim};
}

HYBRIDWASS_TARGET inline void small_nuclear_norms(const RootBatch& batch,
                                                  double* out) {
  // The sum of the column norms is off by the square of this.
  constexpr double kTolerance = 1e-8;
  const LaneMatrix roots = scratch_matrix(batch, 0);
  const LaneMatrix product = scratch_matrix(batch, 1);
  for (Index first = 0; first < batch.size; first += kLanes) {
    const Lanes scale = load_products(batch, first, roots, product);
    orthogonalize(product, nullptr, kTolerance);
    Lanes sum = {};
    for (Index j = 0; j < batch.dim; ++j) {
      sum += sqrt(dot(product.column(j), product.column(j), batch.dim));
    }
    sum *= scale;
    for (Index lane = 0; lane < kLanes && first + lane < batch.size; ++lane) {
      out[first + lane] = sum[lane];
    }
  }
}

// sum += weight * left right' / |right|, for one column of each.
HYBRIDWASS_TARGET inline void add_outer_product(const double* left,
                                                const double* right,
                                                Lanes weight,
                                                const LaneMatrix& sum) {
  const Lanes squared = dot(right, right, sum.dim);
  weight = squared > kNegligibleColumn ? weight / sqrt(squared) : Lanes{};
  for (Index j = 0; j < sum.dim; ++j) {
    const Lanes factor = weight * load(right + j * kLanes);
    for (Index i = 0; i < sum.dim; ++i) {
      store(sum.at(i, j),
            load(sum.at(i, j)) + factor * load(left + i * kLanes));
    }
  }
}

// With factor' root = U D W', the best Q is W U'. The rotations leave U D in
// `product` and root W in `roots`.
HYBRIDWASS_TARGET inline void add_aligned_roots(const RootBatch& batch,
                                                const double* weights,
                                                double* sum, double* turned) {
  constexpr double kTolerance = 1e-13;
  const Index entries = batch.dim * batch.dim;
  const LaneMatrix roots = scratch_matrix(batch, 0);
  const LaneMatrix product = scratch_matrix(batch, 1);
  const LaneMatrix sums = scratch_matrix(batch, 2);
  for (Index i = 0; i < entries; ++i) store(sums.data + i * kLanes, Lanes{});
  for (Index first = 0; first < batch.size; first += kLanes) {
    load_products(batch, first, roots, product);
    orthogonalize(product, &roots, kTolerance);
    Lanes weight = {};
    for (Index lane = 0; lane < kLanes && first + lane < batch.size; ++lane) {
      weight[lane] = weights[first + lane];
      for (Index i = 0; i < entries; ++i) {
        turned[(first + lane) * entries + i] = roots.data[i * kLanes + lane];
      }
    }
    for (Index j = 0; j < batch.dim; ++j) {
      add_outer_product(roots.column(j), product.column(j), weight, sums);
    }
  }
  for (Index i = 0; i < entries; ++i) {
    sum[i] += total(load(sums.data + i * kLanes));
  }
}

}  // namespace
}  // namespace hybridwass
