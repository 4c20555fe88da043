// Rows that lie too deep inside their atom's cell to be worth looking at yet.
//
// Once prices are nearly right, only rows near a boundary will move. The others
// are held back, and stand in the graph of atoms as a lower bound on what
// moving one would cost. They are released if a shortest path ever reaches that
// bound.
#pragma once

#include "core/transport/cloud.h"

namespace hybridwass {

class Reserve {
 public:
  // Holds nothing.
  explicit Reserve(Index atoms) : piles_(atoms) {}

  // Holds every row, at the atom that it chose at these prices.
  Reserve(Span<Choice> choices, const Masses& mass, std::vector<double> prices);

  Mass mass(Index atom) const { return total_mass(piles_[atom].held.mass); }

  // No row held at `from` moves to `to` for less.
  double least_cost(Index from, Index to) const {
    return piles_[from].floor + prices_[from] - prices_[to];
  }
  bool holds_any(Index atom) const { return piles_[atom].floor < kInfinity; }

  // Hands over the rows that are nearest to leaving, more with each call.
  void release(Index atom, Shipments& to);

  // Hands over all that is left.
  void release_all(Plan& plan) &&;

 private:
  struct Pile {
    Shipments held;
    std::vector<double> margins;
    double floor = kInfinity;  // the least of them
    double reach = 0;          // up to which the next release goes
  };

  std::vector<Pile> piles_;
  std::vector<double> prices_;
};

}  // namespace hybridwass
