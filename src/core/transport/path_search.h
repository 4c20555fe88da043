// Dijkstra's search on a dense graph with priced nodes: the step that matching
// and transport share.
#pragma once

#include <algorithm>
#include <stdexcept>

#include "core/base/types.h"
#include "core/simd/kernels.h"

namespace hybridwass {

class PathSearch {
 public:
  PathSearch(Index nodes, const Kernels& kernels)
      : kernels_(&kernels),
        open_price_(padded(nodes), kInfinity),
        distance_(padded(nodes)),
        previous_(padded(nodes)) {}

  void start(const std::vector<double>& prices) {
    std::copy(prices.begin(), prices.end(), open_price_.begin());
    std::fill(distance_.begin(), distance_.end(), kInfinity);
    settled_.clear();
  }

  // Offers every open node the distance offset + cost + price, by way of
  // `from`, and returns the nearest open node. `cost` has a padded length.
  Minimum relax(const double* cost, double offset, Index from) {
    const Frontier frontier{open_price_.data(), distance_.data(),
                            previous_.data(), size_of(distance_)};
    const Minimum nearest = kernels_->relax(frontier, cost, offset, from);
    if (!(nearest.value < kInfinity)) {
      throw std::overflow_error("A transport cost is not a finite number.");
    }
    return nearest;
  }

  void settle(const Minimum& node) {
    open_price_[node.index] = distance_[node.index] = kInfinity;
    settled_.push_back(node);
  }

  double distance(Index open_node) const { return distance_[open_node]; }
  Index previous(Index node) const {
    return static_cast<Index>(previous_[node]);
  }

  // Makes the shortest path to a node at that `distance` free of cost, while
  // no edge's priced cost falls below zero.
  void raise_prices(double distance, std::vector<double>& prices) const {
    for (const Minimum& node : settled_) {
      prices[node.index] += distance - node.value;
    }
  }

 private:
  const Kernels* kernels_;
  Buffer open_price_;
  Buffer distance_;
  Buffer previous_;
  std::vector<Minimum> settled_;
};

}  // namespace hybridwass
