// Matrix products. See kernels.h for the contract.
#pragma once

#include "core/simd/lanes.h"

namespace hybridwass {
namespace {

// With three vectors of rows, twelve sums leave four of sixteen registers free.
constexpr Index kPatchColumns = 4;

template <Index kVectors>
HYBRIDWASS_TARGET inline void multiply_patch(const Product& job, Index row,
                                             Index column) {
  Lanes sums[kPatchColumns][kVectors] = {};
  const double* right[kPatchColumns];
  HYBRIDWASS_UNROLL
  for (Index j = 0; j < kPatchColumns; ++j) {
    right[j] =
        job.right.data + job.right.across * clamped(column + j, job.columns);
  }
  const double* left = job.left + row;
  const Index stride = job.stride;
  const Index down = job.right.down;
  for (Index k = 0; k != job.depth * down; k += down, left += stride) {
    Lanes x[kVectors];
    HYBRIDWASS_UNROLL
    for (Index i = 0; i < kVectors; ++i) x[i] = load(left + i * kLanes);
    HYBRIDWASS_UNROLL
    for (Index j = 0; j < kPatchColumns; ++j) {
      const Lanes y = broadcast(right[j][k]);
      HYBRIDWASS_UNROLL
      for (Index i = 0; i < kVectors; ++i) sums[j][i] += x[i] * y;
    }
  }
  HYBRIDWASS_UNROLL
  for (Index j = 0; j < kPatchColumns; ++j) {
    double* out = job.out + stride * clamped(column + j, job.columns) + row;
    HYBRIDWASS_UNROLL
    for (Index i = 0; i < kVectors; ++i) store(out + i * kLanes, sums[j][i]);
  }
}

template <Index kVectors>
HYBRIDWASS_TARGET inline void multiply_band(const Product& job, Index row) {
  const Index below = row + kVectors * kLanes;
  const Index last = job.lower && below < job.columns ? below : job.columns;
  for (Index column = 0; column < last; column += kPatchColumns) {
    multiply_patch<kVectors>(job, row, column);
  }
}

HYBRIDWASS_TARGET inline void multiply(const Product& job) {
  Index left = (job.rows + kLanes - 1) / kLanes;
  Index row = 0;
  // A band of one vector has too few sums to keep the processor busy.
  for (; left >= 3 && left != 4; left -= 3, row += 3 * kLanes) {
    multiply_band<3>(job, row);
  }
  for (; left >= 2; left -= 2, row += 2 * kLanes) multiply_band<2>(job, row);
  if (left == 1) multiply_band<1>(job, row);
}

// The inner products of three coordinates, from `row`, with three from
// `column`.
constexpr Index kGramSide = 3;

HYBRIDWASS_TARGET inline void add_gram_patch(const CoordinateList& points,
                                             Index dim, Index row, Index column,
                                             double* sums) {
  const double* left[kGramSide];
  const double* right[kGramSide];
  HYBRIDWASS_UNROLL
  for (Index i = 0; i < kGramSide; ++i) {
    left[i] = points.data + points.size * clamped(row + i, dim);
    right[i] = points.data + points.size * clamped(column + i, dim);
  }
  Lanes patch[kGramSide][kGramSide] = {};
  for (Index k = 0; k < points.size; k += kLanes) {
    Lanes x[kGramSide];
    HYBRIDWASS_UNROLL
    for (Index i = 0; i < kGramSide; ++i) x[i] = load(left[i] + k);
    HYBRIDWASS_UNROLL
    for (Index j = 0; j < kGramSide; ++j) {
      const Lanes y = load(right[j] + k);
      HYBRIDWASS_UNROLL
      for (Index i = 0; i < kGramSide; ++i) patch[j][i] += x[i] * y;
    }
  }
  HYBRIDWASS_UNROLL
  for (Index j = 0; j < kGramSide; ++j) {
    HYBRIDWASS_UNROLL
    for (Index i = 0; i < kGramSide; ++i) {
      if (row + i >= dim || column + j >= dim) continue;
      sums[(column + j) * dim + row + i] += total(patch[j][i]);
    }
  }
}

HYBRIDWASS_TARGET inline void add_gram(const CoordinateList& points, Index dim,
                                       double* sums) {
  for (Index column = 0; column < dim; column += kGramSide) {
    for (Index row = column; row < dim; row += kGramSide) {
      add_gram_patch(points, dim, row, column, sums);
    }
  }
}

}  // namespace
}  // namespace hybridwass
