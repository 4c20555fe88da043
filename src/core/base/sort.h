// Sorting by a number, several times faster than by comparisons alone.
#pragma once

#include <algorithm>
#include <cmath>
#include <vector>

#include "core/base/types.h"

namespace hybridwass {

// Up to so many items, an insertion sort is the quickest.
constexpr Index kFewToSort = 24;

// A bucket sort, with as many buckets as items. It leaves each bucket of a few
// items unsorted. Keys of all magnitudes would fill one bucket again and again,
// so the `rounds` are limited.
template <typename Item, typename Key>
// NOLINTNEXTLINE(misc-no-recursion)
void sort_roughly(Item* items, Index count, Key key, int rounds = 3) {
  double lowest = key(items[0]);
  double highest = lowest;
  for (Index i = 1; i < count; ++i) {
    lowest = std::min(lowest, key(items[i]));
    highest = std::max(highest, key(items[i]));
  }
  if (lowest == highest) return;
  const double scale = static_cast<double>(count - 1) / (highest - lowest);
  if (rounds == 0 || !std::isfinite(scale)) {
    std::stable_sort(items, items + count, [&](const Item& a, const Item& b) {
      return key(a) < key(b);
    });
    return;
  }
  const auto bucket = [&](const Item& item) {
    return static_cast<Index>((key(item) - lowest) * scale);
  };
  const std::vector<Item> unsorted(items, items + count);
  Indices next(count + 1);
  for (const Item& item : unsorted) ++next[bucket(item) + 1];
  std::partial_sum(next.begin(), next.end(), next.begin());
  for (const Item& item : unsorted) items[next[bucket(item)]++] = item;
  Index first = 0;
  for (const Index last : next) {
    if (last - first > kFewToSort) {
      sort_roughly(items + first, last - first, key, rounds - 1);
    }
    first = last;
  }
}

// A stable sort. The keys are finite, and so is their range.
template <typename Item, typename Key>
void sort_by(std::vector<Item>& items, Key key) {
  const Index count = size_of(items);
  if (count > kFewToSort) sort_roughly(items.data(), count, key);
  for (Index i = 1; i < count; ++i) {
    const Item item = items[i];
    Index j = i;
    for (; j > 0 && key(items[j - 1]) > key(item); --j) items[j] = items[j - 1];
    items[j] = item;
  }
}

}  // namespace hybridwass
