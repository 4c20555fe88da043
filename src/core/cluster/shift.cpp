#include "core/cluster/shift.h"

#include <algorithm>
#include <cmath>
#include <map>
#include <utility>

namespace hybridwass {
namespace {

// Ties go to the earlier triple.
std::vector<Neighbourhood> neighbourhoods(const Triples& points,
                                          const Triples& triples, Index size,
                                          Runtime& runtime) {
  const Indices all = index_range(0, triples.size);
  std::vector<Neighbourhood> found(points.size);
  runtime.for_each(points.size, [&](Index i) {
    std::vector<double> squared(triples.size);
    squared_distances(points, i, triples, all, runtime, squared.data());
    Indices order = all;
    std::nth_element(order.begin(), order.begin() + size - 1, order.end(),
                     [&](Index a, Index b) {
                       return std::pair(squared[a], a) <
                              std::pair(squared[b], b);
                     });
    found[i] = {{order.begin(), order.begin() + size},
                std::sqrt(squared[order[size - 1]])};
    std::sort(found[i].members.begin(), found[i].members.end());
  });
  return found;
}

TripleStore joined(const Triples& like, const std::vector<TripleStore>& parts) {
  Index size = 0;
  for (const TripleStore& part : parts) size += part.view().size;
  TripleStore whole(like, size);
  Index slot = 0;
  for (const TripleStore& part : parts) {
    for (Index i = 0; i < part.view().size; ++i)
      whole.copy(slot++, part.view(), i);
  }
  return whole;
}

// Each step lowers the sum of squares to the neighbours, so only rounding among
// ties can close a loop. It is cut where it closes.
void cut_loops(Indices& next) {
  Indices walker(next.size(), kNone);
  for (Index start = 0; start < size_of(next); ++start) {
    Index stop = start;
    for (; walker[stop] == kNone; stop = next[stop]) walker[stop] = start;
    if (walker[stop] == start) next[stop] = stop;
  }
}

}  // namespace

// All paths advance together, and those that meet a set of neighbours seen
// before share the rest of their way.
Flow mean_shift(const Triples& triples, Index r, Runtime& runtime) {
  Flow flow;
  std::map<Indices, Index> stop_of;
  std::vector<TripleStore> rounds;
  std::atomic<bool> converged{true};
  for (Triples points = triples; points.size > 0;
       points = rounds.back().view()) {
    std::vector<const Indices*> unseen;
    for (Neighbourhood& around : neighbourhoods(points, triples, r, runtime)) {
      const auto [entry, is_new] =
          stop_of.try_emplace(around.members, triples.size + size_of(stop_of));
      if (is_new) unseen.push_back(&entry->first);
      flow.next.push_back(entry->second);
      flow.around.push_back(std::move(around));
    }
    TripleStore& means = rounds.emplace_back(triples, size_of(unseen));
    runtime.for_each(size_of(unseen), [&](Index i) {
      if (!means.set_barycenter(i, triples, *unseen[i], runtime).converged)
        converged = false;
    });
  }
  cut_loops(flow.next);
  flow.waypoints = joined(triples, rounds);
  flow.converged = converged;
  return flow;
}

Flow medoid_shift(const Triples& triples, Index r, Runtime& runtime) {
  Flow flow{{},
            neighbourhoods(triples, triples, r + 1, runtime),
            TripleStore(triples, 0)};
  for (Index i = 0; i < triples.size; ++i) {
    Index best = i;
    for (const Index j : flow.around[i].members) {
      if (std::pair(flow.around[j].radius, j) <
          std::pair(flow.around[best].radius, best))
        best = j;
    }
    flow.next.push_back(best);
  }
  return flow;
}

}  // namespace hybridwass
