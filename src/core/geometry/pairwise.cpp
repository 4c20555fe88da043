#include "core/geometry/pairwise.h"

#include <algorithm>

namespace hybridwass {
namespace {

// A band of triples meets a tile of others while both are in the cache.
constexpr Index kBand = 32;
constexpr Index kTile = 128;

Index pieces(Index size, Index piece) { return (size + piece - 1) / piece; }

void distances(const Triples& from, Index index, const Triples& to,
               Span<Index> chosen, Runtime& runtime, double* out) {
  squared_distances(from, index, to, chosen, runtime, out);
  runtime.kernels().take_roots(out, chosen.size());
}

}  // namespace

void pairwise_distances(const Triples& triples, Runtime& runtime, double* out) {
  const Index size = triples.size;
  const Indices all = index_range(0, size);
  const Index band = std::clamp<Index>(size / kBand, 1, kBand);
  runtime.expect(pair_count(size));
  runtime.parallel_for(pieces(size, band), [&](Index piece) {
    const Index top = piece * band;
    for (Index tile = top + 1; tile < size; tile += kTile) {
      const Index last = std::min(tile + kTile, size);
      Index done = 0;
      for (Index i = top; i < top + band && i + 1 < last; ++i) {
        const Index first = std::max(tile, i + 1);
        distances(triples, i, triples, {&all[first], last - first}, runtime,
                  out + pair_position(i, first, size));
        done += last - first;
      }
      runtime.advance(done);
    }
  });
}

void distances_to_centers(const Triples& triples, const Triples& centers,
                          const Indices& cluster, Runtime& runtime,
                          double* out) {
  std::vector<Indices> members(centers.size);
  for (Index i = 0; i < triples.size; ++i) members[cluster[i]].push_back(i);
  runtime.for_each(centers.size, [&](Index c) {
    std::vector<double> squared(members[c].size());
    squared_distances(centers, c, triples, members[c], runtime, squared.data());
    for (Index j = 0; j < size_of(squared); ++j)
      out[members[c][j]] = squared[j];
  });
}

void cross_distances(const Triples& x, const Triples& y, Runtime& runtime,
                     double* out) {
  const Index tiles = pieces(x.size, kTile);
  runtime.for_each(tiles * pieces(y.size, kBand), [&](Index piece) {
    const Index first = piece % tiles * kTile;
    const Index top = piece / tiles * kBand;
    const Indices tile = index_range(first, std::min(first + kTile, x.size));
    for (Index j = top; j < std::min(top + kBand, y.size); ++j) {
      distances(y, j, x, tile, runtime, out + j * x.size + first);
    }
  });
}

}  // namespace hybridwass
