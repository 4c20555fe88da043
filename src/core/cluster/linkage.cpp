#include "core/cluster/linkage.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <utility>

#include "core/geometry/pairwise.h"

namespace hybridwass {
namespace {

// Each cluster has a slot, and remembers its nearest cluster in a later slot. A
// merge may take that neighbour away, but the old distance remains a lower
// bound, and is looked at again only once it is the smallest of all.
class Agglomeration {
 public:
  Agglomeration(const Triples& triples, std::vector<double> sizes,
                Runtime& runtime)
      : runtime_(runtime),
        count_(triples.size),
        clusters_(triples, count_),
        merged_(triples, 1),
        sizes_(std::move(sizes)),
        node_(index_range(0, count_)),
        active_(node_),
        distances_(pair_count(count_)),
        nearest_(count_) {
    pairwise_distances(triples, runtime, distances_.data());
    for (Index i = 0; i < count_; ++i) {
      clusters_.copy(i, triples, i);
      find_nearest(i);
    }
  }

  Dendrogram run() {
    Dendrogram tree{{}, isolation()};
    runtime_.expect(pair_count(count_));
    while (size_of(active_) > 1) {
      const Index low = closest_slot();
      const auto [height, high] = nearest_[low];
      tree.merges.push_back({node_[low], node_[high], height});
      node_[high] = count_ + size_of(tree.merges) - 1;
      tree.converged &= merge(low, high);
      runtime_.advance(size_of(active_));
    }
    return tree;
  }

 private:
  double& distance(Index low, Index high) {
    return distances_[pair_position(low, high, count_)];
  }

  // Valid until the first merge.
  std::vector<double> isolation() {
    std::vector<double> least(count_, kInfinity);
    for (Index low = 0; low < count_; ++low) {
      runtime_.checkpoint();
      least[low] = std::min(least[low], nearest_[low].value);
      for (Index high = low + 1; high < count_; ++high) {
        least[high] = std::min(least[high], distance(low, high));
      }
    }
    return least;
  }

  void find_nearest(Index slot) {
    runtime_.checkpoint();
    Minimum nearest{kInfinity, kNone};
    for (auto later = std::upper_bound(active_.begin(), active_.end(), slot);
         later != active_.end(); ++later) {
      const double value = distance(slot, *later);
      if (value < nearest.value || nearest.index == kNone)
        nearest = {value, *later};
    }
    nearest_[slot] = nearest;
  }

  Index closest_slot() {
    while (true) {
      const Index slot = *std::min_element(
          active_.begin(), active_.end() - 1, [&](Index a, Index b) {
            return nearest_[a].value < nearest_[b].value;
          });
      if (nearest_[slot].index != kNone) return slot;
      find_nearest(slot);
    }
  }

  // The merged cluster takes the later slot.
  bool merge(Index low, Index high) {
    const double size = sizes_[low] + sizes_[high];
    const std::array<Index, 2> members{low, high};
    const std::array<double, 2> weights{sizes_[low] / size,
                                        sizes_[high] / size};
    const bool converged =
        merged_
            .set_barycenter(0, clusters_.view(), {members.data(), 2},
                            {weights.data(), 2}, runtime_)
            .converged;
    clusters_.copy(high, merged_.view(), 0);
    sizes_[high] = size;
    active_.erase(std::lower_bound(active_.begin(), active_.end(), low));

    constexpr Index kChunk = 512;
    const Index remaining = size_of(active_);
    runtime_.parallel_for((remaining + kChunk - 1) / kChunk, [&](Index chunk) {
      const Index first = chunk * kChunk;
      const Span<Index> slots(&active_[first],
                              std::min(kChunk, remaining - first));
      std::array<double, kChunk> squared{};
      squared_distances(merged_.view(), 0, clusters_.view(), slots, runtime_,
                        squared.data());
      for (Index i = 0; i < slots.size(); ++i) {
        record(slots[i], low, high, std::sqrt(squared[i]));
      }
    });
    find_nearest(high);
    return converged;
  }

  // Notes that `slot` lies at `value` from the merger of `low` and `high`.
  void record(Index slot, Index low, Index high, double value) {
    if (slot > high) distance(high, slot) = value;
    if (slot >= high) return;
    distance(slot, high) = value;
    Minimum& nearest = nearest_[slot];
    if (value <= nearest.value) {
      nearest = {value, high};
    } else if (nearest.index == low || nearest.index == high) {
      nearest.index = kNone;
    }
  }

  Runtime& runtime_;
  Index count_;
  TripleStore clusters_;
  TripleStore merged_;
  std::vector<double> sizes_;
  Indices node_;
  Indices active_;  // ascending
  Buffer distances_;
  std::vector<Minimum> nearest_;  // index kNone: the value is only a bound
};

}  // namespace

Dendrogram barycenter_linkage(const Triples& triples, std::vector<double> sizes,
                              Runtime& runtime) {
  return Agglomeration(triples, std::move(sizes), runtime).run();
}

}  // namespace hybridwass
