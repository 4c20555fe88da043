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

  // Holds every row, at the atom that it chose at these prices. A row's choice
  // becomes kNone when it is released.
  Reserve(std::vector<Choice>& choices, const Masses& mass,
          std::vector<double> prices);

  Mass mass(Index atom) const { return piles_[atom].mass; }

  // No row held at `from` moves to `to` for less.
  double least_cost(Index from, Index to) const {
    return piles_[from].floor + prices_[from] - prices_[to];
  }
  bool holds_any(Index atom) const { return piles_[atom].floor < kInfinity; }

  // Hands over the rows that are nearest to leaving, more with each call.
  void release(Index atom, Shipments& to);

 private:
  struct Row {
    Index index;
    double margin;
  };

  // Deep rows are most of them and are seldom needed, so at first they are not
  // listed.
  struct Pile {
    std::vector<Row> rows;
    Mass mass = 0;
    double floor = kInfinity;  // the least margin
    double limit = 0;          // up to which the next release goes
    double depth = 0;          // up to which rows are listed
    double unlisted_floor = kInfinity;
  };

  void list_rows();

  std::vector<Choice>* choices_ = nullptr;
  const Masses* mass_ = nullptr;
  std::vector<Pile> piles_;
  std::vector<double> prices_;
};

}  // namespace hybridwass
