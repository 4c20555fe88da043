#include "core/transport/dense.h"

#include <algorithm>

#include "core/transport/atom_graph.h"

namespace hybridwass {
namespace {

class TableCosts final : public MoveCosts {
 public:
  TableCosts(const CostTable& costs, const Kernels& kernels)
      : costs_(costs), kernels_(kernels), zeros_(padded(costs.targets())) {}

  // Keeping the cheaper of two offers is Dijkstra's step, with no prices.
  void lower(Index home, Span<Index> rows, const Moves& moves) override {
    const Frontier frontier{zeros_.data(), moves.cost, moves.row,
                            size_of(zeros_)};
    for (const Index row : rows) {
      kernels_.relax(frontier, costs_.row(row), -costs_.row(row)[home], row);
    }
  }

  void lower(Index home, Span<Index> rows, Span<Index> targets,
             const Moves& moves) override {
    for (const Index row : rows) {
      const double* cost = costs_.row(row);
      for (Index i = 0; i < targets.size(); ++i) {
        if (cost[targets[i]] - cost[home] >= moves.cost[i]) continue;
        moves.cost[i] = cost[targets[i]] - cost[home];
        moves.row[i] = static_cast<double>(row);
      }
    }
  }

 private:
  const CostTable& costs_;
  const Kernels& kernels_;
  Buffer zeros_;
};

}  // namespace

Plan transport_dense(const CostTable& costs, const Masses& supply,
                     const Masses& capacity, Runtime& runtime) {
  Plan plan(costs.targets());
  for (Index i = 0; i < costs.rows(); ++i) {
    if (supply[i] == 0) continue;
    const double* cost = costs.row(i);
    plan[std::min_element(cost, cost + costs.targets()) - cost].add(i,
                                                                    supply[i]);
  }
  std::vector<double> prices(costs.targets());
  TableCosts moves(costs, runtime.kernels());
  repair_loads(plan, Reserve(costs.targets()), prices, capacity, moves,
               runtime);
  return plan;
}

}  // namespace hybridwass
