// Each row's two cheapest atoms, in either precision. See kernels.h for the
// contracts.
#pragma once

#include <limits>

#include "core/simd/lanes.h"

namespace hybridwass {
namespace {

// The two cheapest atoms so far, for one row in each lane.
template <typename Real>
struct TopTwo {
  Pack<Real> best, second, best_atom, second_atom;

  HYBRIDWASS_TARGET void offer(Pack<Real> cost, Pack<Real> atom) {
    const Pack<Real> displaced = cost < best ? best_atom : atom;
    second_atom = cost < second ? displaced : second_atom;
    second = min(second, max(best, cost));
    best_atom = cost < best ? atom : best_atom;
    best = min(best, cost);
  }
};

// The same among a run of atoms, with fewer instructions: each cost's last
// seven bits hold the atom's place.
constexpr int kTaggedRun = 128;

template <typename Real>
struct TaggedTwo {
  using Bits = decltype(Pack<Real>{} < Pack<Real>{});

  Pack<Real> best, second;

  HYBRIDWASS_TARGET void offer(Pack<Real> cost, Bits place) {
    const auto tagged = reinterpret_cast<Pack<Real>>(
        (reinterpret_cast<Bits>(cost) & -kTaggedRun) | place);
    second = min(second, max(best, tagged));
    best = min(best, tagged);
  }

  HYBRIDWASS_TARGET void report(Index first, TopTwo<Real>& top) const {
    // Under this exponent, a whole number's bits are its value.
    const Pack<Real> base = repeated(1 / std::numeric_limits<Real>::epsilon());
    for (const Pack<Real> tagged : {best, second}) {
      const auto bits = reinterpret_cast<Bits>(tagged);
      const auto place = reinterpret_cast<Pack<Real>>(
          (bits & (kTaggedRun - 1)) | reinterpret_cast<Bits>(base));
      top.offer(reinterpret_cast<Pack<Real>>(bits & -kTaggedRun),
                place - base + static_cast<Real>(first));
    }
  }
};

// Offers kAtoms atoms to a tile of two packs of rows, stored by coordinate.
template <Index kAtoms, typename Real>
HYBRIDWASS_TARGET inline __attribute__((always_inline)) void offer_atoms(
    const Real* tile, const Offers<Real>& offers, Index first,
    TaggedTwo<Real>& left, TaggedTwo<Real>& right) {
  Pack<Real> left_cost[kAtoms];
  Pack<Real> right_cost[kAtoms];
  HYBRIDWASS_UNROLL
  for (Index a = 0; a < kAtoms; ++a) {
    left_cost[a] = right_cost[a] = repeated(offers.prices[first + a]);
  }
  for (Index k = 0; k < offers.dim; ++k) {
    const Pack<Real> left_x = load(tile + 2 * k * kPack<Real>);
    const Pack<Real> right_x = load(tile + (2 * k + 1) * kPack<Real>);
    HYBRIDWASS_UNROLL
    for (Index a = 0; a < kAtoms; ++a) {
      const Real u = offers.atoms[(first + a) * offers.dim + k];
      left_cost[a] -= left_x * u;
      right_cost[a] -= right_x * u;
    }
  }
  auto place = typename TaggedTwo<Real>::Bits{} +
               static_cast<int>(first & (kTaggedRun - 1));
  HYBRIDWASS_UNROLL
  for (Index a = 0; a < kAtoms; ++a, place += 1) {
    left.offer(left_cost[a], place);
    right.offer(right_cost[a], place);
  }
}

// Copies the rows from `first` into a tile, and finds the choices of its
// halves.
template <typename Real>
HYBRIDWASS_TARGET inline void choose_in_tile(const PointList& rows, Index first,
                                             const Offers<Real>& offers,
                                             Real* tile, TopTwo<Real>* halves) {
  constexpr Index kAtOnce = 4;
  constexpr Index kTile = 2 * kPack<Real>;
  for (Index i = 0; i < kTile; ++i) {
    const double* row = rows.data + rows.dim * clamped(first + i, rows.size);
    for (Index k = 0; k < rows.dim; ++k)
      tile[k * kTile + i] = static_cast<Real>(row[k]);
  }
  const Pack<Real> none = repeated(std::numeric_limits<Real>::infinity());
  halves[0] = halves[1] = {none, none, Pack<Real>{}, Pack<Real>{}};
  for (Index start = 0; start < offers.size; start += kTaggedRun) {
    const Index end = clamped(start + kTaggedRun, offers.size + 1);
    TaggedTwo<Real> left{none, none};
    TaggedTwo<Real> right = left;
    Index a = start;
    for (; a + kAtOnce <= end; a += kAtOnce) {
      offer_atoms<kAtOnce>(tile, offers, a, left, right);
    }
    for (; a < end; ++a) offer_atoms<1>(tile, offers, a, left, right);
    left.report(start, halves[0]);
    right.report(start, halves[1]);
  }
}

template <typename Real>
HYBRIDWASS_TARGET inline void write_choices(const TopTwo<Real>& top,
                                            Pack<Real> margin, Index first,
                                            Index size, Choice* out) {
  for (Index i = 0; i < kPack<Real> && first + i < size; ++i) {
    out[first + i] = {margin[i], static_cast<int>(top.best_atom[i]),
                      static_cast<int>(top.second_atom[i])};
  }
}

// Seven bits of a double are hardly more than the rounding of its cost.
HYBRIDWASS_TARGET inline void choose_atoms(const PointList& rows,
                                           const Offers<double>& offers,
                                           double* scratch, Choice* out) {
  TopTwo<double> halves[2];
  for (Index first = 0; first < rows.size;) {
    choose_in_tile(rows, first, offers, scratch, halves);
    for (const TopTwo<double>& top : halves) {
      write_choices(top, top.second - top.best, first, rows.size, out);
      first += kPack<double>;
    }
  }
}

HYBRIDWASS_TARGET inline Singles magnitude(Singles x) { return max(x, -x); }

// The most by which rounding can have widened the margins of half a tile. Each
// term and partial sum of two costs is rounded, and their tags cost some bits.
// It is infinite if any of them can have overflowed.
HYBRIDWASS_TARGET inline Singles margin_error(const float* half,
                                              const RoughOffers& offers,
                                              const TopTwo<float>& top) {
  constexpr float kUnit = std::numeric_limits<float>::epsilon();
  Singles terms = repeated(offers.dearest);
  for (Index k = 0; k < offers.dim; ++k) {
    terms += (magnitude(load(half + 2 * k * kPack<float>)) + kTinySingle) *
             offers.extents[k];
  }
  return kUnit *
         (2 * static_cast<float>(offers.dim + 3) * terms +
          2 * kTaggedRun * (magnitude(top.best) + magnitude(top.second)));
}

HYBRIDWASS_TARGET inline void screen_atoms(const PointList& rows,
                                           const RoughOffers& offers,
                                           float* scratch, Choice* out) {
  TopTwo<float> halves[2];
  for (Index first = 0; first < rows.size;) {
    choose_in_tile<float>(rows, first, offers, scratch, halves);
    const float* half = scratch;
    for (const TopTwo<float>& top : halves) {
      const Singles margin =
          top.second - top.best - margin_error(half, offers, top);
      write_choices(top, margin, first, rows.size, out);
      first += kPack<float>;
      half += kPack<float>;
    }
  }
}

}  // namespace
}  // namespace hybridwass
