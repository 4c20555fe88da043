#include "core/wasserstein.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "core/power_mean.h"
#include "core/transport/dense.h"
#include "core/transport/quadratic.h"

namespace hybridwass {
namespace {

// A cloud about its mean. Shifting either cloud leaves the quadratic plan as it
// is, and every cost keeps its digits.
struct Centred {
  Cloud cloud;
  Vector mean;
};

// The lengths of the moves from one cloud's points to the other's.
class Moving {
 public:
  Moving(const Centred& from, const Centred& to)
      : rows_(from.cloud), atoms_(to.cloud), shift_(from.mean - to.mean) {
    balance(rows_.mass, atoms_.mass);
  }

  double distance(double p, Runtime& runtime) const {
    const Transport transport =
        p == 2 ? transport_quadratic(rows_, atoms_, runtime)
               : Transport{transport_dense(costs(p, runtime), rows_.mass,
                                           atoms_.mass, runtime),
                           {}};
    PowerMean mean(p);
    transport.for_each(rows_.mass, [&](Index row, Index atom, Mass mass) {
      mean.add(length(row, atom), static_cast<double>(mass));
    });
    return mean.value();
  }

 private:
  double length(Index row, Index atom) const {
    return (VectorView(rows_.point(row), rows_.dim) -
            VectorView(atoms_.point(atom), rows_.dim) + shift_)
        .norm();
  }

  // The dearest move costs nearly the most a double holds, which leaves the
  // most room for a high power of the cheap ones.
  CostTable costs(double p, Runtime& runtime) const {
    constexpr double kDearest = 1e200;
    CostTable table(rows_.size(), atoms_.size());
    double longest = 0;
    for (Index i = 0; i < rows_.size(); ++i) {
      runtime.checkpoint();
      for (Index a = 0; a < atoms_.size(); ++a) {
        longest = std::max(longest, table.row(i)[a] = length(i, a));
      }
    }
    if (p == 1 || longest == 0) return table;
    const double stretch = std::pow(kDearest, 1 / p);
    for (Index i = 0; i < rows_.size(); ++i) {
      runtime.checkpoint();
      for (Index a = 0; a < atoms_.size(); ++a) {
        table.row(i)[a] = std::pow(table.row(i)[a] / longest * stretch, p);
      }
    }
    return table;
  }

  Cloud rows_;
  Cloud atoms_;
  Vector shift_;
};

}  // namespace

void wasserstein_distances(const std::vector<Sample>& samples,
                           const Pairs& pairs, double p, double trim,
                           Runtime& runtime, double* out) {
  runtime.expect(pairs.size());
  if (samples[0].rows.cols() == 1) {
    const auto quantiles = project(samples, Vector::Ones(1), runtime);
    pairs.for_each(runtime, [&](Index i, Index j, Index position) {
      out[position] = quantiles[i].wasserstein(quantiles[j], p, trim);
    });
    return;
  }
  std::vector<Centred> clouds(samples.size());
  runtime.parallel_for(size_of(samples), [&](Index i) {
    clouds[i].mean = sample_moments(samples[i], runtime).mean;
    clouds[i].cloud = to_cloud(samples[i], clouds[i].mean);
  });
  pairs.for_each(runtime, [&](Index i, Index j, Index position) {
    if (clouds[i].cloud.size() < clouds[j].cloud.size()) std::swap(i, j);
    out[position] = Moving(clouds[i], clouds[j]).distance(p, runtime);
  });
}

}  // namespace hybridwass
