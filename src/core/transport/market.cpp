#include "core/transport/market.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "core/algebra/cholesky.h"
#include "core/algebra/linear_algebra.h"
#include "core/transport/chooser.h"
#include "core/transport/columns.h"

namespace hybridwass {
namespace {

// Past this, factoring the Hessian costs more than it saves.
constexpr Index kMaxAtoms = 1000;

// Fills in the loads that follow from the market's choices.
void count_loads(Market& market, const Cloud& rows, const Cloud& atoms) {
  Masses load(atoms.size());
  for (Index i = 0; i < rows.size(); ++i) {
    load[market.choices[i].atom] += rows.mass[i];
  }
  market.excess.resize(atoms.size());
  double surplus = 0;
  for (Index a = 0; a < atoms.size(); ++a) {
    market.excess[a] = static_cast<double>(load[a] - atoms.mass[a]);
    surplus += std::max(market.excess[a], 0.0);
  }
  market.misplaced = surplus * static_cast<double>(rows.size()) /
                     static_cast<double>(total_mass(load));
}

// Makes `next` the market after a `change` of prices. A row's margin narrows by
// at most the rise of its own atom's price over the least rise of any. Only
// rows that could lose a good part of it choose again, so narrow margins stay
// exact.
void reprice(const Market& market, const Vector& change, Market& next,
             const Cloud& rows, const Cloud& atoms, Runtime& runtime) {
  constexpr double kMostLost = 0.6;
  next.prices = market.prices;
  for (Index a = 0; a < atoms.size(); ++a) next.prices[a] += change[a];
  // This is the change after rounding.
  const Vector rise = VectorView(next.prices.data(), atoms.size()) -
                      VectorView(market.prices.data(), atoms.size());
  const Vector loss = rise.array() - rise.minCoeff();
  next.choices = market.choices;
  Indices unsure(rows.size());
  Index count = 0;
  for (Index i = 0; i < rows.size(); ++i) {
    Choice& choice = next.choices[i];
    unsure[count] = i;
    count += static_cast<Index>(loss[choice.atom] > kMostLost * choice.margin);
    choice.margin -= loss[choice.atom];
  }
  unsure.resize(count);
  Chooser chooser(atoms, next.prices, runtime);
  chooser.choose(rows.points(), unsure, next.choices.data());

  next.dual =
      market.dual + rise.dot(VectorView(market.excess.data(), atoms.size()));
  for (const Index i : unsure) {
    const int before = market.choices[i].atom;
    const int after = next.choices[i].atom;
    if (before == after) continue;
    next.dual += static_cast<double>(rows.mass[i]) *
                 (chooser.cost(rows.point(i), after) -
                  chooser.cost(rows.point(i), before));
  }
  count_loads(next, rows, atoms);
}

// How near to leaving a row must be to count as on its atom's boundary: a share
// of the atom's mean margin, since cells in the tails are far wider.
Vector boundary_widths(const Market& market) {
  constexpr double kShareOfMargin = 0.9;
  const Index atoms = size_of(market.prices);
  Vector sums = Vector::Zero(atoms);
  Vector counts = Vector::Zero(atoms);
  for (const Choice& choice : market.choices) {
    sums[choice.atom] += choice.margin;
    counts[choice.atom] += 1;
  }
  // One average row steadies the estimate for a nearly empty atom.
  const double typical = sums.sum() / counts.sum();
  return kShareOfMargin * (sums.array() + typical) / (counts.array() + 1);
}

// The rate at which load leaves an atom as prices rise: a graph Laplacian, with
// each edge weighted by the density of mass on the two atoms' boundary. The
// ridge and the floor bound the step of atoms that few boundaries hold.
Matrix load_response(const Market& market, const Cloud& rows,
                     const Vector& widths) {
  // Rows on a curve make the graph a chain, whose long waves a fixed ridge
  // would freeze.
  const double ridge = std::min(0.02, 0.1 * static_cast<double>(widths.size()) /
                                          static_cast<double>(rows.size()));
  constexpr double kFloor = 0.4;
  // Each boundary is counted from both sides, and density falls away from it.
  constexpr double kSideWeight = 0.7;
  const Vector density = kSideWeight / widths.array();
  Matrix crossing = Matrix::Zero(widths.size(), widths.size());
  for (Index i = 0; i < rows.size(); ++i) {
    const Choice& choice = market.choices[i];
    const Mass near =
        rows.mass[i] * static_cast<Mass>(choice.margin < widths[choice.atom]);
    crossing(choice.runner_up, choice.atom) +=
        static_cast<double>(near) * density[choice.atom];
  }
  Matrix response = -crossing - crossing.transpose();
  const Vector degree = -response.colwise().sum();
  const double capacity = static_cast<double>(total_mass(rows.mass)) /
                          static_cast<double>(widths.size());
  response.diagonal() =
      degree.cwiseMax(kFloor * capacity * density) * (1 + ridge);
  return response;
}

// About zero, and of the cloud shrunk to fit the unit cube.
Matrix second_moment(const Cloud& cloud, double extent) {
  Matrix points = columns(cloud) / extent;
  const auto total = static_cast<double>(total_mass(cloud.mass));
  for (Index i = 0; i < cloud.size(); ++i) {
    points.col(i) *= std::sqrt(static_cast<double>(cloud.mass[i]) / total);
  }
  return product(points, points.transpose());
}

// Whether paths will finish sooner than steps. Even the right response leaves
// some rows misplaced, and a step takes longer among more rows.
bool is_settled(const Market& market) {
  return market.misplaced <= 0.7 * static_cast<double>(market.prices.size()) +
                                 std::sqrt(market.choices.size());
}

Vector newton_step(const Market& market, const Cholesky& response) {
  return response.solve(
      VectorView(market.excess.data(), size_of(market.excess)));
}

// The response is estimated anew while more than `far` rows are misplaced.
void take_steps(Market& market, const Cloud& rows, const Cloud& atoms,
                Cholesky response, double far, Runtime& runtime) {
  constexpr int kMaxSteps = 30;
  constexpr int kMaxSetbacks = 3;
  // A step costs about as much as this many paths.
  const double worthwhile = 0.15 * static_cast<double>(atoms.size());
  Market trial;
  bool outdated = false;
  double length = 1;
  for (int step = 0, setbacks = 0; step < kMaxSteps && !is_settled(market);
       ++step) {
    if (outdated) {
      response = Cholesky(load_response(market, rows, boundary_widths(market)),
                          runtime.kernels());
    }
    const Vector change = newton_step(market, response);
    if (!change.allFinite()) return;
    reprice(market, length * change, trial, rows, atoms, runtime);

    const bool better = trial.dual > market.dual;
    const double saved = market.misplaced - trial.misplaced;
    outdated = better && market.misplaced > far;
    if (better) std::swap(market, trial);
    if (better && saved > worthwhile) continue;
    if (++setbacks > kMaxSetbacks) return;
    length /= 2;
  }
}

}  // namespace

std::vector<double> gaussian_prices(const Cloud& rows, const Cloud& atoms) {
  std::vector<double> prices(atoms.size());
  const double row_extent = columns(rows).cwiseAbs().maxCoeff();
  const double atom_extent = columns(atoms).cwiseAbs().maxCoeff();
  if (row_extent == 0 || atom_extent == 0) return prices;
  // Half of <u, G u> for the Gaussian map G, by a quick and rough formula.
  const Roots roots = symmetric_roots(second_moment(atoms, atom_extent));
  const Matrix inner =
      product(product(roots.root, second_moment(rows, row_extent)), roots.root);
  const Matrix white =
      product(roots.inverse_root / atom_extent, columns(atoms));
  const Matrix images = product(symmetric_roots(inner).root, white);
  for (Index a = 0; a < atoms.size(); ++a) {
    prices[a] =
        0.5 * row_extent * atom_extent * images.col(a).dot(white.col(a));
  }
  return prices;
}

Market open_market(const Cloud& rows, const Cloud& atoms,
                   std::vector<double> prices, Runtime& runtime) {
  Market market;
  market.prices = std::move(prices);
  reserve_large(market.choices, rows.size());
  market.choices.resize(rows.size());
  Chooser(atoms, market.prices, runtime)
      .choose(rows.points(), market.choices.data());
  count_loads(market, rows, atoms);
  return market;
}

void improve_prices(Market& market, const Cloud& rows, const Cloud& atoms,
                    Runtime& runtime) {
  if (atoms.size() < 2 || atoms.size() > kMaxAtoms || is_settled(market))
    return;
  const Vector widths = boundary_widths(market);
  const Cholesky response(load_response(market, rows, widths),
                          runtime.kernels());
  take_steps(market, rows, atoms, response,
             0.005 * static_cast<double>(rows.size()), runtime);
}

}  // namespace hybridwass
