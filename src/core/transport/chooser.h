// Gives rows their cheapest atoms at given prices.
//
// Single precision decides nearly every row, and knows when it cannot. Those
// rows are done again in double precision, so each row's atom is right and no
// margin is too wide.
#pragma once

#include "core/base/memory.h"
#include "core/parallel/runtime.h"
#include "core/transport/cloud.h"

namespace hybridwass {

class Chooser {
 public:
  Chooser(const Cloud& atoms, const std::vector<double>& prices,
          Runtime& runtime);

  // Writes a Choice for each row.
  void choose(const PointList& rows, Choice* out);

  // The same for the `chosen` rows alone, each at its own place in `out`.
  void choose(const PointList& rows, Span<Index> chosen, Choice* out);

  // price - <row, atom>.
  double cost(const double* row, Index atom) const {
    return offers_.prices[atom] -
           inner_product(row, offers_.atoms + atom * offers_.dim, offers_.dim);
  }

 private:
  void choose_chunk(const PointList& rows, Choice* out);

  // Returns how many rows were in doubt.
  Index settle_doubts(const PointList& rows, Choice* out);

  Runtime& runtime_;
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
