// The loops of matching and transport. See kernels.h for the contracts.
#pragma once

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

// The two cheapest atoms so far, for one row in each lane.
struct TopTwo {
  Lanes best, second, best_atom, second_atom;

  HYBRIDWASS_TARGET void offer(Lanes cost, Lanes atom) {
    const Lanes displaced = cost < best ? best_atom : atom;
    second_atom = cost < second ? displaced : second_atom;
    second = min(second, max(best, cost));
    best_atom = cost < best ? atom : best_atom;
    best = min(best, cost);
  }
};

// Offers kAtoms atoms to a tile of 2 * kLanes rows, stored by coordinate.
template <Index kAtoms>
HYBRIDWASS_TARGET inline __attribute__((always_inline)) void offer_atoms(
    const double* tile, const PointList& atoms, const double* prices,
    Index first, TopTwo& left, TopTwo& right) {
  Lanes left_cost[kAtoms];
  Lanes right_cost[kAtoms];
  HYBRIDWASS_UNROLL
  for (Index a = 0; a < kAtoms; ++a) {
    left_cost[a] = right_cost[a] = broadcast(prices[first + a]);
  }
  for (Index k = 0; k < atoms.dim; ++k) {
    const Lanes left_x = load(tile + 2 * k * kLanes);
    const Lanes right_x = load(tile + (2 * k + 1) * kLanes);
    HYBRIDWASS_UNROLL
    for (Index a = 0; a < kAtoms; ++a) {
      const double u = atoms.data[(first + a) * atoms.dim + k];
      left_cost[a] -= left_x * u;
      right_cost[a] -= right_x * u;
    }
  }
  HYBRIDWASS_UNROLL
  for (Index a = 0; a < kAtoms; ++a) {
    const Lanes atom = broadcast_index(first + a);
    left.offer(left_cost[a], atom);
    right.offer(right_cost[a], atom);
  }
}

HYBRIDWASS_TARGET inline void write_choices(TopTwo top, Index count,
                                            Choice* out, double* costs) {
  store(costs, top.best);
  const Lanes margin = top.second - top.best;
  for (Index i = 0; i < kLanes && i < count; ++i) {
    out[i] = {margin[i], static_cast<int>(top.best_atom[i]),
              static_cast<int>(top.second_atom[i])};
  }
}

HYBRIDWASS_TARGET inline void choose_atoms(const PointList& rows,
                                           const PointList& atoms,
                                           const double* prices,
                                           double* scratch, Choice* out,
                                           double* costs) {
  constexpr Index kTile = 2 * kLanes;
  constexpr Index kAtOnce = 4;
  for (Index first = 0; first < rows.size; first += kTile) {
    for (Index i = 0; i < kTile; ++i) {
      const double* row = rows.data + rows.dim * clamped(first + i, rows.size);
      for (Index k = 0; k < rows.dim; ++k) scratch[k * kTile + i] = row[k];
    }
    TopTwo left{broadcast(kInfinity), broadcast(kInfinity), {}, {}};
    TopTwo right = left;
    Index a = 0;
    for (; a + kAtOnce <= atoms.size; a += kAtOnce) {
      offer_atoms<kAtOnce>(scratch, atoms, prices, a, left, right);
    }
    for (; a < atoms.size; ++a) {
      offer_atoms<1>(scratch, atoms, prices, a, left, right);
    }
    const Index remaining = rows.size - first;
    write_choices(left, remaining, out + first, costs + first);
    if (remaining > kLanes) {
      write_choices(right, remaining - kLanes, out + first + kLanes,
                    costs + first + kLanes);
    }
  }
}

template <Index kRows>
HYBRIDWASS_TARGET inline void lower_moves_by(const PointList& rows,
                                             const Index* chosen,
                                             const double* home,
                                             CoordinateList targets,
                                             Moves moves) {
  const Index dim = rows.dim;
  const double* row[kRows];
  Lanes name[kRows];
  double at_home[kRows] = {};
  HYBRIDWASS_UNROLL
  for (Index i = 0; i < kRows; ++i) {
    row[i] = rows.data + dim * chosen[i];
    name[i] = broadcast_index(chosen[i]);
  }
  for (Index k = 0; k < dim; ++k) {
    HYBRIDWASS_UNROLL
    for (Index i = 0; i < kRows; ++i) at_home[i] += row[i][k] * home[k];
  }
  for (Index b = 0; b < targets.size; b += kLanes) {
    Lanes cost[kRows];
    HYBRIDWASS_UNROLL
    for (Index i = 0; i < kRows; ++i) cost[i] = broadcast(at_home[i]);
    for (Index k = 0; k < dim; ++k) {
      const Lanes target = load(targets.data + k * targets.size + b);
      HYBRIDWASS_UNROLL
      for (Index i = 0; i < kRows; ++i) cost[i] -= target * row[i][k];
    }
    Lanes cheapest = load(moves.cost + b);
    Lanes mover = load(moves.row + b);
    HYBRIDWASS_UNROLL
    for (Index i = 0; i < kRows; ++i) {
      mover = cost[i] < cheapest ? name[i] : mover;
      cheapest = min(cost[i], cheapest);
    }
    store(moves.cost + b, cheapest);
    store(moves.row + b, mover);
  }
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

}  // namespace
}  // namespace hybridwass
