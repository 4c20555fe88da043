// Gives rows their cheapest atoms at given prices.
//
// Single precision decides nearly every row, and knows when it cannot. Those
// rows are done again in double precision, so each row's atom is right and no
// margin is too wide.
#pragma once

#include "core/base/memory.h"
#include "core/transport/cloud.h"

namespace hybridwass {

class Chooser {
 public:
  // About as many rows as one call should take.
  static constexpr Index kChunk = 256;

  Chooser(const Cloud& atoms, const std::vector<double>& prices,
          const Kernels& kernels);

  // Writes a Choice for each row.
  void choose(const PointList& rows, Choice* out);

  // price - <row, atom>.
  double cost(const double* row, Index atom) const {
    const double* point = offers_.atoms + atom * offers_.dim;
    double even = offers_.prices[atom];
    double odd = 0;
    Index k = 0;
    for (; k + 1 < offers_.dim; k += 2) {
      even -= row[k] * point[k];
      odd -= row[k + 1] * point[k + 1];
    }
    return even + odd - (k < offers_.dim ? row[k] * point[k] : 0);
  }

 private:
  // Returns how many rows were in doubt.
  Index settle_doubts(const PointList& rows, Choice* out);

  const Kernels& kernels_;
  Offers<double> offers_;
  Buffer scratch_;
  bool screening_;
  std::vector<float> rough_atoms_;
  std::vector<float> rough_prices_;
  std::vector<float> extents_;
  float dearest_ = 0;
  std::vector<float, CacheLineAllocator<float>> rough_scratch_;
};

}  // namespace hybridwass
