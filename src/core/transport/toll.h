// The guard that ends every search by shortest paths.
#pragma once

#include <algorithm>
#include <cmath>
#include <limits>

#include "core/transport/cloud.h"

namespace hybridwass {

// Where costs tie, or rounding makes them, paths can pass one speck of mass
// back and forth for ever, each carrying no more than that. A toll on every hop
// ends it. The toll is zero until such paths abound, and then starts at the
// rounding error of the prices.
class Toll {
 public:
  // For so many rows and atoms together, that move this much mass.
  Toll(Index points, Mass mass)
      : patience_(kSpecksForEachRow * points),
        speck_(mass / points / kSpecksInRow) {}

  double value() const { return value_; }

  // Notes a path that carried this much, and says whether to raise the toll.
  bool is_due(Mass amount) {
    return amount < speck_ && ++specks_ % patience_ == 0;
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
  static constexpr Mass kSpecksInRow = 1000;
  // Several times what rows that really are so light can take.
  static constexpr Index kSpecksForEachRow = 20;
  static constexpr double kGrowth = 8;

  Index patience_;
  Mass speck_;
  Index specks_ = 0;
  double value_ = 0;
};

}  // namespace hybridwass
