#include "core/samples/sample.h"

#include <algorithm>
#include <utility>

#include "core/algebra/linear_algebra.h"
#include "core/samples/extent.h"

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

namespace {

// Summing block by block bounds the scratch memory and the rounding error.
constexpr Index kBlock = 256;

// The rows' shares, without storing all of them if they are equal.
class Shares {
 public:
  explicit Shares(const Sample& sample) : equal_(sample.mass.size() == 0) {
    const Index n = sample.rows.rows();
    if (equal_) {
      values_.setConstant(std::min(kBlock, n), 1 / static_cast<double>(n));
    } else {
      values_ = row_shares(sample);
    }
  }

  auto block(Index first, Index count) const {
    return values_.segment(equal_ ? 0 : first, count).array();
  }

  Index heaviest() const {
    Index row = 0;
    if (!equal_) values_.maxCoeff(&row);
    return row;
  }

 private:
  bool equal_;
  Vector values_;
};

Vector mean_offset(const MatrixView& rows, const Shares& shares,
                   const Vector& origin) {
  Vector offset = Vector::Zero(rows.cols());
  for (Index k = 0; k < rows.cols(); ++k) {
    for (Index first = 0; first < rows.rows(); first += kBlock) {
      const Index count = std::min(kBlock, rows.rows() - first);
      offset[k] += ((rows.col(k).segment(first, count).array() - origin[k]) *
                    shares.block(first, count))
                       .sum();
    }
  }
  return offset;
}

}  // namespace

Moments sample_moments(const Sample& sample, Runtime& runtime) {
  const MatrixView& rows = sample.rows;
  const Index d = rows.cols();
  const Shares shares(sample);
  // Measured from one of the rows, a constant column has a variance of exactly
  // zero, and data far from the origin keep their digits.
  const Vector origin = rows.row(shares.heaviest());
  const Vector offset = mean_offset(rows, shares, origin);

  // The padding also keeps columns from sharing a set of the cache.
  const Index stride = padded(std::min(kBlock, rows.rows()) + 1);
  Buffer buffer(stride * d);
  Eigen::Map<Eigen::ArrayXXd> block(buffer.data(), stride, d);
  Matrix lower = Matrix::Zero(d, d);
  for (Index first = 0; first < rows.rows(); first += kBlock) {
    runtime.checkpoint();
    const Index count = std::min(kBlock, rows.rows() - first);
    const Eigen::ArrayXd roots = shares.block(first, count).sqrt();
    if (count < kBlock) block.setZero();
    for (Index k = 0; k < d; ++k) {
      block.col(k).head(count) =
          (rows.col(k).segment(first, count).array() - origin[k] - offset[k]) *
          roots;
    }
    runtime.kernels().add_gram({buffer.data(), stride}, d, lower.data());
  }
  return {origin + offset, lower.selfadjointView<Eigen::Lower>()};
}

Matrix group_moments(const Sample& sample, Span<Index> groups, Index count) {
  const MatrixView& rows = sample.rows;
  const Index d = rows.cols();
  const auto sum_by_group = [&](const auto& value) {
    Vector sums = Vector::Zero(count);
    for (Index i = 0; i < rows.rows(); ++i) {
      sums[groups[i]] +=
          (sample.mass.size() > 0 ? sample.mass[i] : 1) * value(i);
    }
    return sums;
  };
  Matrix moments(count, 2 * d + 1);
  moments.col(0) = sum_by_group([](Index /*row*/) { return 1.0; });
  const auto occupied = moments.col(0).array() > 0;
  const Vector divisors = occupied.select(moments.col(0), 1);
  for (Index k = 0; k < d; ++k) {
    // Measured from one of the rows, data far from the origin keep their
    // digits.
    const double origin = rows(0, k);
    const Vector offsets = sum_by_group([&](Index i) {
                             return rows(i, k) - origin;
                           }).cwiseQuotient(divisors);
    moments.col(1 + k) = occupied.select(offsets.array() + origin, 0);
    moments.col(1 + d + k) = sum_by_group([&](Index i) {
                               const double gap =
                                   rows(i, k) - origin - offsets[groups[i]];
                               return gap * gap;
                             }).cwiseQuotient(divisors);
  }
  return moments;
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
    if (direction[k] == 0) continue;
    sums += direction[k] * (sample.rows.col(k).array() - origin[k]);
  }
  return {std::move(values), sample.mass};
}

}  // namespace

std::vector<QuantileFunction> project(const std::vector<Sample>& samples,
                                      const Vector& direction,
                                      Runtime& runtime) {
  // Only sums of several variables lose digits far from the origin.
  Vector origin = extent_of(samples[0].rows).median;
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

Matrix marginal_quantiles(const Sample& sample, Span<double> probabilities,
                          Runtime& runtime) {
  Matrix quantiles(probabilities.size(), sample.rows.cols());
  for (Index k = 0; k < quantiles.cols(); ++k) {
    runtime.checkpoint();
    const double* column = sample.rows.col(k).data();
    const QuantileFunction function({column, column + sample.rows.rows()},
                                    sample.mass);
    for (Index i = 0; i < quantiles.rows(); ++i) {
      quantiles(i, k) = function.at(probabilities[i]);
    }
  }
  return quantiles;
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
  const MatrixView& rows = sample.rows;
  const Masses mass =
      sample.mass.size() == 0 ? Masses(rows.rows(), 1) : to_units(sample.mass);
  return merged_cloud(
      rows.cols(), mass, [&](Index first, Index count, double* out) {
        Eigen::Map<Matrix> points(out, rows.cols(), count);
        for (Index k = 0; k < rows.cols(); ++k) {
          points.row(k) = rows.col(k).segment(first, count).array() - origin[k];
        }
      });
}

Cloud uniform_cloud(const Matrix& points) {
  return {points.rows(),
          {points.data(), points.data() + points.size()},
          Masses(points.cols(), 1)};
}

}  // namespace hybridwass
