#include "core/base/sort.h"

#include <algorithm>
#include <cmath>

#include "core/base/types.h"

namespace hybridwass {
namespace {

// Up to so many values, an insertion sort is the quickest.
constexpr Index kFew = 24;

// Values of all magnitudes would fill one bucket again and again.
constexpr int kMostRounds = 3;

// A bucket sort, with as many buckets as values. It leaves buckets of a few
// values unsorted within themselves.
// NOLINTNEXTLINE(misc-no-recursion)
void sort_roughly(double* values, Index count, int rounds) {
  double lowest = values[0];
  double highest = values[0];
  for (Index i = 1; i < count; ++i) {
    lowest = std::min(lowest, values[i]);
    highest = std::max(highest, values[i]);
  }
  if (lowest == highest) return;
  const double scale = static_cast<double>(count - 1) / (highest - lowest);
  if (rounds == 0 || !std::isfinite(scale)) {
    std::sort(values, values + count);
    return;
  }
  const auto bucket = [=](double value) {
    return static_cast<Index>((value - lowest) * scale);
  };
  const std::vector<double> unsorted(values, values + count);
  Indices next(count + 1);
  for (const double value : unsorted) ++next[bucket(value) + 1];
  std::partial_sum(next.begin(), next.end(), next.begin());
  for (const double value : unsorted) values[next[bucket(value)]++] = value;
  Index first = 0;
  for (const Index last : next) {
    if (last - first > kFew) {
      sort_roughly(values + first, last - first, rounds - 1);
    }
    first = last;
  }
}

}  // namespace

void sort_values(std::vector<double>& values) {
  const Index count = size_of(values);
  if (count > kFew) sort_roughly(values.data(), count, kMostRounds);
  for (Index i = 1; i < count; ++i) {
    const double value = values[i];
    Index j = i;
    for (; j > 0 && values[j - 1] > value; --j) values[j] = values[j - 1];
    values[j] = value;
  }
}

}  // namespace hybridwass
