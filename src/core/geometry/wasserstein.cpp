#include "core/geometry/wasserstein.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "core/base/power_mean.h"
#include "core/transport/dense.h"
#include "core/transport/quadratic.h"

namespace hybridwass {
namespace {

// A sample's rows, less an origin.
struct Placed {
  Cloud cloud;
  Vector origin;
  double radius = 0;  // of the farthest row
};

Placed place(const Sample& sample, const Vector& origin) {
  Placed placed{to_cloud(sample, origin), origin};
  for (Index i = 0; i < placed.cloud.size(); ++i) {
    const VectorView point(placed.cloud.point(i), origin.size());
    placed.radius = std::max(placed.radius, point.norm());
  }
  return placed;
}

// The moves from the larger cloud's points to the other's.
class Moving {
 public:
  Moving(const Placed& a, const Placed& b)
      : rows_(a.cloud), atoms_(b.cloud), shift_(a.origin - b.origin) {
    if (rows_.size() < atoms_.size()) {
      std::swap(rows_, atoms_);
      shift_ = -shift_;
    }
    balance(rows_.mass, atoms_.mass);
  }

  // From inner products, which need no table but round in proportion to the
  // clouds' radii.
  double quadratic_distance(Runtime& runtime) const {
    return mean_length(transport_quadratic(rows_, atoms_, runtime), 2);
  }

  // From a table of the moves' own costs, which far rows do not disturb.
  double tabled_distance(double p, Runtime& runtime) const {
    // No move longer than this multiple of a plan's distance is worth even one
    // unit of mass.
    const double useless =
        2 * std::pow(static_cast<double>(total_mass(rows_.mass)), 1 / p);
    for (double cap = longest_move(runtime);;) {
      const double distance =
          mean_length({transport_dense(costs(p, cap, runtime), rows_.mass,
                                       atoms_.mass, runtime),
                       {}},
                      p);
      // Otherwise the costs that matter have underflowed beside the dearest.
      if (distance == 0 || std::pow(cap / distance, p) < kDearest) {
        return distance;
      }
      cap = useless * distance;
    }
  }

 private:
  // Nearly the most that a double holds, which leaves the most room for a high
  // power of the cheap moves.
  static constexpr double kDearest = 1e200;

  double length(Index row, Index atom) const {
    return (VectorView(rows_.point(row), rows_.dim) -
            VectorView(atoms_.point(atom), rows_.dim) + shift_)
        .norm();
  }

  double mean_length(const Transport& transport, double p) const {
    PowerMean mean(p);
    transport.for_each(rows_.mass, [&](Index row, Index atom, Mass mass) {
      mean.add(length(row, atom), static_cast<double>(mass));
    });
    return mean.value();
  }

  template <typename Visit>
  void for_each_move(Runtime& runtime, Visit visit) const {
    for (Index i = 0; i < rows_.size(); ++i) {
      runtime.checkpoint();
      for (Index a = 0; a < atoms_.size(); ++a) visit(i, a, length(i, a));
    }
  }

  double longest_move(Runtime& runtime) const {
    double longest = std::numeric_limits<double>::min();
    for_each_move(runtime, [&](Index /*row*/, Index /*atom*/, double move) {
      longest = std::max(longest, move);
    });
    return longest;
  }

  // Moves of `cap` or more cost kDearest.
  CostTable costs(double p, double cap, Runtime& runtime) const {
    CostTable table(rows_.size(), atoms_.size());
    const double stretch = std::pow(kDearest, 1 / p);
    for_each_move(runtime, [&](Index row, Index atom, double move) {
      const double scaled = std::min(move, cap) / cap * stretch;
      table.row(row)[atom] = p == 1 ? scaled : std::pow(scaled, p);
    });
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
  // Inner products up to this many times the squared distance leave it about
  // nine digits.
  constexpr double kWidestProduct = 1e6;
  const Index d = samples[0].rows.cols();
  runtime.expect(pairs.size());
  if (d == 1) {
    const auto quantiles = project(samples, Vector::Ones(1), runtime);
    pairs.for_each(runtime, [&](Index i, Index j, Index position) {
      out[position] = quantiles[i].wasserstein(quantiles[j], p, trim);
    });
    return;
  }
  // Shifting either cloud leaves the quadratic plan as it is.
  std::vector<Placed> centred(p == 2 ? samples.size() : 0);
  runtime.parallel_for(size_of(centred), [&](Index i) {
    centred[i] = place(samples[i], sample_moments(samples[i], runtime).mean);
  });
  pairs.for_each(runtime, [&](Index i, Index j, Index position) {
    double& distance = out[position];
    if (p == 2) {
      distance = Moving(centred[i], centred[j]).quadratic_distance(runtime);
      const double product = centred[i].radius * centred[j].radius;
      if (product <= kWidestProduct * distance * distance) return;
    }
    const Vector zero = Vector::Zero(d);
    distance = Moving(place(samples[i], zero), place(samples[j], zero))
                   .tabled_distance(p, runtime);
  });
}

}  // namespace hybridwass
