// Each solver's plan must move all the mass, and leave no cycle of moves among
// the atoms that would lower its cost. That is what makes it optimal.
#include <cmath>

#include "check.h"
#include "core/base/matrix.h"
#include "core/transport/assignment.h"
#include "core/transport/auction.h"
#include "core/transport/dense.h"
#include "core/transport/line.h"
#include "core/transport/quadratic.h"
#include "core/transport/sparse.h"

namespace hybridwass::test {
namespace {

// The points lie near so many `clumps`, if that is not zero.
struct Layout {
  Index dim;
  int clumps = 0;
};

Cloud random_cloud(Index size, Layout layout, unsigned seed) {
  Cloud cloud{layout.dim, {}, Masses(size)};
  for (const double draw : uniform(size * layout.dim, seed)) {
    const double spread = layout.clumps > 0 ? 1e-3 : 1;
    cloud.coordinates.push_back(std::floor(draw * layout.clumps) +
                                spread * (std::fmod(draw * 1e3, 1) - 0.5));
  }
  const Buffer weights = uniform(size, seed + 1);
  for (Index i = 0; i < size; ++i) {
    cloud.mass[i] = 1 + uniform_index(weights[i], 3);
  }
  return cloud;
}

struct Problem {
  Cloud rows;
  Cloud atoms;

  Problem(Index row_count, Index atom_count, Layout layout)
      : rows(random_cloud(row_count, layout, 1)),
        atoms(random_cloud(atom_count, {layout.dim}, 3)) {
    balance(rows.mass, atoms.mass);
  }

  double cost(Index row, Index atom) const {
    double sum = 0;
    for (Index k = 0; k < rows.dim; ++k) {
      sum += std::pow(rows.point(row)[k] - atoms.point(atom)[k], 2);
    }
    return sum;
  }

  CostTable table() const {
    CostTable costs(rows.size(), atoms.size());
    for (Index i = 0; i < rows.size(); ++i) {
      for (Index a = 0; a < atoms.size(); ++a) costs.row(i)[a] = cost(i, a);
    }
    return costs;
  }
};

bool is_feasible(const Plan& plan, const Problem& problem) {
  Masses sent(problem.rows.size());
  Masses received;
  for (const Shipments& shipments : plan) {
    received.push_back(total_mass(shipments.mass));
    for (Index k = 0; k < size_of(shipments.rows); ++k) {
      if (shipments.mass[k] <= 0) return false;
      sent[shipments.rows[k]] += shipments.mass[k];
    }
  }
  return sent == problem.rows.mass && received == problem.atoms.mass;
}

// By Bellman and Ford: the atoms' prices settle unless a cycle gains.
bool has_no_cheaper_cycle(const Plan& plan, const Problem& problem) {
  constexpr double kRounding = 1e-10;
  const Index count = size_of(plan);
  Matrix moves = Matrix::Constant(count, count, kInfinity);
  for (Index a = 0; a < count; ++a) {
    for (const Index row : plan[a].rows) {
      for (Index b = 0; b < count; ++b) {
        const double change = problem.cost(row, b) - problem.cost(row, a);
        moves(b, a) = std::min(moves(b, a), change);
      }
    }
  }
  Vector prices = Vector::Zero(count);
  for (Index round = 0; round <= count; ++round) {
    const Vector before = prices;
    for (Index a = 0; a < count; ++a) {
      const Vector offers = moves.col(a).array() + (prices[a] + kRounding);
      prices = prices.cwiseMin(offers);
    }
    if (prices == before) return true;
  }
  return false;
}

void check_optimal(const Plan& plan, const Problem& problem) {
  check(is_feasible(plan, problem), "the margins");
  check(has_no_cheaper_cycle(plan, problem), "no cheaper plan");
}

Plan quadratic_plan(const Problem& problem, Runtime& runtime) {
  Plan plan(problem.atoms.size());
  transport_quadratic(problem.rows, problem.atoms, runtime)
      .for_each(problem.rows.mass, [&](Index row, Index atom, Mass mass) {
        plan[atom].add(row, mass);
      });
  return plan;
}

const Test kConditions("the conditions reject a plan that is not optimal", [] {
  const Problem problem(30, 10, {2});
  Runtime runtime = new_runtime();
  Plan plan = quadratic_plan(problem, runtime);
  std::swap(plan[0], plan[1]);
  check(!has_no_cheaper_cycle(plan, problem), "a cheaper plan");
  plan[0].remove(0);
  check(!is_feasible(plan, problem), "lost mass");
});

const Test kQuadratic("quadratic transport is optimal at every size", [] {
  for (const Kernels* kernels : supported_kernels()) {
    Runtime runtime = new_runtime(*kernels);
    for (const Layout layout : {Layout{2}, Layout{9}, Layout{3, 2}}) {
      for (const Problem& problem :
           {Problem(3000, 40, layout), Problem(7, 60, layout),
            Problem(300, 250, layout), Problem(1, 5, layout)}) {
        check_optimal(quadratic_plan(problem, runtime), problem);
      }
    }
  }
});

const Test kLine("transport on a line is optimal", [] {
  const Problem problem(200, 31, {1});
  check_optimal(transport_on_line(problem.rows, problem.atoms), problem);
});

const Test kDense("transport by a table of costs is optimal", [] {
  const Problem problem(120, 33, {4});
  Runtime runtime = new_runtime();
  check_optimal(transport_dense(problem.table(), problem.rows.mass,
                                problem.atoms.mass, runtime),
                problem);
});

const Test kAssignment("an assignment is optimal", [] {
  Problem problem(70, 70, {3});
  problem.rows.mass = problem.atoms.mass = Masses(70, 1);
  Runtime runtime = new_runtime();
  const Indices targets = solve_assignment(problem.table(), runtime);
  Plan plan(70);
  for (Index row = 0; row < 70; ++row) plan[targets[row]].add(row, 1);
  check_optimal(plan, problem);
});

const Test kSparse("sparse transport is optimal from an auction's prices", [] {
  const Problem problem(400, 300, {3});
  Runtime runtime = new_runtime();
  auto prices = auction_prices(problem.rows, problem.atoms, runtime);
  const auto plan =
      transport_sparse(problem.rows, problem.atoms, prices, runtime);
  check(plan.has_value(), "a plan");
  check_optimal(*plan, problem);
});

const Test kFallback("where sparse transport gives up, paths take over", [] {
  const Problem problem(1800, 1500, {2, 3});
  Runtime runtime = new_runtime();
  check(suits_auction(problem.atoms), "an auction");
  auto prices = auction_prices(problem.rows, problem.atoms, runtime);
  check(!transport_sparse(problem.rows, problem.atoms, prices, runtime),
        "no sparse plan");
  check_optimal(quadratic_plan(problem, runtime), problem);
});

}  // namespace
}  // namespace hybridwass::test
