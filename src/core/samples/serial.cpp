#include "core/samples/serial.h"

#include <algorithm>
#include <cmath>
#include <vector>

namespace hybridwass {
namespace {

using Series = Eigen::ArrayXd;

// Rows are compared with their neighbours at a bounded number of evenly spread
// positions, each at least `lag` rows from either end.
class Probes {
 public:
  explicit Probes(const MatrixView& rows)
      : rows_(rows),
        lag_(std::max<Index>(2, std::lround(std::cbrt(rows.rows()) / 1.6))) {
    constexpr Index kMostProbes = 2048;
    const Index room = rows.rows() - 2 * lag_;
    positions_.resize(std::min(room, kMostProbes));
    for (Index i = 0; i < size(); ++i) positions_[i] = lag_ + i * room / size();
  }

  Index size() const { return size_of(positions_); }
  Index lag() const { return lag_; }

  // Variable k, `offset` rows from each position.
  Series at(Index k, Index offset) const {
    Series values(size());
    for (Index i = 0; i < size(); ++i) {
      values[i] = rows_(positions_[i] + offset, k);
    }
    return values;
  }

  Series steps(Index k, Index offset) const { return at(k, offset) - at(k, 0); }

 private:
  const MatrixView& rows_;
  Index lag_;
  Indices positions_;
};

// Not a number if either is constant.
double correlation(Series a, Series b) {
  a -= a.mean();
  b -= b.mean();
  return (a * b).sum() / std::sqrt(a.square().sum()) /
         std::sqrt(b.square().sum());
}

// Whether nearly all steps that are not zero go one way.
bool is_monotone(const Series& steps) {
  const Index up = (steps > 0).count();
  const Index down = (steps < 0).count();
  return up + down > 0 && 10 * std::min(up, down) <= up + down;
}

struct Candidate {
  Index variable;
  double correlation;  // between a row and the next
};

// The variables in which a row clearly resembles the next. By chance, one in
// 2,000 does.
std::vector<Candidate> correlated_variables(const Probes& probes, Index dim) {
  const double least = std::max(0.1, 3.3 / std::sqrt(probes.size()));
  std::vector<Candidate> found;
  for (Index k = 0; k < dim; ++k) {
    const double rho = correlation(probes.at(k, 0), probes.at(k, 1));
    if (rho > least) found.push_back({k, rho});
  }
  return found;
}

// Takes out the variables that the rows are sorted by, whether as the first key
// or within the ties of another, and returns them.
std::vector<Candidate> take_sort_keys(const Probes& probes,
                                      std::vector<Candidate>& candidates) {
  Series tied = Series::Ones(probes.size());
  for (const Candidate& candidate : candidates) {
    const Series steps = probes.steps(candidate.variable, 1);
    if (is_monotone(steps) && 2 * (steps == 0).count() > probes.size()) {
      tied *= (steps == 0).cast<double>();
    }
  }
  const auto is_key = [&](const Candidate& candidate) {
    const Series steps = probes.steps(candidate.variable, 1);
    return is_monotone(steps) || is_monotone(steps * tied) ||
           is_monotone(probes.steps(candidate.variable, probes.lag()));
  };
  const auto last =
      std::partition(candidates.begin(), candidates.end(), is_key);
  std::vector<Candidate> keys(candidates.begin(), last);
  candidates.erase(candidates.begin(), last);
  return keys;
}

// Sorting by something that is no variable, such as the cell type, also makes
// neighbours alike. But then a row is as far from the next as from one a few
// places on, where in a time series the gap grows with the lag. The growth is
// measured in a bounded way, so that a few jumps between types count little.
bool gaps_grow(const Probes& probes, const std::vector<Candidate>& candidates) {
  // An autoregression gives about 0.42 of the log ratio of its gaps, one under
  // noise of its own size 0.2, and a dozen sorted types in 300 rows 0.1.
  constexpr double kLeastShare = 0.17;
  constexpr double kLeastDeviations = 2.5;
  Series growth = Series::Zero(probes.size());
  double log_ratio = 0;
  for (const Candidate& candidate : candidates) {
    const auto gap = [&](Index lag) -> Series {
      return probes.steps(candidate.variable, lag).abs() +
             probes.steps(candidate.variable, -lag).abs();
    };
    const Series one = gap(1);
    const Series several = gap(probes.lag());
    growth += (one + several > 0).select((several - one) / (several + one), 0);
    const double rho = std::min(candidate.correlation, 0.999);
    log_ratio += std::log((1 - std::pow(rho, probes.lag())) / (1 - rho)) / 2;
  }
  const double mean = growth.mean();
  const double error = std::sqrt((growth - mean).square().sum()) /
                       static_cast<double>(probes.size());
  // A dozen jumps give more in few rows. Only several variables measure the
  // growth well enough to tell that from an autoregression.
  const double jumps = std::min(0.38, 25 / static_cast<double>(probes.size()));
  const double least =
      candidates.size() >= 3 ? std::max(kLeastShare, jumps) : kLeastShare;
  return mean > kLeastDeviations * error && mean > least * log_ratio;
}

// The variance of a series' mean, by Geyer's initial monotone sequence of
// autocovariances. A long series is first reduced to the means of batches.
double variance_of_mean(const Series& series) {
  constexpr Index kMostBatches = 1024;
  const Index size = (series.size() + kMostBatches - 1) / kMostBatches;
  const Index count = series.size() / size;
  Series means(count);
  for (Index b = 0; b < count; ++b) {
    means[b] = series.segment(b * size, size).mean();
  }
  means -= means.mean();
  const auto products = [&](Index lag) {
    return (means.head(count - lag) * means.tail(count - lag)).sum();
  };
  double sum = products(0) + 2 * products(1);
  double pair = products(0) + products(1);
  Index last = 1;
  for (; last + 2 < count / 2; last += 2) {
    pair = std::min(pair, products(last + 1) + products(last + 2));
    if (pair <= 0) break;
    sum += 2 * pair;
  }
  // This divisor, in place of count^2, makes up for the centring.
  return sum / static_cast<double>((count - last) * (count - last - 1));
}

}  // namespace

double serial_inflation(const MatrixView& rows) {
  constexpr Index kFewestRows = 20;
  // Less changes a standard error by under a tenth.
  constexpr double kLeastInflation = 1.2;
  if (rows.rows() < kFewestRows) return 1;
  const Probes probes(rows);
  std::vector<Candidate> serial = correlated_variables(probes, rows.cols());
  const std::vector<Candidate> keys = take_sort_keys(probes, serial);
  if (serial.empty() || !gaps_grow(probes, serial)) return 1;

  const auto n = static_cast<double>(rows.rows());
  Series variances(rows.cols());
  for (Index k = 0; k < rows.cols(); ++k) {
    variances[k] = (rows.col(k).array() - rows.col(k).mean()).square().mean();
  }
  // A clock among the variables would outweigh the others.
  for (const Candidate& key : keys) variances[key.variable] = 0;
  Series errors = variances / (n - 1);
  for (const Candidate& candidate : serial) {
    const Index k = candidate.variable;
    errors[k] = std::clamp(variance_of_mean(rows.col(k).array()), errors[k],
                           variances[k]);
  }
  const double inflation = n * errors.sum() / (variances + errors).sum();
  return inflation >= kLeastInflation ? inflation : 1;
}

}  // namespace hybridwass
