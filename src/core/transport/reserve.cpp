#include "core/transport/reserve.h"

#include <algorithm>
#include <utility>

namespace hybridwass {

Reserve::Reserve(std::vector<Choice>& choices, const Masses& mass,
                 std::vector<double> prices)
    : choices_(&choices),
      mass_(&mass),
      piles_(prices.size()),
      prices_(std::move(prices)) {
  constexpr double kFirstRelease = 24;  // rows, roughly
  constexpr double kListedReleases = 30;
  std::vector<double> counts(piles_.size());
  for (Index i = 0; i < size_of(choices); ++i) {
    if (mass[i] == 0) {
      choices[i].atom = kNone;
      continue;
    }
    Pile& pile = piles_[choices[i].atom];
    pile.mass += mass[i];
    pile.limit += choices[i].margin;
    ++counts[choices[i].atom];
  }
  for (Index a = 0; a < size_of(piles_); ++a) {
    Pile& pile = piles_[a];
    pile.limit = counts[a] <= kFirstRelease
                     ? kInfinity
                     : pile.limit / counts[a] * kFirstRelease / counts[a];
    pile.depth = kListedReleases * pile.limit;
    pile.rows.reserve(static_cast<Index>(
        std::min(counts[a], kListedReleases * kFirstRelease)));
  }
  list_rows();
}

void Reserve::list_rows() {
  for (Pile& pile : piles_) {
    pile.rows.clear();
    pile.unlisted_floor = kInfinity;
  }
  for (Index i = 0; i < size_of(*choices_); ++i) {
    const auto [margin, atom, runner_up] = (*choices_)[i];
    if (atom == kNone) continue;
    Pile& pile = piles_[atom];
    if (margin <= pile.depth) {
      pile.rows.push_back({i, margin});
    } else {
      pile.unlisted_floor = std::min(pile.unlisted_floor, margin);
    }
  }
}

void Reserve::release(Index atom, Shipments& to) {
  Pile& pile = piles_[atom];
  if (holds_any(atom)) pile.limit = 3 * std::max(pile.limit, pile.floor);
  if (pile.limit >= pile.unlisted_floor && pile.unlisted_floor < kInfinity) {
    for (Pile& each : piles_) each.depth = kInfinity;
    list_rows();
  }
  pile.floor = pile.unlisted_floor;
  for (Index i = size_of(pile.rows) - 1; i >= 0; --i) {
    const auto [row, margin] = pile.rows[i];
    if (margin > pile.limit) {
      pile.floor = std::min(pile.floor, margin);
      continue;
    }
    to.add(row, (*mass_)[row]);
    pile.mass -= (*mass_)[row];
    (*choices_)[row].atom = kNone;
    pile.rows[i] = pile.rows.back();
    pile.rows.pop_back();
  }
}

}  // namespace hybridwass
