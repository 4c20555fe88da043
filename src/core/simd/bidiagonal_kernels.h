// Sums of singular values of larger matrices, one matrix in each lane. See
// kernels.h for the contract.
//
// Reflections make each matrix bidiagonal, which loses no digits. The singular
// values are then never found: their sum is an integral, of a function that one
// pass along the two diagonals gives. So no lane ever waits for another.
#pragma once

#include <cmath>

#include "core/simd/bures_kernels.h"
#include "core/simd/product_kernels.h"

namespace hybridwass {
namespace {

// Turns `x` into the v of the reflection I - scale v v' that takes x to
// (`image`, 0, 0, ...).
struct Reflection {
  Lanes scale, image;
};

HYBRIDWASS_TARGET inline Reflection reflect(double* x, Index size) {
  const Lanes squared = dot(x, x, size);
  const Lanes first = load(x);
  const Lanes image = first < 0 ? sqrt(squared) : -sqrt(squared);
  store(x, first - image);
  return {squared > kNegligibleColumn ? 1 / (squared - first * image) : Lanes{},
          image};
}

// One step's view of the rows that are left. The last reflection from the right
// is still owed to each column j, as `pending` times row[j].
struct Sweep {
  Lanes scale, overlap;
  const double* left;  // the v of this step's reflection from the left
  const double* pending;
  double* gathered;  // the sum of the new columns, each times its top entry
  Index size;
};

// Applies both reflections to some columns, given their inner `products` with
// `left`. Those become the products of the `next` columns, which so reach the
// cache while the processor is busy.
template <Index kCount>
HYBRIDWASS_TARGET inline __attribute__((always_inline)) void sweep_columns(
    const Sweep& sweep, double* first, const double* next, Index stride,
    double* row, Lanes* products) {
  const auto [scale, overlap, left, pending, gathered, size] = sweep;
  Lanes owed[kCount];
  Lanes along[kCount];
  Lanes top[kCount];
  HYBRIDWASS_UNROLL
  for (Index j = 0; j < kCount; ++j) {
    owed[j] = load(row + j * kLanes);
    along[j] = scale * (products[j] - overlap * owed[j]);
    top[j] = load(first + j * stride) - load(pending) * owed[j] -
             load(left) * along[j];
    store(row + j * kLanes, top[j]);
    products[j] = load(left) * load(next + j * stride);
  }
  for (Index i = kLanes; i < size; i += kLanes) {
    const Lanes y = load(pending + i);
    const Lanes u = load(left + i);
    Lanes sum = load(gathered + i);
    HYBRIDWASS_UNROLL
    for (Index j = 0; j < kCount; ++j) {
      products[j] += u * load(next + j * stride + i);
      const Lanes x = load(first + j * stride + i) - y * owed[j] - u * along[j];
      store(first + j * stride + i, x);
      sum += x * top[j];
    }
    store(gathered + i, sum);
  }
}

// Sweeps `count` columns, which is a multiple of kCount.
template <Index kCount>
HYBRIDWASS_TARGET inline void sweep_all(const Sweep& sweep, double* first,
                                        Index count, Index stride,
                                        double* row) {
  if (count == 0) return;
  Lanes products[kCount];
  HYBRIDWASS_UNROLL
  for (Index j = 0; j < kCount; ++j)
    products[j] = dot(sweep.left, first + j * stride, sweep.size / kLanes);
  for (Index j = 0; j < count; j += kCount) {
    const Index next = j + kCount < count ? j + kCount : j;
    sweep_columns<kCount>(sweep, first + j * stride, first + next * stride,
                          stride, row + j * kLanes, products);
  }
}

// Writes the squares of the 2 dim - 1 entries of the bidiagonal form, in the
// order of a walk down its steps, and then a zero. `work` holds three columns.
HYBRIDWASS_TARGET inline void bidiagonalize(const LaneMatrix& matrix,
                                            double* work, double* squares) {
  constexpr Index kAtOnce = 3;
  const Index stride = matrix.dim * kLanes;
  double* pending = work;
  double* gathered = work + stride;
  double* row = work + 2 * stride;
  for (Index i = 0; i < 3 * stride; i += kLanes) store(work + i, Lanes{});
  for (Index k = 0; k < matrix.dim; ++k) {
    const Index from = k * kLanes;
    const Index size = matrix.dim - k;
    double* column = matrix.column(k);
    for (Index i = from; i < stride; i += kLanes) {
      store(column + i,
            load(column + i) - load(pending + i) * load(row + from));
      store(gathered + i, Lanes{});
    }
    const Reflection left = reflect(column + from, size);
    store(squares + 2 * from, left.image * left.image);
    store(squares + 2 * from + kLanes, Lanes{});
    if (size == 1) break;

    const Sweep sweep{left.scale,      dot(column + from, pending + from, size),
                      column + from,   pending + from,
                      gathered + from, size * kLanes};
    const Index odd = (size - 1) % kAtOnce;
    sweep_all<1>(sweep, matrix.at(k, k + 1), odd, stride, row + from + kLanes);
    sweep_all<kAtOnce>(sweep, matrix.at(k, k + 1 + odd), size - 1 - odd, stride,
                       row + from + (1 + odd) * kLanes);
    const Reflection right = reflect(row + from + kLanes, size - 1);
    store(squares + 2 * from + kLanes, right.image * right.image);
    const double* next = matrix.column(k + 1);
    for (Index i = from + kLanes; i < stride; i += kLanes) {
      store(pending + i,
            right.scale * (load(gathered + i) - right.image * load(next + i)));
    }
  }
}

// For each of a few t, the sum of s^2 / (s^2 + t^2) over the singular values.
// With x = 1 / t^2 that is x D'(x) / D(x), where D(x) = det(I + x B'B). Both
// follow recurrences of positive terms alone, so nothing cancels.
constexpr Index kNodesAtOnce = 3;

HYBRIDWASS_TARGET inline void count_above(const double* squares, Index dim,
                                          const double* x, Lanes* counts) {
  // D grows by at most 1e34 a row.
  constexpr Index kSafeRows = 8;
  Lanes value[2][kNodesAtOnce];
  Lanes slope[2][kNodesAtOnce] = {};
  HYBRIDWASS_UNROLL
  for (Index n = 0; n < kNodesAtOnce; ++n) {
    value[0][n] = value[1][n] = broadcast(1);
  }
  for (Index k = 0; k < dim; ++k) {
    HYBRIDWASS_UNROLL
    for (Index side = 0; side < 2; ++side) {
      const Lanes square = load(squares + (2 * k + side) * kLanes);
      HYBRIDWASS_UNROLL
      for (Index n = 0; n < kNodesAtOnce; ++n) {
        const Lanes term = square * x[n];
        slope[side][n] =
            slope[1 - side][n] + term * (slope[side][n] + value[side][n]);
        value[side][n] = value[1 - side][n] + term * value[side][n];
      }
    }
    if ((k + 1) % kSafeRows != 0) continue;
    HYBRIDWASS_UNROLL
    for (Index n = 0; n < kNodesAtOnce; ++n) {
      const Lanes shrink = 1 / value[1][n];
      slope[0][n] *= shrink;
      slope[1][n] *= shrink;
      value[0][n] *= shrink;
      value[1][n] = broadcast(1);
    }
  }
  HYBRIDWASS_UNROLL
  for (Index n = 0; n < kNodesAtOnce; ++n)
    counts[n] = slope[1][n] / value[1][n];
}

// s = 2 / pi times the integral of s^2 / (s^2 + t^2) over t. In steps of log t,
// the trapezoid rule has a relative error of 4 exp(-pi^2 / step). The matrix
// must have a norm of at most one.
HYBRIDWASS_TARGET inline Lanes sum_singular_values(const double* squares,
                                                   Index dim) {
  constexpr double kRatio = 0.765625;  // of neighbouring t: an error of 4e-16
  constexpr double kHighest = 512;
  constexpr double kNegligible = 2e-16;
  constexpr double kPi = 3.141592653589793;
  Lanes second = {};
  Lanes fourth = {};
  Lanes before = {};
  for (Index i = 0; i < 2 * dim; ++i) {
    const Lanes square = load(squares + i * kLanes);
    second += square;
    fourth += square * (square + 2 * before);
    before = square;
  }
  // Above the highest t, two terms of a series are exact.
  constexpr double kCube = kRatio * kRatio * kRatio;
  Lanes sum = second * (kRatio / (1 - kRatio) / kHighest) -
              fourth * (kCube / (1 - kCube) / (kHighest * kHighest * kHighest));
  // Below the lowest, every singular value counts in full. A lane stops where
  // that makes no difference, whatever its neighbours do.
  const Lanes all = broadcast_index(dim);
  Lanes open = broadcast(1);
  for (double t = kHighest; any_greater(open, Lanes{});) {
    double nodes[kNodesAtOnce];
    double x[kNodesAtOnce];
    for (Index n = 0; n < kNodesAtOnce; ++n, t *= kRatio) {
      nodes[n] = t;
      x[n] = 1 / (t * t);
    }
    Lanes counts[kNodesAtOnce];
    count_above(squares, dim, x, counts);
    for (Index n = 0; n < kNodesAtOnce; ++n) sum += open * counts[n] * nodes[n];
    const Lanes last = counts[kNodesAtOnce - 1];
    const Lanes going = (all - last) * t > kNegligible * all ? open : Lanes{};
    sum += (open - going) * last * (t / (1 - kRatio));
    open = going;
  }
  return sum * (-2 / kPi * std::log(kRatio));
}

// Sets one lane of `matrix` to root factor / scale, and returns the scale: the
// product of the two Frobenius norms.
HYBRIDWASS_TARGET inline double load_product(const Product& job, double trace,
                                             Index lane,
                                             const LaneMatrix& matrix) {
  const Index dim = matrix.dim;
  const double* root = job.right.data;
  Lanes squares = {};
  Index i = 0;
  for (; i + kLanes <= dim * dim; i += kLanes) {
    squares += load(root + i) * load(root + i);
  }
  for (; i < dim * dim; ++i) squares[0] += root[i] * root[i];
  const double scale = std::sqrt(trace) * std::sqrt(total(squares));
  const double shrink = scale > 0 ? 1 / scale : 0;
  multiply(job);
  for (Index j = 0; j < dim; ++j) {
    const double* from = job.out + j * job.stride;
    double* to = matrix.column(j) + lane;
    HYBRIDWASS_UNROLL
    for (i = 0; i < dim; ++i) to[i * kLanes] = shrink * from[i];
  }
  return scale;
}

HYBRIDWASS_TARGET inline void large_nuclear_norms(const RootBatch& batch,
                                                  double* out) {
  const Index dim = batch.dim;
  const Index stride = padded(dim);
  const LaneMatrix matrix = scratch_matrix(batch, 0);
  double* factor = batch.scratch + dim * dim * kMaxLanes;
  double* product = factor + stride * dim;
  double* squares = product + stride * dim;
  double trace = 0;
  for (Index j = 0; j < dim; ++j) {
    for (Index i = 0; i < stride; ++i) {
      factor[j * stride + i] = i < dim ? batch.factor[i * dim + j] : 0;
      trace += factor[j * stride + i] * factor[j * stride + i];
    }
  }
  for (Index first = 0; first < batch.size; first += kLanes) {
    const Index count = std::min(kLanes, batch.size - first);
    if (count < kLanes) std::fill_n(matrix.data, dim * dim * kLanes, 0.0);
    double scales[kLanes];
    for (Index lane = 0; lane < count; ++lane) {
      const Strided root{batch.roots[first + lane], 1, dim};
      scales[lane] =
          load_product({factor, root, product, stride, dim, dim, dim, false},
                       trace, lane, matrix);
    }
    bidiagonalize(matrix, squares + 2 * dim * kLanes, squares);
    const Lanes sums = sum_singular_values(squares, dim);
    for (Index lane = 0; lane < count; ++lane) {
      out[first + lane] = scales[lane] * sums[lane];
    }
  }
}

// Rotations are quicker up to this size.
constexpr Index kLargestRotated = 5;

HYBRIDWASS_TARGET inline void nuclear_norms(const RootBatch& batch,
                                            double* out) {
  if (batch.dim <= kLargestRotated) {
    small_nuclear_norms(batch, out);
  } else {
    large_nuclear_norms(batch, out);
  }
}

}  // namespace
}  // namespace hybridwass
