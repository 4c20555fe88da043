#include "core/transport/cloud.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <cstring>
#include <numeric>
#include <utility>

namespace hybridwass {
namespace {

constexpr Mass kFinestSum = Mass{1} << 60;

// Odd, and about 2^64 over the golden ratio.
constexpr std::uint64_t kGolden = 0x9E3779B97F4A7C15;

std::uint64_t mix(std::uint64_t bits) {
  bits = (bits ^ (bits >> 32U)) * kGolden;
  return bits ^ (bits >> 29U);
}

std::uint64_t hash_point(const double* point, Index dim) {
  std::uint64_t hash = 0;
  for (Index k = 0; k < dim; ++k) {
    const double coordinate = point[k] + 0.0;  // -0 becomes 0
    std::uint64_t bits = 0;
    std::memcpy(&bits, &coordinate, sizeof bits);
    hash += mix(bits + k * kGolden);
  }
  return mix(hash);
}

// Rounds each share of `sum`. The floating-point error, a few parts in 2^53 of
// the sum, lands on the largest share.
template <typename Weights>
Masses round_shares(const Weights& weights, Mass sum) {
  const long double scale =
      sum / std::accumulate(weights.begin(), weights.end(), 0.0L);
  Masses shares;
  shares.reserve(weights.size());
  long double carry = 0.5;
  for (const auto weight : weights) {
    carry += weight * scale;
    shares.push_back(static_cast<Mass>(carry));
    carry -= shares.back();
  }
  const Mass error = sum - total_mass(shares);
  *std::max_element(shares.begin(), shares.end()) += error;
  return shares;
}

// The points in order of their strip, of many across one oblique direction.
// Points of one clump then stand together, at far less cost than by sorting.
Indices strip_order(const Cloud& cloud) {
  constexpr Index kStrips = 256;
  constexpr double kNarrowest = 1e-300;
  constexpr double kTilt = 0.7548776662466927;
  std::vector<double> direction(cloud.dim, 1);
  for (Index k = cloud.dim - 1; k > 0; --k) {
    direction[k - 1] = -kTilt * direction[k];
  }
  std::vector<double> places(cloud.size());
  double low = kInfinity;
  double high = -kInfinity;
  for (Index i = 0; i < cloud.size(); ++i) {
    const double place =
        inner_product(cloud.point(i), direction.data(), cloud.dim);
    places[i] = place;
    low = std::min(low, place);
    high = std::max(high, place);
  }
  const double density = (kStrips - 1) / std::max(high - low, kNarrowest);
  const auto strip = [&](Index i) {
    return static_cast<Index>((places[i] - low) * density);
  };
  Indices next(kStrips + 1);
  for (Index i = 0; i < cloud.size(); ++i) ++next[strip(i) + 1];
  std::partial_sum(next.begin(), next.end(), next.begin());
  Indices order(cloud.size());
  for (Index i = 0; i < cloud.size(); ++i) order[next[strip(i)]++] = i;
  return order;
}

}  // namespace

Mass total_mass(const Masses& mass) {
  return std::accumulate(mass.begin(), mass.end(), Mass{0});
}

Masses to_units(Span<double> weights) {
  const double largest =
      static_cast<double>(kFinestSum) / static_cast<double>(weights.size());
  const bool whole = std::all_of(weights.begin(), weights.end(), [&](double w) {
    return w <= largest && w == std::floor(w);
  });
  return whole ? Masses(weights.begin(), weights.end())
               : round_shares(weights, kFinestSum);
}

Masses apportion(Masses mass, Mass sum) {
  const Mass old_sum = total_mass(mass);
  if (sum % old_sum != 0) return round_shares(mass, sum);
  const Mass factor = sum / old_sum;
  for (Mass& entry : mass) entry *= factor;
  return mass;
}

void balance(Masses& a, Masses& b) {
  const Mass sum_a = total_mass(a);
  const Mass sum_b = total_mass(b);
  const Mass factor = sum_b / std::gcd(sum_a, sum_b);
  const Mass smaller = std::min(sum_a, sum_b);
  const Mass sum = factor <= kFinestSum / sum_a
                       ? factor * sum_a
                       : kFinestSum / smaller * smaller;
  a = apportion(std::move(a), sum);
  b = apportion(std::move(b), sum);
}

Cloud merged_cloud(Index dim, const Masses& mass, const WritePoints& write) {
  Cloud cloud{dim, {}, {}};
  reserve_large(cloud.coordinates, size_of(mass) * dim);
  reserve_large(cloud.mass, mass.size());
  std::size_t slots = 1;
  while (slots < 4 * mass.size()) slots *= 2;
  std::vector<int> table;
  reserve_large(table, slots);
  table.resize(slots, kNone);
  // A batch of points stays in the cache from being written to being stored. A
  // large table is not there, so the batch's slots are fetched ahead.
  constexpr Index kBatch = 64;
  std::vector<double> batch(kBatch * dim);
  std::array<std::size_t, kBatch> ahead{};
  for (Index first = 0; first < size_of(mass); first += kBatch) {
    const Index count = std::min(kBatch, size_of(mass) - first);
    write(first, count, batch.data());
    for (Index i = 0; i < count; ++i) {
      ahead[i] = hash_point(&batch[i * dim], dim) & (slots - 1);
      __builtin_prefetch(&table[ahead[i]]);
    }
    for (Index i = 0; i < count; ++i) {
      const double* point = &batch[i * dim];
      std::size_t slot = ahead[i];
      while (table[slot] != kNone &&
             !std::equal(point, point + dim, cloud.point(table[slot]))) {
        slot = (slot + 1) & (slots - 1);
      }
      if (table[slot] == kNone) {
        table[slot] = static_cast<int>(cloud.size());
        cloud.coordinates.insert(cloud.coordinates.end(), point, point + dim);
        cloud.mass.push_back(0);
      }
      cloud.mass[table[slot]] += mass[first + i];
    }
  }
  return cloud;
}

Cloud thin(const Cloud& cloud, Index draws) {
  const Indices order = strip_order(cloud);
  const double slice =
      static_cast<double>(total_mass(cloud.mass)) / static_cast<double>(draws);
  Cloud thinned{cloud.dim, {}, {}};
  reserve_large(thinned.coordinates, draws * cloud.dim);
  thinned.mass.reserve(draws);
  Index rank = 0;
  Index last_drawn = kNone;
  Mass passed = cloud.mass[order[0]];
  for (Index draw = 0; draw < draws; ++draw) {
    // A fixed offset would resonate with periodic rows, such as a pixel grid.
    const double jitter =
        static_cast<double>(mix(mix(draw + 1)) >> 11U) * 0x1p-53;
    const auto position =
        static_cast<Mass>((static_cast<double>(draw) + jitter) * slice);
    while (passed <= position && rank + 1 < cloud.size()) {
      passed += cloud.mass[order[++rank]];
    }
    const Index row = order[rank];
    if (row != last_drawn) {
      thinned.coordinates.insert(thinned.coordinates.end(), cloud.point(row),
                                 cloud.point(row + 1));
      thinned.mass.push_back(0);
      last_drawn = row;
    }
    ++thinned.mass.back();
  }
  return thinned;
}

}  // namespace hybridwass
