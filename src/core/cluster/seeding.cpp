#include "core/cluster/seeding.h"

#include <algorithm>
#include <array>
#include <utility>

namespace hybridwass {
namespace {

using Distances = std::vector<double>;

// A bound must clear a distance by more than the rounding in either.
constexpr double kSafety = 1 + 1e-6;

// The squared distances from each candidate to every triple, taking the triples
// a cacheful at a time. Differences that are only rounding count as zero. If
// the triangle inequality shows a triple to be nearer to its present center,
// that lower bound stands in for the distance.
std::vector<Distances> survey(const Seeds& seeds, const Triples& from,
                              const Indices& candidates, const Triples& triples,
                              Runtime& runtime) {
  constexpr Index kChunk = 128;
  std::vector<Distances> table(candidates.size(), Distances(triples.size));
  std::vector<Distances> gaps;
  for (const Index candidate : candidates) {
    Distances& gap = gaps.emplace_back(std::max<Index>(seeds.count, 1));
    squared_distances(from, candidate, seeds.centers.view(),
                      index_range(0, seeds.count), runtime, gap.data());
    runtime.kernels().take_roots(gap.data(), seeds.count);
  }
  std::array<Index, kChunk> open{};
  std::array<double, kChunk> own{};
  std::array<double, kChunk> measured{};
  for (Index first = 0; first < triples.size; first += kChunk) {
    const Index size = std::min(kChunk, triples.size - first);
    std::copy_n(&seeds.squared_distance[first], size, own.begin());
    runtime.kernels().take_roots(own.data(), size);
    for (Index c = 0; c < size_of(candidates); ++c) {
      Index count = 0;
      for (Index i = 0; i < size; ++i) {
        const double bound = gaps[c][seeds.nearest[first + i]] - own[i];
        table[c][first + i] = bound * bound;
        open[count] = first + i;
        count += static_cast<Index>(bound <= kSafety * own[i]);
      }
      squared_distances(from, candidates[c], triples, {open.data(), count},
                        runtime, measured.data());
      for (Index i = 0; i < count; ++i) table[c][open[i]] = measured[i];
    }
  }
  for (Index c = 0; c < size_of(candidates); ++c) {
    const double level = rounding_level(from, candidates[c]);
    std::replace_if(
        table[c].begin(), table[c].end(),
        [&](double squared) { return squared <= level; }, 0.0);
  }
  return table;
}

// None, if every triple is at a center already.
Indices draw_candidates(const Seeds& seeds, Index trimmed, Span<double> draws) {
  const Index size = size_of(seeds.nearest);
  if (seeds.count == 0) return {uniform_index(draws[0], size)};
  Distances sums = seeds.squared_distance;
  const auto is_away = [](double squared) { return squared > 0; };
  if (std::count_if(sums.begin(), sums.end(), is_away) > trimmed)
    drop_largest(sums, trimmed);
  std::partial_sum(sums.begin(), sums.end(), sums.begin());
  if (!(sums.back() > 0)) return {};
  Indices candidates;
  for (const double draw : draws) {
    const auto found =
        std::upper_bound(sums.begin(), sums.end() - 1, draw * sums.back());
    candidates.push_back(found - sums.begin());
  }
  return candidates;
}

// Adds the candidate that leaves the least sum of squared distances.
void add_best(Seeds& seeds, const Triples& from, const Indices& candidates,
              const Triples& triples, Index trimmed, Runtime& runtime) {
  const auto table = survey(seeds, from, candidates, triples, runtime);
  Minimum best{kInfinity, 0};
  Distances left(triples.size);
  for (Index c = 0; c < size_of(candidates); ++c) {
    for (Index i = 0; i < triples.size; ++i) {
      left[i] = std::min(table[c][i], seeds.squared_distance[i]);
    }
    drop_largest(left, trimmed);
    const double sum = std::accumulate(left.begin(), left.end(), 0.0);
    if (sum < best.value) best = {sum, c};
  }
  for (Index i = 0; i < triples.size; ++i) {
    if (table[best.index][i] < seeds.squared_distance[i]) {
      seeds.squared_distance[i] = table[best.index][i];
      seeds.nearest[i] = seeds.count;
    }
  }
  seeds.bounds.insert(seeds.bounds.end(), table[best.index].begin(),
                      table[best.index].end());
  seeds.centers.copy(seeds.count++, from, candidates[best.index]);
}

}  // namespace

Indices drop_largest(std::vector<double>& values, Index count) {
  if (count == 0) return {};
  Indices largest = index_range(0, size_of(values));
  std::nth_element(largest.begin(), largest.begin() + count - 1, largest.end(),
                   [&](Index i, Index j) {
                     return std::pair(values[i], i) > std::pair(values[j], j);
                   });
  largest.resize(count);
  for (const Index i : largest) values[i] = 0;
  return largest;
}

Seeds seed_centers(const Triples& triples, const Triples& given, Index k,
                   Index trimmed, Span<double> draws, Runtime& runtime) {
  Seeds seeds{TripleStore(triples, k),
              0,
              Indices(triples.size),
              Distances(triples.size, kInfinity),
              {}};
  seeds.bounds.reserve(k * triples.size);
  for (Index c = 0; c < given.size; ++c) {
    add_best(seeds, given, {c}, triples, trimmed, runtime);
  }
  const Index trials = draws.size() / k;
  while (seeds.count < k) {
    const Indices candidates =
        draw_candidates(seeds, trimmed, {&draws[seeds.count * trials], trials});
    if (candidates.empty()) break;
    add_best(seeds, triples, candidates, triples, trimmed, runtime);
  }
  return seeds;
}

}  // namespace hybridwass
