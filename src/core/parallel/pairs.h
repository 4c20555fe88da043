// The pairs of a list of samples that a table of distances holds.
#pragma once

#include <algorithm>

#include "core/base/types.h"
#include "core/parallel/runtime.h"

namespace hybridwass {

constexpr Index pair_count(Index size) { return size * (size - 1) / 2; }

// Where the pair i < j stands in a packed lower triangle, as in R's `dist`.
constexpr Index pair_position(Index i, Index j, Index size) {
  return i * size - i * (i + 1) / 2 + j - i - 1;
}

// The first `rows` samples against the rest, in column-major order. If there is
// no rest, all pairs in a packed lower triangle.
struct Pairs {
  Index rows;
  Index samples;

  bool packed() const { return rows == samples; }
  Index size() const {
    return packed() ? pair_count(rows) : rows * (samples - rows);
  }

  // Calls visit(i, j, position) for each pair, each as a task of its own.
  template <typename Visit>
  void for_each(Runtime& runtime, Visit visit) const {
    Indices starts;
    for (Index i = 0; packed() && i < rows; ++i) {
      starts.push_back(pair_position(i, i + 1, rows));
    }
    runtime.parallel_for(size(), [&](Index position) {
      if (packed()) {
        const Index i =
            std::upper_bound(starts.begin(), starts.end(), position) -
            starts.begin() - 1;
        visit(i, i + 1 + position - starts[i], position);
      } else {
        visit(position % rows, rows + position / rows, position);
      }
      runtime.advance();
    });
  }
};

}  // namespace hybridwass
