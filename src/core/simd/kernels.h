// The inner loops, built once for each instruction set and chosen at run time.
//
// Indices that travel through vector lanes are held as doubles, which is exact
// and lets one comparison mask select both a value and its index.
#pragma once

#include <vector>

#include "core/base/types.h"

// MinGW misaligns the stack for AVX, so Windows takes the portable path.
#if defined(__x86_64__) && !defined(_WIN32)
#define HYBRIDWASS_X86_KERNELS
#endif

namespace hybridwass {

struct Minimum {
  double value;
  Index index;
};

// The state of Dijkstra's search on a dense graph. Settled nodes and padding
// have an infinite price and distance.
struct Frontier {
  const double* price;
  double* distance;
  double* previous;
  Index size;  // padded
};

// Points stored one after another, `dim` coordinates each.
struct PointList {
  const double* data;
  Index dim;
  Index size;
};

// Points stored one coordinate after another, with a padded `size`.
struct CoordinateList {
  const double* data;
  Index size;
};

// A row's two cheapest atoms, at the cost price - <row, atom>.
struct Choice {
  double margin;  // how much dearer the runner-up is
  int atom;
  int runner_up;
};

// Atoms, one after another, with their prices.
template <typename Real>
struct Offers {
  const Real* atoms;
  const Real* prices;
  Index dim;
  Index size;
};

// Offers in single precision, with what bounds their rounding errors.
struct RoughOffers : Offers<float> {
  const float* extents;  // each coordinate's largest magnitude
  float dearest;         // the largest magnitude of a price
};

// Whatever underflows in single precision is far smaller than this.
constexpr float kTinySingle = 0x1p-60F;

// For each target atom, the cheapest move there and the row that makes it.
struct Moves {
  double* cost;
  double* row;
};

// Square roots of covariances, each to be compared with one `factor`.
struct RootBatch {
  const double* factor;
  const double* const* roots;
  Index size;
  Index dim;
  double* scratch;  // root_scratch_size(dim) doubles from a Buffer
};

constexpr Index root_scratch_size(Index dim) {
  return 3 * dim * dim * kMaxLanes;
}

// Entry (i, j) is data[i * down + j * across].
struct Strided {
  const double* data;
  Index down;
  Index across;
};

// out = left right. The columns of `left` and `out` are a padded `stride`
// apart.
struct Product {
  const double* left;
  Strided right;
  double* out;
  Index stride;
  Index rows;
  Index depth;
  Index columns;
  bool lower;  // whether entries above the diagonal may be left as they are
};

// A tile holds this many rows, one coordinate or landmark after another.
constexpr Index kTileRows = 3 * kMaxLanes;

// A tile holds this many atoms, one coordinate after another. An atom's slot is
// its place in its tile.
constexpr Index kAtomTile = 8 * kMaxLanes;

struct Kernels {
  const char* name;

  // Lowers each distance to offset + cost + price, noting `from` where it does.
  // Returns the nearest node, the first one among equals.
  Minimum (*relax)(const Frontier& frontier, const double* cost, double offset,
                   Index from);

  // Writes one Choice for each row. `scratch` holds 2 * kMaxLanes * dim
  // doubles.
  void (*choose_atoms)(const PointList& rows, const Offers<double>& offers,
                       double* scratch, Choice* out);

  // The same at twice the speed, with twice as many floats for `scratch`. Each
  // margin is lowered by all that rounding could have added. Unless it is still
  // positive, the choice means nothing.
  void (*screen_atoms)(const PointList& rows, const RoughOffers& offers,
                       float* scratch, Choice* out);

  // Lowers `moves` by <row, home - target> for each of the `chosen` rows.
  void (*lower_moves)(const PointList& rows, Span<Index> chosen,
                      const double* home, const CoordinateList& targets,
                      const Moves& moves);

  // Writes price - <row, atom> for the atoms of some tiles, and the `least` in
  // each slot. Returns the `rank`th smallest of those.
  double (*price_tiles)(Span<double> row, const CoordinateList& tiles,
                        const double* prices, double* out, double* least,
                        Index rank);

  // Lists the places of the values, whole tiles of them, that are at most
  // `limit`. Returns how many are.
  Index (*find_at_most)(Span<double> values, double limit, Index* found);

  // out[i] += weight * |point - others[chosen[i]]|^2.
  void (*add_squared_distances)(const double* point, const PointList& others,
                                Span<Index> chosen, double weight, double* out);

  // Replaces each value by its square root.
  void (*take_roots)(double* values, Index size);

  // The sum of weights[i] * |point - others[i]|.
  double (*sum_distances)(Span<double> point, const CoordinateList& others,
                          const double* weights);

  // sum += weight * (point - origin).
  void (*add_offset)(const double* point, const double* origin, Index dim,
                     double weight, double* sum);

  // Writes a tile of the rows' squared distances from each landmark.
  void (*tile_distances)(const double* tile, const PointList& landmarks,
                         double* out);

  // For each of a tile's rows: the position of the first that is least among
  // its `count` values, and how far the next least exceeds that.
  void (*least_in_tile)(const double* tile, Index count, double* positions,
                        double* margins);

  // Replaces each row's `count` values by softmax(-sharpness * value). Those
  // that the largest would round away become zero.
  void (*soften_tile)(double* tile, Index count, double sharpness);

  void (*multiply)(const Product& job);

  // Adds the inner products of `dim` coordinates to a dim x dim matrix. Entries
  // above its diagonal are left undefined.
  void (*add_gram)(const CoordinateList& points, Index dim, double* sums);

  // out[i] += weight * B^2(root, others[chosen[i]]), for 2 x 2 roots.
  void (*add_squared_bures_2d)(const double* root, const double* others,
                               Span<Index> chosen, double weight, double* out);

  // out[i] = the sum of the singular values of factor' root[i].
  void (*nuclear_norms)(const RootBatch& batch, double* out);

  // sum += weights[i] * root[i] Q[i], for the orthogonal Q[i] that brings
  // root[i] closest to the factor. `turned` gets another factor of each
  // covariance, which may stand in for its root and makes the next such call
  // far shorter.
  void (*add_aligned_roots)(const RootBatch& batch, const double* weights,
                            double* sum, double* turned);

  // out[i] = asinh(values[i] / cofactor), to a few units in the last place.
  void (*scaled_asinh)(Span<double> values, double cofactor, double* out);
};

// The kernels that this processor can run, fastest first.
std::vector<const Kernels*> supported_kernels();

const Kernels& portable_kernels();
#ifdef HYBRIDWASS_X86_KERNELS
const Kernels& avx2_kernels();
const Kernels& avx512_kernels();
#endif

}  // namespace hybridwass
