// Each row's few cheapest atoms, at the cost -<row, atom> plus a price.
//
// Prices may only rise. So no atom that is off a row's list ever costs it less
// than the list's floor, and a list is drawn up again only if that floor comes
// to matter.
#pragma once

#include "core/transport/cloud.h"

namespace hybridwass {

struct Offer {
  double cost;  // without the price
  Index atom;
};

class Shortlists {
 public:
  // All lists start empty, with no floor.
  Shortlists(const Cloud& rows, const Cloud& atoms,
             const std::vector<double>& prices, const Kernels& kernels);

  Span<Offer> operator[](Index row) const {
    return {&offers_[row * kLongest], lengths_[row]};
  }
  double floor(Index row) const { return floors_[row]; }

  double price(Index atom) const { return prices_[atom]; }
  std::vector<double> prices() const {
    return {prices_.begin(), prices_.begin() + atoms_};
  }
  void raise_price(Index atom, double rise) { prices_[atom] += rise; }

  // Draws up the row's list at today's prices. Returns its least priced cost.
  double renew(Index row);

  // Any atom's offer to the row that was renewed last.
  Offer last_offer(Index atom) const {
    return {priced_[atom] - prices_[atom], atom};
  }

 private:
  static constexpr Index kUsual = 32;
  static constexpr Index kLongest = 56;

  const Cloud& rows_;
  const Kernels& kernels_;
  Index atoms_;
  Buffer prices_;
  Buffer tiles_;
  Buffer priced_;
  Indices found_;
  std::vector<Offer> offers_;
  Indices lengths_;
  std::vector<double> floors_;
};

}  // namespace hybridwass
