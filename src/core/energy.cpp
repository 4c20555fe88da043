#include "core/energy.h"

#include <algorithm>

namespace hybridwass {
namespace {

// E|X - Y|. A tile of y stays in the cache while every row of x meets it.
double mean_distance(const Sample& x, const Sample& y, Runtime& runtime) {
  constexpr Index kTile = 512;
  const Index d = x.rows.cols();
  const Vector x_shares = row_shares(x);
  const Vector y_shares = row_shares(y);
  const Matrix points = x.rows.transpose();
  double sum = 0;
  for (Index first = 0; first < y.rows.rows(); first += kTile) {
    const Index count = std::min(kTile, y.rows.rows() - first);
    Matrix tile = Matrix::Zero(padded(count), d);
    Vector shares = Vector::Zero(padded(count));
    tile.topRows(count) = y.rows.middleRows(first, count);
    shares.head(count) = y_shares.segment(first, count);
    double part = 0;
    for (Index i = 0; i < points.cols(); ++i) {
      if (i % kTile == 0) runtime.checkpoint();
      part += x_shares[i] * runtime.kernels().sum_distances(
                                {&points(0, i), d}, {tile.data(), tile.rows()},
                                shares.data());
    }
    sum += part;
  }
  return sum;
}

}  // namespace

void energy_statistics(const std::vector<Sample>& samples, const Pairs& pairs,
                       Runtime& runtime, double* out) {
  // The statistic cannot be negative, so this much of it either way is
  // rounding.
  constexpr double kRounding = 1e-13;
  runtime.expect(size_of(samples) + pairs.size());
  std::vector<double> within(samples.size());
  runtime.parallel_for(size_of(samples), [&](Index i) {
    within[i] = mean_distance(samples[i], samples[i], runtime);
    runtime.advance();
  });
  pairs.for_each(runtime, [&](Index i, Index j, Index position) {
    const double between = mean_distance(samples[i], samples[j], runtime);
    const double statistic = 2 * between - within[i] - within[j];
    out[position] = statistic > kRounding * between ? statistic : 0;
  });
}

void projected_energy(const std::vector<Sample>& samples, const Pairs& pairs,
                      const MatrixView& directions, Runtime& runtime,
                      double* out) {
  const double share = 1 / static_cast<double>(directions.cols());
  std::fill_n(out, pairs.size(), 0.0);
  runtime.expect(directions.cols() * pairs.size());
  for (Index k = 0; k < directions.cols(); ++k) {
    const auto quantiles = project(samples, directions.col(k), runtime);
    pairs.for_each(runtime, [&](Index i, Index j, Index position) {
      out[position] += share * quantiles[i].energy(quantiles[j]);
    });
  }
}

}  // namespace hybridwass
