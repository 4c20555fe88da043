#include "core/transport/assignment.h"

#include <algorithm>
#include <utility>

#include "core/transport/path_search.h"

namespace hybridwass {
namespace {

// Invariant: every matched row holds a target of least cost + price.
class Matching {
 public:
  Matching(const CostTable& costs, std::vector<double> prices,
           const Kernels& kernels)
      : costs_(&costs),
        prices_(std::move(prices)),
        target_of_(costs.rows(), kNone),
        row_of_(costs.targets(), kNone),
        free_targets_(index_range(0, costs.targets())),
        search_(costs.targets(), kernels) {}

  void add_row(Index row) {
    const Minimum end = find_free_target(row);
    search_.raise_prices(end.value, prices_);
    free_targets_.erase(
        std::find(free_targets_.begin(), free_targets_.end(), end.index));
    for (Index target = end.index; target != kNone;) {
      const Index mover = search_.previous(target);
      row_of_[target] = mover;
      std::swap(target_of_[mover], target);
    }
  }

  const Indices& targets() const { return target_of_; }

 private:
  Minimum find_free_target(Index row) {
    search_.start(prices_);
    Minimum nearest = search_.relax(costs_->row(row), 0, row);
    for (Index ties = 0; row_of_[nearest.index] != kNone;) {
      // On a plateau of tied targets, look for a free one before crossing it.
      if (ties % kTiesPerLook == 1) {
        for (const Index target : free_targets_) {
          if (search_.distance(target) == nearest.value) {
            return {nearest.value, target};
          }
        }
      }
      search_.settle(nearest);
      const Index holder = row_of_[nearest.index];
      const double* cost = costs_->row(holder);
      const double reached = nearest.value;
      const double held = cost[nearest.index] + prices_[nearest.index];
      nearest = search_.relax(cost, reached - held, holder);
      ties = nearest.value == reached ? ties + 1 : 0;
    }
    return nearest;
  }

  static constexpr Index kTiesPerLook = 8;

  const CostTable* costs_;
  std::vector<double> prices_;
  Indices target_of_;
  Indices row_of_;
  Indices free_targets_;
  PathSearch search_;
};

// Targets that stay free must share the lowest price, so only a square problem
// may start from unequal ones.
std::vector<double> starting_prices(const CostTable& costs) {
  if (costs.rows() < costs.targets())
    return std::vector<double>(costs.targets());
  std::vector<double> prices(costs.targets(), -kInfinity);
  for (Index i = 0; i < costs.rows(); ++i) {
    const double* cost = costs.row(i);
    for (Index j = 0; j < costs.targets(); ++j) {
      prices[j] = std::max(prices[j], -cost[j]);
    }
  }
  return prices;
}

}  // namespace

Indices solve_assignment(const CostTable& costs, Runtime& runtime) {
  Matching matching(costs, starting_prices(costs), runtime.kernels());
  for (Index row = 0; row < costs.rows(); ++row) {
    runtime.checkpoint();
    matching.add_row(row);
  }
  return matching.targets();
}

}  // namespace hybridwass
