// Transformed samples, as points of a product space.
//
// Location, scale and every kind of shape are blocks of numbers with one of two
// geometries. Squared distances add over the blocks and barycenters are taken
// block by block, so no algorithm needs to know which shape it has.
#pragma once

#include <cstdint>

#include "core/base/types.h"
#include "core/geometry/bures.h"
#include "core/parallel/runtime.h"

namespace hybridwass {

enum class Geometry : std::uint8_t { kEuclidean, kBures };

struct Block {
  Geometry geometry;
  Index dim;           // the vector's length, or the covariance root's side
  double weight;       // multiplies the squared distance
  const double* data;  // width() numbers for each triple

  Index width() const { return geometry == Geometry::kBures ? dim * dim : dim; }
  const double* at(Index i) const { return data + i * width(); }
};

// A view of triples stored elsewhere.
struct Triples {
  std::vector<Block> blocks;
  Index size = 0;
};

// out[i] = H^2(from[index], to[chosen[i]]).
void squared_distances(const Triples& from, Index index, const Triples& to,
                       Span<Index> chosen, Runtime& runtime, double* out);

// The H^2 under which two triples near triples[index] differ by rounding alone.
double rounding_level(const Triples& triples, Index index);

// Triples that an algorithm computes, in the space of some given ones.
class TripleStore {
 public:
  TripleStore() = default;
  TripleStore(const Triples& like, Index size);
  TripleStore(TripleStore&&) = default;  // A copy would view the wrong storage.
  TripleStore& operator=(TripleStore&&) = default;
  TripleStore(const TripleStore&) = delete;
  TripleStore& operator=(const TripleStore&) = delete;
  ~TripleStore() = default;

  const Triples& view() const { return view_; }

  void copy(Index slot, const Triples& from, Index index);

  // Weights must sum to one, and `slot` must not be among the members. Returns
  // how the slowest fixed-point iteration fared.
  Convergence set_barycenter(Index slot, const Triples& from,
                             Span<Index> members, Span<double> weights,
                             Runtime& runtime);

  // The same, with equal weights.
  Convergence set_barycenter(Index slot, const Triples& from,
                             Span<Index> members, Runtime& runtime);

  // Nearly the same, and far cheaper, if the slot holds the barycenter of
  // `before` and few members have changed. Both lists must be ascending.
  void track_barycenter(Index slot, const Triples& from, const Indices& before,
                        const Indices& members, Runtime& runtime);

 private:
  double* at(Index block, Index slot) {
    return storage_[block].data() + slot * view_.blocks[block].width();
  }

  std::vector<Buffer> storage_;
  Triples view_;
};

}  // namespace hybridwass
