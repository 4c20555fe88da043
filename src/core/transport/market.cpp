#include "core/transport/market.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "core/linear_algebra.h"

namespace hybridwass {
namespace {

// Past this, factoring the Hessian costs more than it saves.
constexpr Index kMaxAtoms = 1000;

MatrixView columns(const Cloud& cloud) {
  return {cloud.coordinates.data(), cloud.dim, cloud.size()};
}

// Fills in the market at its prices.
void trade(Market& market, const Cloud& rows, const Cloud& atoms,
           Runtime& runtime) {
  constexpr Index kChunk = 1024;
  Buffer scratch(2 * kMaxLanes * rows.dim);
  Masses load(atoms.size());
  double dual = 0;
  reserve_large(market.choices, rows.size());
  market.choices.resize(rows.size());
  for (Index first = 0; first < rows.size(); first += kChunk) {
    runtime.checkpoint();
    const Index count = std::min(kChunk, rows.size() - first);
    runtime.kernels().choose_atoms({rows.point(first), rows.dim, count},
                                   atoms.points(), market.prices.data(),
                                   scratch.data(), &market.choices[first]);
    for (Index i = first; i < first + count; ++i) {
      load[market.choices[i].atom] += rows.mass[i];
      dual += static_cast<double>(rows.mass[i]) * market.choices[i].cost;
    }
  }
  market.excess.resize(atoms.size());
  double surplus = 0;
  for (Index a = 0; a < atoms.size(); ++a) {
    market.excess[a] = static_cast<double>(load[a] - atoms.mass[a]);
    surplus += std::max(market.excess[a], 0.0);
    dual -= static_cast<double>(atoms.mass[a]) * market.prices[a];
  }
  market.dual = dual;
  market.misplaced = surplus * static_cast<double>(rows.size()) /
                     static_cast<double>(total_mass(load));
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
Matrix load_response(const Market& market, const Cloud& rows) {
  constexpr double kRidge = 0.02;
  constexpr double kFloor = 0.4;
  // Each boundary is counted from both sides, and density falls away from it.
  constexpr double kSideWeight = 0.7;
  const Vector widths = boundary_widths(market);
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
      degree.cwiseMax(kFloor * capacity * density) * (1 + kRidge);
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
  trade(market, rows, atoms, runtime);
  return market;
}

void improve_prices(Market& market, const Cloud& rows, const Cloud& atoms,
                    Runtime& runtime) {
  constexpr int kMaxSteps = 12;
  constexpr int kMaxSetbacks = 3;
  const Index count = atoms.size();
  if (count < 2 || count > kMaxAtoms) return;
  // In misplaced rows: a step costs about as much as this many paths...
  const double worthwhile = 0.15 * static_cast<double>(count);
  // ...and with fewer than this many, the Hessian hardly changes.
  const double settled = 0.05 * static_cast<double>(rows.size());

  Market trial;
  Cholesky response;
  bool outdated = true;
  double length = 1;
  for (int step = 0, setbacks = 0; step < kMaxSteps; ++step) {
    if (market.misplaced <= static_cast<double>(count)) return;
    if (outdated) response = Cholesky(load_response(market, rows));
    const Vector change =
        response.solve(VectorView(market.excess.data(), count));
    if (!change.allFinite()) return;
    trial.prices = market.prices;
    for (Index a = 0; a < count; ++a) trial.prices[a] += length * change[a];
    trade(trial, rows, atoms, runtime);

    const bool better = trial.dual > market.dual;
    const double saved = market.misplaced - trial.misplaced;
    outdated = better && market.misplaced > settled;
    if (better) std::swap(market, trial);
    if (better && saved > worthwhile) continue;
    if (++setbacks > kMaxSetbacks) return;
    length /= 2;
  }
}

}  // namespace hybridwass
