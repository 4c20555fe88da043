// Weighted point sets, and the plans that move one onto another.
#pragma once

#include <cstdint>
#include <functional>

#include "core/base/types.h"
#include "core/simd/kernels.h"

namespace hybridwass {

// Mass is counted in whole units, so that loads balance exactly.
using Mass = std::int64_t;
using Masses = std::vector<Mass>;

struct Cloud {
  Index dim = 0;
  std::vector<double> coordinates;  // point after point
  Masses mass;

  Index size() const { return size_of(mass); }
  const double* point(Index i) const { return coordinates.data() + i * dim; }
  PointList points() const { return {coordinates.data(), dim, size()}; }
};

// The rows that send mass to one atom, and how much each sends.
struct Shipments {
  Indices rows;
  Masses mass;

  void add(Index row, Mass amount) {
    rows.push_back(row);
    mass.push_back(amount);
  }

  // The last entry takes the slot.
  void remove(Index slot) {
    rows[slot] = rows.back();
    mass[slot] = mass.back();
    rows.pop_back();
    mass.pop_back();
  }
};

// One Shipments for each atom.
using Plan = std::vector<Shipments>;

// Two sums do not wait for each other.
inline double inner_product(const double* a, const double* b, Index dim) {
  double even = 0;
  double odd = 0;
  Index k = 0;
  for (; k + 1 < dim; k += 2) {
    even += a[k] * b[k];
    odd += a[k + 1] * b[k + 1];
  }
  return even + odd + (k < dim ? a[k] * b[k] : 0);
}

Mass total_mass(const Masses& mass);

// Whole units in proportion to `weights`. Whole weights are kept as they are;
// others are rounded at 2^-60 of their sum.
Masses to_units(Span<double> weights);

// Rescales `mass` to the given sum, each entry to within one unit.
Masses apportion(Masses mass, Mass sum);

// Rescales both to one sum: exactly, whenever that sum fits in a Mass.
void balance(Masses& a, Masses& b);

// write(first, count, out) puts so many points one after another.
using WritePoints = std::function<void(Index, Index, double*)>;

// The cloud of points with these masses, in which equal ones are a single point
// that carries their mass. Discrete data would otherwise be moved one copy at a
// time.
Cloud merged_cloud(Index dim, const Masses& mass, const WritePoints& write);

// `draws` units of mass, one from each of `draws` equal slices of the cloud, so
// that clumps of rows and heavy rows are both fairly represented.
Cloud thin(const Cloud& cloud, Index draws);

}  // namespace hybridwass
