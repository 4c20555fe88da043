#include "core/transport/atom_graph.h"

#include <algorithm>
#include <utility>

#include "core/transport/edge_penalty.h"
#include "core/transport/path_search.h"

namespace hybridwass {
namespace {

// One row's step along an augmenting path.
struct Hop {
  Index row;
  Index from;
  Index to;
  Index slot;  // the row's place among the shipments of `from`
};

Index slot_of(const Shipments& shipments, Index row) {
  return std::find(shipments.rows.begin(), shipments.rows.end(), row) -
         shipments.rows.begin();
}

Index count_points(const Plan& plan) {
  Index count = size_of(plan);
  for (const Shipments& held : plan) count += size_of(held.rows);
  return count;
}

class AtomGraph {
 public:
  AtomGraph(Plan& plan, Reserve& reserve, std::vector<double>& prices,
            const Masses& capacity, MoveCosts& costs, Runtime& runtime)
      : plan_(plan),
        reserve_(reserve),
        prices_(prices),
        costs_(costs),
        atoms_(size_of(plan)),
        excess_(atoms_),
        edge_cost_(atoms_ * padded(atoms_), kInfinity),
        edge_row_(atoms_ * padded(atoms_), kNone),
        stale_(atoms_),
        fresh_cost_(padded(atoms_)),
        fresh_row_(padded(atoms_)),
        search_(atoms_, runtime.kernels()),
        penalty_(count_points(plan), total_mass(capacity)) {
    for (Index a = 0; a < atoms_; ++a) {
      if (a % 16 == 0) runtime.checkpoint();
      excess_[a] = total_mass(plan[a].mass) + reserve.mass(a) - capacity[a];
      reserve.release(a, plan[a]);
      rebuild_edges(a);
    }
  }

  bool overloaded(Index atom) const { return excess_[atom] > 0; }

  // Sends what one shortest path can carry from `source` to an atom with room.
  void relieve(Index source) {
    const Index sink = find_room(source);
    if (release_along(source, sink)) return;
    trace_path(source, sink);
    Mass amount = std::min(excess_[source], -excess_[sink]);
    for (const Hop& hop : path_) {
      amount = std::min(amount, plan_[hop.from].mass[hop.slot]);
    }
    for (const Hop& hop : path_) {
      withdraw(hop, amount);
      deposit(hop, amount);
    }
    excess_[source] -= amount;
    excess_[sink] += amount;
    if (penalty_.is_due(amount)) penalty_.raise(prices_);
  }

 private:
  Moves edges(Index atom) {
    const Index first = atom * padded(atoms_);
    return {edge_cost_.data() + first, edge_row_.data() + first};
  }

  Index find_room(Index source) {
    search_.start(prices_);
    Minimum nearest{0, source};
    while (excess_[nearest.index] >= 0) {
      const Index atom = nearest.index;
      search_.settle(nearest);
      const double offset = nearest.value - prices_[atom] + penalty_.value();
      nearest = search_.relax(edges(atom).cost, offset, atom);
    }
    search_.raise_prices(nearest.value, prices_);
    return nearest.index;
  }

  // An edge that is only the reserve's bound has no row to carry mass. Returns
  // whether the path has one, and so must be sought again.
  bool release_along(Index source, Index sink) {
    bool released = false;
    for (Index to = sink; to != source; to = search_.previous(to)) {
      const Index from = search_.previous(to);
      if (edges(from).row[to] != kNone) continue;
      reserve_.release(from, plan_[from]);
      rebuild_edges(from);
      released = true;
    }
    return released;
  }

  void rebuild_edges(Index atom) {
    const Moves out = edges(atom);
    std::fill_n(out.cost, atoms_, kInfinity);
    if (reserve_.holds_any(atom)) {
      std::fill_n(out.row, atoms_, kNone);
      for (Index b = 0; b < atoms_; ++b)
        out.cost[b] = reserve_.least_cost(atom, b);
    }
    costs_.lower(atom, plan_[atom].rows, out);
  }

  // Lists the hops from the sink backwards, so that no atom changes before its
  // own hop is made. A row that only passes through an atom takes one hop:
  // otherwise its share there, however small, would cap every such path.
  void trace_path(Index source, Index sink) {
    path_.clear();
    for (Index to = sink; to != source;) {
      const Index from = search_.previous(to);
      const auto row = static_cast<Index>(edges(from).row[to]);
      Hop hop{row, from, to, slot_of(plan_[from], row)};
      if (!path_.empty() && path_.back().row == row) {
        hop.to = path_.back().to;
        path_.pop_back();
      }
      path_.push_back(hop);
      to = from;
    }
  }

  void withdraw(const Hop& hop, Mass amount) {
    Shipments& held = plan_[hop.from];
    held.mass[hop.slot] -= amount;
    if (held.mass[hop.slot] > 0) return;
    held.remove(hop.slot);
    refresh_edges(hop.from, hop.row);
  }

  void deposit(const Hop& hop, Mass amount) {
    Shipments& held = plan_[hop.to];
    const Index slot = slot_of(held, hop.row);
    if (slot < size_of(held.rows)) {
      held.mass[slot] += amount;
      return;
    }
    held.add(hop.row, amount);
    costs_.lower(hop.to, {&hop.row, 1}, edges(hop.to));
  }

  // Recomputes the edges out of `atom` that relied on a row that has left.
  void refresh_edges(Index atom, Index departed) {
    constexpr Index kFewRows = 6;
    const Moves out = edges(atom);
    const Indices& rows = plan_[atom].rows;
    if (size_of(rows) <= kFewRows) {  // Most edges are stale: redo them all.
      rebuild_edges(atom);
      return;
    }
    Index count = 0;
    for (Index b = 0; b < atoms_; ++b) {
      stale_[count] = b;
      count += static_cast<Index>(out.row[b] == static_cast<double>(departed));
    }
    std::fill_n(fresh_cost_.begin(), padded(count), kInfinity);
    for (Index i = 0; i < count && reserve_.holds_any(atom); ++i) {
      fresh_cost_[i] = reserve_.least_cost(atom, stale_[i]);
      fresh_row_[i] = kNone;
    }
    costs_.lower(atom, rows, {stale_.data(), count},
                 {fresh_cost_.data(), fresh_row_.data()});
    for (Index i = 0; i < count; ++i) {
      out.cost[stale_[i]] = fresh_cost_[i];
      out.row[stale_[i]] = fresh_row_[i];
    }
  }

  Plan& plan_;
  Reserve& reserve_;
  std::vector<double>& prices_;
  MoveCosts& costs_;
  Index atoms_;
  Masses excess_;
  Buffer edge_cost_;
  Buffer edge_row_;
  Indices stale_;
  Buffer fresh_cost_;
  Buffer fresh_row_;
  PathSearch search_;
  EdgePenalty penalty_;
  std::vector<Hop> path_;
};

}  // namespace

void repair_loads(Plan& plan, Reserve reserve, std::vector<double>& prices,
                  const Masses& capacity, MoveCosts& costs, Runtime& runtime) {
  AtomGraph graph(plan, reserve, prices, capacity, costs, runtime);
  // Taking the atoms in turn keeps the remaining room spread out, and so the
  // searches short.
  for (Index paths = 0, before = kNone; paths != before;) {
    before = paths;
    for (Index atom = 0; atom < size_of(plan); ++atom) {
      if (!graph.overloaded(atom)) continue;
      if (++paths % 16 == 0) runtime.checkpoint();
      graph.relieve(atom);
    }
  }
}

}  // namespace hybridwass
