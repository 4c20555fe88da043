#include "core/transport/shortlists.h"

#include <algorithm>
#include <array>
#include <limits>

namespace hybridwass {

Shortlists::Shortlists(const Cloud& rows, const Cloud& atoms,
                       const std::vector<double>& prices,
                       const Kernels& kernels)
    : rows_(rows),
      kernels_(kernels),
      atoms_(atoms.size()),
      prices_((atoms_ + kAtomTile - 1) / kAtomTile * kAtomTile, kInfinity),
      tiles_(prices_.size() * atoms.dim),
      priced_(prices_.size()),
      found_(prices_.size()),
      offers_(rows.size() * kLongest),
      lengths_(rows.size()),
      floors_(rows.size(), -kInfinity) {
  std::copy(prices.begin(), prices.end(), prices_.begin());
  for (Index a = 0; a < atoms_; ++a) {
    double* slot =
        &tiles_[a / kAtomTile * kAtomTile * atoms.dim + a % kAtomTile];
    for (Index k = 0; k < atoms.dim; ++k)
      slot[k * kAtomTile] = atoms.point(a)[k];
  }
}

// So many slots have an atom under the floor, and most have only that one.
double Shortlists::renew(Index row) {
  std::array<double, kAtomTile> least{};
  double floor = kernels_.price_tiles(
      {rows_.point(row), rows_.dim}, {tiles_.data(), size_of(prices_)},
      prices_.data(), priced_.data(), least.data(), kUsual);
  Index count = kernels_.find_at_most(
      {priced_.data(), size_of(priced_)},
      std::min(floor, std::numeric_limits<double>::max()), found_.data());
  if (count > kLongest) {
    // Rows take turns among tied atoms, or they would all list the same ones.
    const auto end = found_.begin() + count;
    std::rotate(found_.begin(), found_.begin() + row * kUsual % count, end);
    std::nth_element(found_.begin(), found_.begin() + kLongest, end,
                     [&](Index a, Index b) { return priced_[a] < priced_[b]; });
    count = kLongest;
    floor = priced_[found_[count]];
  }
  for (Index i = 0; i < count; ++i) {
    offers_[row * kLongest + i] = last_offer(found_[i]);
  }
  lengths_[row] = count;
  floors_[row] = floor;
  return *std::min_element(least.begin(), least.end());
}

}  // namespace hybridwass
