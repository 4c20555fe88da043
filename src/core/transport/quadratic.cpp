#include "core/transport/quadratic.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "core/transport/atom_graph.h"
#include "core/transport/auction.h"
#include "core/transport/columns.h"
#include "core/transport/line.h"
#include "core/transport/market.h"
#include "core/transport/sparse.h"

namespace hybridwass {
namespace {

// Of |x - u|^2 / 2, the part in x alone is the same at every atom and the part
// in u alone joins the price. That leaves -<x, u>.
class InnerProductCosts final : public MoveCosts {
 public:
  InnerProductCosts(const Cloud& rows, const Cloud& atoms,
                    const Kernels& kernels)
      : rows_(rows),
        atoms_(atoms),
        kernels_(kernels),
        all_(atoms.dim * padded(atoms.size())),
        some_(all_.size()) {
    gather(index_range(0, atoms.size()), all_);
  }

  void lower(Index home, Span<Index> rows, const Moves& moves) override {
    kernels_.lower_moves(rows_.points(), rows, atoms_.point(home),
                         {all_.data(), padded(atoms_.size())}, moves);
  }

  void lower(Index home, Span<Index> rows, Span<Index> targets,
             const Moves& moves) override {
    gather(targets, some_);
    kernels_.lower_moves(rows_.points(), rows, atoms_.point(home),
                         {some_.data(), padded(targets.size())}, moves);
  }

 private:
  void gather(Span<Index> targets, Buffer& by_coordinate) const {
    const Index stride = padded(targets.size());
    for (Index i = 0; i < targets.size(); ++i) {
      const double* atom = atoms_.point(targets[i]);
      for (Index k = 0; k < atoms_.dim; ++k) {
        by_coordinate[k * stride + i] = atom[k];
      }
    }
  }

  const Cloud& rows_;
  const Cloud& atoms_;
  const Kernels& kernels_;
  Buffer all_;
  Buffer some_;
};

// Turns a market into the optimal plan, and leaves the optimal prices in it.
Transport clear_market(Market& market, const Cloud& rows, const Cloud& atoms,
                       Runtime& runtime) {
  Plan plan(atoms.size());
  InnerProductCosts costs(rows, atoms, runtime.kernels());
  repair_loads(plan, Reserve(market.choices, rows.mass, market.prices),
               market.prices, atoms.mass, costs, runtime);
  return {std::move(plan), std::move(market.choices)};
}

// A nearly balanced market, started from the same problem on fewer rows.
// NOLINTNEXTLINE(misc-no-recursion)
Market balanced_market(const Cloud& rows, const Cloud& atoms,
                       Runtime& runtime) {
  constexpr Index kThinning = 5;
  constexpr Index kFewestPerAtom = 3;  // for a boundary density to be estimated
  const Index rows_per_atom = rows.size() / atoms.size();
  std::vector<double> prices;
  if (rows_per_atom >= kThinning * kFewestPerAtom) {
    const Index draws = rows_per_atom / kThinning * atoms.size();
    const Cloud few = thin(rows, draws);
    const Cloud few_atoms{atoms.dim, atoms.coordinates,
                          apportion(atoms.mass, draws)};
    Market coarse = balanced_market(few, few_atoms, runtime);
    // Newton's method stalls across gaps in the data; paths do not. An error
    // below the thinning's own is not worth mending.
    const double thinning_error = 0.4 * std::sqrt(draws * atoms.size());
    if (coarse.misplaced > thinning_error) {
      clear_market(coarse, few, few_atoms, runtime);
    }
    prices = std::move(coarse.prices);
  } else {
    prices = gaussian_prices(rows, atoms);
  }
  Market market = open_market(rows, atoms, std::move(prices), runtime);
  if (rows_per_atom >= kFewestPerAtom)
    improve_prices(market, rows, atoms, runtime);
  return market;
}

// The direction of a line that holds all the points but for rounding. It is
// empty if there is none.
Vector line_through(const Cloud& cloud) {
  constexpr double kRounding = 1e-14;
  const MatrixView points = columns(cloud);
  const auto offset = [&](Index i) { return points.col(i) - points.col(0); };
  Vector direction = Vector::Zero(cloud.dim);
  double length = 0;
  // A first look at a few points settles it for nearly every cloud.
  for (const Index count : {std::min<Index>(cloud.size(), 4), cloud.size()}) {
    for (Index i = 1; i < count; ++i) {
      if (offset(i).norm() <= length) continue;
      length = offset(i).norm();
      direction = offset(i) / length;
    }
    const double slack = kRounding * (length + points.col(0).norm());
    for (Index i = 1; i < count; ++i) {
      if ((offset(i) - offset(i).dot(direction) * direction).norm() > slack) {
        return {};
      }
    }
  }
  return direction;
}

Cloud along(const Cloud& cloud, const Vector& direction) {
  Cloud placed{1, std::vector<double>(cloud.size()), cloud.mass};
  for (Index i = 0; i < cloud.size(); ++i) {
    placed.coordinates[i] =
        VectorView(cloud.point(i), cloud.dim).dot(direction);
  }
  return placed;
}

Transport transport_to_fewer(const Cloud& rows, const Cloud& atoms,
                             Runtime& runtime) {
  // The graph of the atoms grows with their square, and Newton's method needs
  // many rows for each.
  constexpr Index kManyAtoms = 200;
  constexpr Index kFewPerAtom = 6;
  if (atoms.size() < kManyAtoms || rows.size() >= kFewPerAtom * atoms.size() ||
      !suits_auction(atoms)) {
    Market market = balanced_market(rows, atoms, runtime);
    return clear_market(market, rows, atoms, runtime);
  }
  std::vector<double> prices = auction_prices(rows, atoms, runtime);
  if (auto plan = transport_sparse(rows, atoms, prices, runtime)) {
    return {std::move(*plan), {}};
  }
  Market market = open_market(rows, atoms, std::move(prices), runtime);
  return clear_market(market, rows, atoms, runtime);
}

}  // namespace

Transport transport_quadratic(const Cloud& rows, const Cloud& atoms,
                              Runtime& runtime) {
  if (rows.dim == 1) return {transport_on_line(rows, atoms), {}};
  // If either cloud lies on a line, only places along it enter <x, u>.
  for (const Cloud* cloud : {&atoms, &rows}) {
    if (const Vector line = line_through(*cloud); line.size() > 0) {
      return {transport_on_line(along(rows, line), along(atoms, line)), {}};
    }
  }
  if (rows.size() >= atoms.size()) {
    return transport_to_fewer(rows, atoms, runtime);
  }
  Plan plan(atoms.size());
  transport_to_fewer(atoms, rows, runtime)
      .for_each(atoms.mass, [&](Index atom, Index row, Mass mass) {
        plan[atom].add(row, mass);
      });
  return {std::move(plan), {}};
}

}  // namespace hybridwass
