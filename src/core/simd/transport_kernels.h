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

// The same among a run of atoms, with fewer instructions: each cost's last
// seven bits, which are hardly more than its rounding, hold the atom's place.
struct TaggedTwo {
  using Bits = decltype(Lanes{} < Lanes{});
  static constexpr Index kRun = 128;

  Lanes best, second;

  HYBRIDWASS_TARGET void offer(Lanes cost, Index place) {
    const auto tagged =
        reinterpret_cast<Lanes>((reinterpret_cast<Bits>(cost) & -kRun) | place);
    second = min(second, max(best, tagged));
    best = min(best, tagged);
  }

  HYBRIDWASS_TARGET void report(Index first, TopTwo& top) const {
    for (const Lanes tagged : {best, second}) {
      const auto bits = reinterpret_cast<Bits>(tagged);
      // Under the exponent of 2^52, a whole number's bits are its value.
      const Lanes base = broadcast(0x1p52);
      const auto place = reinterpret_cast<Lanes>((bits & (kRun - 1)) |
                                                 reinterpret_cast<Bits>(base));
      top.offer(reinterpret_cast<Lanes>(bits & -kRun),
                place - base + broadcast_index(first));
    }
  }
};

// Offers kAtoms atoms to a tile of 2 * kLanes rows, stored by coordinate.
template <Index kAtoms>
HYBRIDWASS_TARGET inline __attribute__((always_inline)) void offer_atoms(
    const double* tile, const PointList& atoms, const double* prices,
    Index first, TaggedTwo& left, TaggedTwo& right) {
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
    const Index place = (first + a) & (TaggedTwo::kRun - 1);
    left.offer(left_cost[a], place);
    right.offer(right_cost[a], place);
  }
}

HYBRIDWASS_TARGET inline void offer_run(const double* tile,
                                        const PointList& atoms,
                                        const double* prices, Index first,
                                        TopTwo& left, TopTwo& right) {
  constexpr Index kAtOnce = 4;
  const Index end = clamped(first + TaggedTwo::kRun, atoms.size + 1);
  TaggedTwo left_run{broadcast(kInfinity), broadcast(kInfinity)};
  TaggedTwo right_run = left_run;
  Index a = first;
  for (; a + kAtOnce <= end; a += kAtOnce) {
    offer_atoms<kAtOnce>(tile, atoms, prices, a, left_run, right_run);
  }
  for (; a < end; ++a)
    offer_atoms<1>(tile, atoms, prices, a, left_run, right_run);
  left_run.report(first, left);
  right_run.report(first, right);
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
  for (Index first = 0; first < rows.size; first += kTile) {
    for (Index i = 0; i < kTile; ++i) {
      const double* row = rows.data + rows.dim * clamped(first + i, rows.size);
      for (Index k = 0; k < rows.dim; ++k) scratch[k * kTile + i] = row[k];
    }
    TopTwo left{broadcast(kInfinity), broadcast(kInfinity), {}, {}};
    TopTwo right = left;
    for (Index a = 0; a < atoms.size; a += TaggedTwo::kRun) {
      offer_run(scratch, atoms, prices, a, left, right);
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

// Counting takes more steps than sorting would, but has no branch.
HYBRIDWASS_TARGET inline double ranked_in_rack(const double* values,
                                               Index rank) {
  constexpr Index kAtOnce = 4;
  const Lanes zero = broadcast(0);
  const Lanes one = broadcast(1);
  Lanes ranked = broadcast(kInfinity);
  for (Index first = 0; first < kRack; first += kAtOnce * kLanes) {
    Lanes counts[kAtOnce] = {};
    for (Index other = 0; other < kRack; ++other) {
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

HYBRIDWASS_TARGET inline double price_racks(Span<double> row,
                                            const CoordinateList& racks,
                                            const double* prices, double* out,
                                            double* least, Index rank) {
  constexpr Index kAtOnce = kRack / kMaxLanes;
  for (Index slot = 0; slot < kRack; ++slot) least[slot] = kInfinity;
  for (Index first = 0; first < racks.size; first += kAtOnce * kLanes) {
    const Index slot = first % kRack;
    const double* atoms = racks.data + (first - slot) * row.size() + slot;
    Lanes priced[kAtOnce];
    HYBRIDWASS_UNROLL
    for (Index i = 0; i < kAtOnce; ++i)
      priced[i] = load(prices + first + i * kLanes);
    for (const double x : row) {
      HYBRIDWASS_UNROLL
      for (Index i = 0; i < kAtOnce; ++i)
        priced[i] -= x * load(atoms + i * kLanes);
      atoms += kRack;
    }
    HYBRIDWASS_UNROLL
    for (Index i = 0; i < kAtOnce; ++i) {
      store(out + first + i * kLanes, priced[i]);
      double* lowest_yet = least + slot + i * kLanes;
      store(lowest_yet, min(load(lowest_yet), priced[i]));
    }
  }
  return ranked_in_rack(least, rank);
}

HYBRIDWASS_TARGET inline Index find_at_most(Span<double> values, double limit,
                                            Index* found) {
  const Lanes limits = broadcast(limit);
  Index count = 0;
  for (Index first = 0; first < values.size(); first += kRack) {
    std::uint64_t bits = 0;
    HYBRIDWASS_UNROLL
    for (Index slot = 0; slot < kRack; slot += kLanes) {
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
