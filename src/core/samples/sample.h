// One dataset, its moments, and its standardized form.
#pragma once

#include "core/base/matrix.h"
#include "core/parallel/runtime.h"
#include "core/samples/quantile.h"
#include "core/transport/cloud.h"

namespace hybridwass {

struct Sample {
  MatrixView rows;    // n x d, all finite
  Span<double> mass;  // n positive weights, or none if they are equal
};

// Each row's share of the mass.
Vector row_shares(const Sample& sample);

struct Moments {
  Vector mean;
  Matrix covariance;  // divided by the total mass, not by n - 1
};

Moments sample_moments(const Sample& sample, Runtime& runtime);

// A row for each of so many groups of the sample's rows: its mass, each
// variable's mean, and each one's variance. An empty group has zeros.
Matrix group_moments(const Sample& sample, Span<Index> groups, Index count);

// x -> matrix (x - mean).
struct Standardizer {
  Vector mean;
  Matrix matrix;
};

// The standardized rows, one in each column.
Matrix standardize(const MatrixView& rows, const Standardizer& standardizer);

// The distribution of <row, direction>, for each sample.
std::vector<QuantileFunction> project(const std::vector<Sample>& samples,
                                      const Vector& direction,
                                      Runtime& runtime);

// The mean of each standardized variable's quantile function between
// neighbouring `edges`, with a column for each variable.
Matrix marginal_means(const Sample& sample, const Standardizer& standardizer,
                      Span<double> edges, Runtime& runtime);

// The variables' quantiles, with a column for each variable.
Matrix marginal_quantiles(const Sample& sample, Span<double> probabilities,
                          Runtime& runtime);

// One row for each uniform draw, in proportion to mass. They are `distinct`, if
// that is asked for, wherever there are enough rows and their masses are equal.
Indices draw_rows(const Sample& sample, Span<double> draws, bool distinct);

// The rows less `origin`, with equal rows merged and mass in whole units.
Cloud to_cloud(const Sample& sample, const Vector& origin);

// The columns of `points`, one unit of mass each.
Cloud uniform_cloud(const Matrix& points);

}  // namespace hybridwass
