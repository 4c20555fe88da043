// The last step of every p-Wasserstein distance.
#pragma once

#include <cmath>

namespace hybridwass {

// (sum of weight * length^p / sum of weight)^(1/p). Lengths are held relative
// to the longest so far, so that no power overflows.
class PowerMean {
 public:
  explicit PowerMean(double p) : p_(p) {}

  void add(double length, double weight) {
    if (length > longest_) {
      sum_ *= power(longest_ / length);
      longest_ = length;
    }
    if (length > 0) sum_ += weight * power(length / longest_);
    weight_ += weight;
  }

  double value() const { return longest_ * std::pow(sum_ / weight_, 1 / p_); }

 private:
  double power(double x) const {
    if (p_ == 1) return x;
    return p_ == 2 ? x * x : std::pow(x, p_);
  }

  double p_;
  double longest_ = 0;
  double sum_ = 0;
  double weight_ = 0;
};

}  // namespace hybridwass
