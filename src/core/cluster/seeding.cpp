#include "core/cluster/seeding.h"

#include <algorithm>

namespace hybridwass {
namespace {

using Distances = std::vector<double>;

// The squared distances from each candidate to every triple, taking the triples
// a cacheful at a time. Differences that are only rounding count as zero.
std::vector<Distances> survey(const Triples& from, const Indices& candidates,
                              const Triples& triples, Runtime& runtime) {
  constexpr Index kChunk = 128;
  std::vector<Distances> table(candidates.size(), Distances(triples.size));
  for (Index first = 0; first < triples.size; first += kChunk) {
    const Indices chunk =
        index_range(first, std::min(first + kChunk, triples.size));
    for (Index c = 0; c < size_of(candidates); ++c) {
      squared_distances(from, candidates[c], triples, chunk, runtime,
                        &table[c][first]);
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
Indices draw_candidates(const Seeds& seeds, Span<double> draws) {
  const Index size = size_of(seeds.nearest);
  if (seeds.count == 0) return {uniform_index(draws[0], size)};
  Distances sums(size);
  std::partial_sum(seeds.squared_distance.begin(), seeds.squared_distance.end(),
                   sums.begin());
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
              const Triples& triples, Runtime& runtime) {
  const auto table = survey(from, candidates, triples, runtime);
  Minimum best{kInfinity, 0};
  for (Index c = 0; c < size_of(candidates); ++c) {
    double sum = 0;
    for (Index i = 0; i < triples.size; ++i) {
      sum += std::min(table[c][i], seeds.squared_distance[i]);
    }
    if (sum < best.value) best = {sum, c};
  }
  for (Index i = 0; i < triples.size; ++i) {
    if (table[best.index][i] < seeds.squared_distance[i]) {
      seeds.squared_distance[i] = table[best.index][i];
      seeds.nearest[i] = seeds.count;
    }
  }
  seeds.centers.copy(seeds.count++, from, candidates[best.index]);
}

}  // namespace

Seeds seed_centers(const Triples& triples, const Triples& given, Index k,
                   Span<double> draws, Runtime& runtime) {
  Seeds seeds{TripleStore(triples, k), 0, Indices(triples.size),
              Distances(triples.size, kInfinity)};
  for (Index c = 0; c < given.size; ++c) {
    add_best(seeds, given, {c}, triples, runtime);
  }
  const Index trials = draws.size() / k;
  while (seeds.count < k) {
    const Indices candidates =
        draw_candidates(seeds, {&draws[seeds.count * trials], trials});
    if (candidates.empty()) break;
    add_best(seeds, triples, candidates, triples, runtime);
  }
  return seeds;
}

}  // namespace hybridwass
