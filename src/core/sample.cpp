#include "core/sample.h"

#include <algorithm>
#include <utility>

#include "core/linear_algebra.h"
#include "core/product.h"
#include "core/reach.h"

namespace hybridwass {

Vector row_shares(const Sample& sample) {
  const Index n = sample.rows.rows();
  if (sample.mass.size() == 0) {
    return Vector::Constant(n, 1 / static_cast<double>(n));
  }
  const VectorView mass(sample.mass.begin(), n);
  const Vector scaled = mass / mass.maxCoeff();  // so that the sum is finite
  return scaled / scaled.sum();
}

Moments sample_moments(const Sample& sample, Runtime& runtime) {
  // Summing block by block bounds the scratch memory and the rounding error.
  constexpr Index kBlock = 512;
  const MatrixView& rows = sample.rows;
  const Index d = rows.cols();
  const Index n = rows.rows();
  const bool equal = sample.mass.size() == 0;
  const Vector shares =
      equal ? Vector::Constant(std::min(kBlock, n), 1 / static_cast<double>(n))
            : row_shares(sample);
  const auto share = [&](Index first, Index count) {
    return shares.segment(equal ? 0 : first, count);
  };

  // Measured from one of the rows, a constant column has a variance of exactly
  // zero, and data far from the origin keep their digits.
  Index heaviest = 0;
  if (!equal) shares.maxCoeff(&heaviest);
  const Vector origin = rows.row(heaviest);
  Vector offset = Vector::Zero(d);
  for (Index first = 0; first < n; first += kBlock) {
    const Index count = std::min(kBlock, n - first);
    for (Index k = 0; k < d; ++k) {
      offset[k] += ((rows.col(k).segment(first, count).array() - origin[k]) *
                    share(first, count).array())
                       .sum();
    }
  }

  const auto centred = [&](Index k, Index first, Index count) {
    return rows.col(k).segment(first, count).array() - origin[k] - offset[k];
  };
  constexpr Index kManyVariables = 12;
  Matrix lower = Matrix::Zero(d, d);
  if (d >= kManyVariables) {
    constexpr Index kDepth = 64;
    PaddedMatrix block(d, kDepth);
    PaddedMatrix square(d, d);
    for (Index first = 0; first < n; first += kDepth) {
      runtime.checkpoint();
      const Index count = std::min(kDepth, n - first);
      const Vector roots = share(first, count).cwiseSqrt();
      for (Index k = 0; k < d; ++k) {
        block.view().row(k).head(count) =
            centred(k, first, count) * roots.array();
      }
      square.set_square(block, count, runtime.kernels());
      lower += square.view();
    }
    return {origin + offset, lower};
  }
  Matrix block(std::min(kBlock, n), d);
  Vector weighted(block.rows());
  for (Index first = 0; first < n; first += kBlock) {
    runtime.checkpoint();
    const Index count = std::min(kBlock, n - first);
    for (Index k = 0; k < d; ++k) {
      auto column = block.col(k).head(count);
      column = centred(k, first, count);
      weighted.head(count) = column.cwiseProduct(share(first, count));
      for (Index j = 0; j <= k; ++j) {
        lower(k, j) += weighted.head(count).dot(block.col(j).head(count));
      }
    }
  }
  return {origin + offset, lower.selfadjointView<Eigen::Lower>()};
}

Matrix standardize(const MatrixView& rows, const Standardizer& standardizer) {
  return product(standardizer.matrix,
                 rows.transpose().colwise() - standardizer.mean);
}

namespace {

// The distribution of <row - origin, direction>.
QuantileFunction along(const Sample& sample, const Vector& origin,
                       const Vector& direction) {
  std::vector<double> values(sample.rows.rows());
  Eigen::Map<Eigen::ArrayXd> sums(values.data(), size_of(values));
  for (Index k = 0; k < direction.size(); ++k) {
    sums += direction[k] * (sample.rows.col(k).array() - origin[k]);
  }
  return {std::move(values), sample.mass};
}

}  // namespace

std::vector<QuantileFunction> project(const std::vector<Sample>& samples,
                                      const Vector& direction,
                                      Runtime& runtime) {
  // Only sums of several variables lose digits far from the origin.
  Vector origin = reach_of(samples[0].rows).median;
  if (origin.size() == 1) origin.setZero();
  std::vector<QuantileFunction> quantiles(samples.size());
  runtime.parallel_for(size_of(samples), [&](Index i) {
    quantiles[i] = along(samples[i], origin, direction);
  });
  return quantiles;
}

Matrix marginal_means(const Sample& sample, const Standardizer& standardizer,
                      Span<double> edges, Runtime& runtime) {
  Matrix means(edges.size() - 1, sample.rows.cols());
  for (Index k = 0; k < means.cols(); ++k) {
    runtime.checkpoint();
    along(sample, standardizer.mean, standardizer.matrix.row(k))
        .cell_means(edges, means.col(k).data());
  }
  return means;
}

Indices draw_rows(const Sample& sample, Span<double> draws, bool distinct) {
  const Index n = sample.rows.rows();
  Indices drawn;
  if (sample.mass.size() > 0) {
    Vector sums = row_shares(sample);
    std::partial_sum(sums.data(), sums.data() + n, sums.data());
    for (const double draw : draws) {
      drawn.push_back(std::upper_bound(sums.data(), sums.data() + n - 1, draw) -
                      sums.data());
    }
  } else if (distinct && n >= draws.size()) {
    drawn = index_range(0, n);
    for (Index i = 0; i < draws.size(); ++i) {
      std::swap(drawn[i], drawn[i + uniform_index(draws[i], n - i)]);
    }
    drawn.resize(draws.size());
  } else {
    for (const double draw : draws) drawn.push_back(uniform_index(draw, n));
  }
  return drawn;
}

Cloud to_cloud(const Sample& sample, const Vector& origin) {
  const Index n = sample.rows.rows();
  const Index d = sample.rows.cols();
  Cloud cloud{d, {}, {}};
  reserve_large(cloud.coordinates, n * d);
  cloud.coordinates.resize(n * d);
  if (sample.mass.size() == 0) {
    reserve_large(cloud.mass, n);
    cloud.mass.resize(n, 1);
  } else {
    cloud.mass = to_units(sample.mass);
  }
  for (Index i = 0; i < n; ++i) {
    for (Index k = 0; k < d; ++k) {
      cloud.coordinates[i * d + k] = sample.rows(i, k) - origin[k];
    }
  }
  merge_equal_points(cloud);
  return cloud;
}

Cloud uniform_cloud(const Matrix& points) {
  return {points.rows(),
          {points.data(), points.data() + points.size()},
          Masses(points.cols(), 1)};
}

}  // namespace hybridwass
