#include "core/transport/quadratic.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "core/transport/atom_graph.h"
#include "core/transport/line.h"
#include "core/transport/market.h"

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

Transport transport_to_fewer(const Cloud& rows, const Cloud& atoms,
                             Runtime& runtime) {
  Market market = balanced_market(rows, atoms, runtime);
  return clear_market(market, rows, atoms, runtime);
}

}  // namespace

Transport transport_quadratic(const Cloud& rows, const Cloud& atoms,
                              Runtime& runtime) {
  if (rows.dim == 1) return {transport_on_line(rows, atoms), {}};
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
