#include "core/transport/reserve.h"

#include <algorithm>
#include <utility>

namespace hybridwass {

Reserve::Reserve(Span<Choice> choices, const Masses& mass,
                 std::vector<double> prices)
    : piles_(prices.size()), prices_(std::move(prices)) {
  constexpr Index kFirstRelease = 24;  // rows, roughly
  constexpr Index kRoomToGrow = 8;
  Indices counts(piles_.size());
  for (const Choice& choice : choices) ++counts[choice.atom];
  for (Index a = 0; a < size_of(piles_); ++a) {
    piles_[a].held.rows.reserve(counts[a] + kRoomToGrow);
    piles_[a].held.mass.reserve(counts[a] + kRoomToGrow);
    piles_[a].margins.reserve(counts[a]);
  }
  for (Index i = 0; i < choices.size(); ++i) {
    if (mass[i] == 0) continue;
    Pile& pile = piles_[choices[i].atom];
    pile.held.rows.push_back(i);
    pile.held.mass.push_back(mass[i]);
    pile.margins.push_back(choices[i].margin);
    pile.reach += choices[i].margin;
  }
  for (Pile& pile : piles_) {
    const auto count = static_cast<double>(pile.margins.size());
    pile.reach = count <= kFirstRelease
                     ? kInfinity
                     : pile.reach / count * kFirstRelease / count;
  }
}

void Reserve::release(Index atom, Shipments& to) {
  Pile& pile = piles_[atom];
  if (holds_any(atom)) pile.reach = 3 * std::max(pile.reach, pile.floor);
  pile.floor = kInfinity;
  for (Index i = size_of(pile.margins) - 1; i >= 0; --i) {
    if (pile.margins[i] > pile.reach) {
      pile.floor = std::min(pile.floor, pile.margins[i]);
      continue;
    }
    to.add(pile.held.rows[i], pile.held.mass[i]);
    pile.held.remove(i);
    pile.margins[i] = pile.margins.back();
    pile.margins.pop_back();
  }
}

void Reserve::release_all(Plan& plan) && {
  for (Index a = 0; a < size_of(plan); ++a) {
    Shipments& held = piles_[a].held;
    if (held.rows.empty()) continue;
    for (Index i = 0; i < size_of(plan[a].rows); ++i)
      held.add(plan[a].rows[i], plan[a].mass[i]);
    plan[a] = std::move(held);
  }
}

}  // namespace hybridwass
