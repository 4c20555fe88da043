// The guard that ends every search by shortest paths.
#pragma once

#include <algorithm>
#include <cmath>
#include <limits>

#include "core/transport/cloud.h"

namespace hybridwass {

// Where costs tie, or rounding makes them, paths can pass a tiny flow
// back and forth for ever, each carrying no more than that. A penalty on every
// edge ends it. The penalty is zero until such paths abound, and then starts at
// the rounding error of the prices. It is the epsilon of epsilon-optimality.
class EdgePenalty {
 public:
  // For so many rows and atoms together, that move this much mass.
  EdgePenalty(Index points, Mass mass)
      : patience_(kTinyFlowsForEachRow * points),
        tiny_flow_(mass / points / kTinyFlowsInRow) {}

  double value() const { return value_; }

  // Notes a path that carried this much, and says whether to raise the penalty.
  bool is_due(Mass amount) {
    return amount < tiny_flow_ && ++tiny_flows_ % patience_ == 0;
  }

  void raise(const std::vector<double>& prices) {
    double rounding = std::numeric_limits<double>::min();
    for (const double price : prices) {
      rounding = std::max(rounding, kEpsilon * std::abs(price));
    }
    value_ = kGrowth * std::max(value_, rounding);
  }

 private:
  static constexpr double kEpsilon = std::numeric_limits<double>::epsilon();
  static constexpr Mass kTinyFlowsInRow = 1000;
  // Several times what rows that really are so light can take.
  static constexpr Index kTinyFlowsForEachRow = 20;
  static constexpr double kGrowth = 8;

  Index patience_;
  Mass tiny_flow_;
  Index tiny_flows_ = 0;
  double value_ = 0;
};

}  // namespace hybridwass
