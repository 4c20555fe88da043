#include "core/geometry/energy.h"

#include <algorithm>

namespace hybridwass {
namespace {

// The relative error that a sum of distances, or of masses, may have.
constexpr double kRounding = 1e-14;

struct Statistic {
  double value;
  double between;  // E|X - Y|, whose rounding the value inherits
};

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

// The points of a cloud of signed masses that have one sign, as a sample.
class Side {
 public:
  Side(const Cloud& cloud, Mass sign) {
    Indices chosen;
    for (Index i = 0; i < cloud.size(); ++i) {
      if (sign * cloud.mass[i] <= 0) continue;
      chosen.push_back(i);
      mass_.push_back(static_cast<double>(sign * cloud.mass[i]));
    }
    rows_.resize(size_of(chosen), cloud.dim);
    for (Index i = 0; i < size_of(chosen); ++i) {
      rows_.row(i) = VectorView(cloud.point(chosen[i]), cloud.dim);
    }
  }

  Sample sample() const { return {view(rows_), mass_}; }
  double mass() const {
    return std::accumulate(mass_.begin(), mass_.end(), 0.0);
  }

 private:
  Matrix rows_;
  std::vector<double> mass_;
};

// The statistic is a quadratic form in the difference of the two distributions,
// so the mass that they share can be left out, however far it lies.
Statistic without_shared_mass(const Sample& x, const Sample& y,
                              Runtime& runtime) {
  const Vector zero = Vector::Zero(x.rows.cols());
  Cloud difference = to_cloud(x, zero);
  Cloud other = to_cloud(y, zero);
  balance(difference.mass, other.mass);
  const auto whole = static_cast<double>(total_mass(other.mass));
  for (const Mass mass : other.mass) difference.mass.push_back(-mass);
  difference.coordinates.insert(difference.coordinates.end(),
                                other.coordinates.begin(),
                                other.coordinates.end());
  difference = merged_cloud(
      other.dim, difference.mass, [&](Index first, Index count, double* out) {
        std::copy_n(difference.point(first), count * other.dim, out);
      });
  const Side more(difference, 1);
  const Side less(difference, -1);
  const double share = more.mass() / whole;
  if (share < kRounding) return {0, 0};
  const double between = mean_distance(more.sample(), less.sample(), runtime);
  const double within = mean_distance(more.sample(), more.sample(), runtime) +
                        mean_distance(less.sample(), less.sample(), runtime);
  return {share * share * (2 * between - within), share * share * between};
}

}  // namespace

void energy_statistics(const std::vector<Sample>& samples, const Pairs& pairs,
                       Runtime& runtime, const EnergyTable& out) {
  // A statistic under this share of its terms has lost six digits or more.
  constexpr double kCancelled = 1e-6;
  runtime.expect(size_of(samples) + pairs.size());
  std::vector<double> within(samples.size());
  runtime.parallel_for(size_of(samples), [&](Index i) {
    within[i] = mean_distance(samples[i], samples[i], runtime);
    runtime.advance();
  });
  pairs.for_each(runtime, [&](Index i, Index j, Index position) {
    const double between = mean_distance(samples[i], samples[j], runtime);
    Statistic found{2 * between - within[i] - within[j], between};
    if (found.value < kCancelled * found.between) {
      found = without_shared_mass(samples[i], samples[j], runtime);
    }
    const double error = kRounding * found.between;
    out.statistics[position] = found.value > error ? found.value : 0;
    out.errors[position] = error;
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
