// The loops of matching and transport. See kernels.h for the contracts.
#pragma once

#include <cstdint>

#include "core/simd/lanes.h"

namespace hybridwass {
namespace {

HYBRIDWASS_TARGET inline Minimum relax(const Frontier& frontier,
                                       const double* cost, double offset,
                                       Index from) {
  const auto [price, distance, previous, size] = frontier;
  const Lanes origin = broadcast_index(from);
  Lanes node = lane_numbers();
  Lanes nearest = broadcast(kInfinity);
  Lanes nearest_node = node;
  for (Index j = 0; j < size; j += kLanes, node += kLanes) {
    const Lanes known = load(distance + j);
    const Lanes offered = load(cost + j) + load(price + j) + offset;
    const Lanes lowered = min(offered, known);
    store(distance + j, lowered);
    store(previous + j, offered < known ? origin : load(previous + j));
    nearest_node = lowered < nearest ? node : nearest_node;
    nearest = min(lowered, nearest);
  }
  const double value = lowest(nearest);
  const double index = lowest(nearest == value ? nearest_node : node);
  return {value, static_cast<Index>(index)};
}

// A few rows that may leave one atom.
template <Index kRows>
struct Movers {
  const double* row[kRows];
  const Index* name;
  double at_home[kRows];  // <row, home>
  Index dim;
};

// Lowers the moves to kPacks vectors of targets, from `first` on.
template <Index kPacks, Index kRows>
HYBRIDWASS_TARGET inline __attribute__((always_inline)) void lower_block(
    const Movers<kRows>& movers, CoordinateList targets, Index first,
    Moves moves) {
  Lanes cost[kPacks][kRows];
  HYBRIDWASS_UNROLL
  for (Index j = 0; j < kPacks * kRows; ++j) {
    cost[j / kRows][j % kRows] = broadcast(movers.at_home[j % kRows]);
  }
  for (Index k = 0; k < movers.dim; ++k) {
    const double* coordinates = targets.data + k * targets.size + first;
    HYBRIDWASS_UNROLL
    for (Index j = 0; j < kPacks * kRows; ++j) {
      cost[j / kRows][j % kRows] -=
          load(coordinates + j / kRows * kLanes) * movers.row[j % kRows][k];
    }
  }
  HYBRIDWASS_UNROLL
  for (Index p = 0; p < kPacks; ++p) {
    const Index b = first + p * kLanes;
    Lanes cheapest = load(moves.cost + b);
    Lanes mover = load(moves.row + b);
    HYBRIDWASS_UNROLL
    for (Index i = 0; i < kRows; ++i) {
      mover = cost[p][i] < cheapest ? broadcast_index(movers.name[i]) : mover;
      cheapest = min(cost[p][i], cheapest);
    }
    store(moves.cost + b, cheapest);
    store(moves.row + b, mover);
  }
}

// Eight sums at once hide the time that each must wait for its last term.
template <Index kRows>
HYBRIDWASS_TARGET inline void lower_moves_by(const PointList& rows,
                                             const Index* chosen,
                                             const double* home,
                                             CoordinateList targets,
                                             Moves moves) {
  constexpr Index kPacks = 8 / kRows;
  Movers<kRows> movers{{}, chosen, {}, rows.dim};
  HYBRIDWASS_UNROLL
  for (Index i = 0; i < kRows; ++i)
    movers.row[i] = rows.data + rows.dim * chosen[i];
  for (Index k = 0; k < rows.dim; ++k) {
    HYBRIDWASS_UNROLL
    for (Index i = 0; i < kRows; ++i)
      movers.at_home[i] += movers.row[i][k] * home[k];
  }
  Index b = 0;
  for (; b + kPacks * kLanes <= targets.size; b += kPacks * kLanes) {
    lower_block<kPacks>(movers, targets, b, moves);
  }
  for (; b < targets.size; b += kLanes)
    lower_block<1>(movers, targets, b, moves);
}

HYBRIDWASS_TARGET inline void lower_moves(const PointList& rows,
                                          Span<Index> chosen,
                                          const double* home,
                                          const CoordinateList& targets,
                                          const Moves& moves) {
  constexpr Index kAtOnce = 4;
  const Index* next = chosen.begin();
  for (; chosen.end() - next >= kAtOnce; next += kAtOnce) {
    lower_moves_by<kAtOnce>(rows, next, home, targets, moves);
  }
  for (; next < chosen.end(); ++next) {
    lower_moves_by<1>(rows, next, home, targets, moves);
  }
}

// Counting takes more steps than sorting would, but has no branch.
HYBRIDWASS_TARGET inline double ranked_in_tile(const double* values,
                                               Index rank) {
  constexpr Index kAtOnce = 4;
  const Lanes zero = broadcast(0);
  const Lanes one = broadcast(1);
  Lanes ranked = broadcast(kInfinity);
  for (Index first = 0; first < kAtomTile; first += kAtOnce * kLanes) {
    Lanes counts[kAtOnce] = {};
    for (Index other = 0; other < kAtomTile; ++other) {
      HYBRIDWASS_UNROLL
      for (Index i = 0; i < kAtOnce; ++i) {
        counts[i] +=
            values[other] <= load(values + first + i * kLanes) ? one : zero;
      }
    }
    for (Index i = 0; i < kAtOnce; ++i) {
      const Lanes lower = min(ranked, load(values + first + i * kLanes));
      ranked = counts[i] >= broadcast_index(rank) ? lower : ranked;
    }
  }
  return lowest(ranked);
}

HYBRIDWASS_TARGET inline double price_tiles(Span<double> row,
                                            const CoordinateList& tiles,
                                            const double* prices, double* out,
                                            double* least, Index rank) {
  constexpr Index kAtOnce = kAtomTile / kMaxLanes;
  for (Index slot = 0; slot < kAtomTile; ++slot) least[slot] = kInfinity;
  for (Index first = 0; first < tiles.size; first += kAtOnce * kLanes) {
    const Index slot = first % kAtomTile;
    const double* atoms = tiles.data + (first - slot) * row.size() + slot;
    Lanes priced[kAtOnce];
    HYBRIDWASS_UNROLL
    for (Index i = 0; i < kAtOnce; ++i)
      priced[i] = load(prices + first + i * kLanes);
    for (const double x : row) {
      HYBRIDWASS_UNROLL
      for (Index i = 0; i < kAtOnce; ++i)
        priced[i] -= x * load(atoms + i * kLanes);
      atoms += kAtomTile;
    }
    HYBRIDWASS_UNROLL
    for (Index i = 0; i < kAtOnce; ++i) {
      store(out + first + i * kLanes, priced[i]);
      double* lowest_yet = least + slot + i * kLanes;
      store(lowest_yet, min(load(lowest_yet), priced[i]));
    }
  }
  return ranked_in_tile(least, rank);
}

HYBRIDWASS_TARGET inline Index find_at_most(Span<double> values, double limit,
                                            Index* found) {
  const Lanes limits = broadcast(limit);
  Index count = 0;
  for (Index first = 0; first < values.size(); first += kAtomTile) {
    std::uint64_t bits = 0;
    HYBRIDWASS_UNROLL
    for (Index slot = 0; slot < kAtomTile; slot += kLanes) {
      const std::uint64_t some =
          bits_at_most(load(&values[first + slot]), limits);
      bits |= some << static_cast<unsigned>(slot);
    }
    for (; bits != 0; bits &= bits - 1)
      found[count++] = first + __builtin_ctzll(bits);
  }
  return count;
}

}  // namespace
}  // namespace hybridwass
