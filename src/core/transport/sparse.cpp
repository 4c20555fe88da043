#include "core/transport/sparse.h"

#include <algorithm>
#include <stdexcept>

#include "core/transport/edge_penalty.h"
#include "core/transport/shortlists.h"

namespace hybridwass {
namespace {

// Invariant: whatever mass a row has placed is at atoms of least priced cost.
class SparseTransport {
 public:
  SparseTransport(const Cloud& rows, const Cloud& atoms,
                  const std::vector<double>& prices, Runtime& runtime)
      : runtime_(runtime),
        lists_(rows, atoms, prices, runtime.kernels()),
        penalty_(rows.size() + atoms.size(), total_mass(rows.mass)),
        left_(rows.mass),
        room_(atoms.mass),
        held_(atoms.size()),
        visits_(rows.size()),
        labels_(atoms.size()) {}

  // Places the row's mass, or as much as is found room for within `patience`
  // full atoms of it.
  void place(Index row, Index patience) {
    while (left_[row] > 0 && !is_spent() && find_room(row, patience)) {
      for (const Minimum& full : settled_) {
        lists_.raise_price(full.index, sink_.value - full.value);
      }
      const Mass amount = carry(row);
      if (penalty_.is_due(amount)) penalty_.raise(lists_.prices());
    }
  }

  // Whether shortlists have failed so often that a table would be quicker.
  bool is_spent() const { return renewals_ > kRenewalsEach * size_of(left_); }

  std::vector<double> prices() const { return lists_.prices(); }

  Plan plan() const {
    Plan plan(held_.size());
    for (Index a = 0; a < size_of(plan); ++a) {
      for (const Holding& held : held_[a]) plan[a].add(held.row, held.mass);
    }
    return plan;
  }

 private:
  static constexpr Index kRenewalsEach = 30;

  struct Holding {
    Index row;
    Mass mass;
    double cost;
  };

  // How the search came to a row, and to an atom.
  struct Visit {
    Index search = 0;
    Index atom = kNone;
    double offset = 0;  // the distance, less the row's least priced cost
  };
  struct Label {
    Index search = 0;
    double distance = 0;
    Index row = kNone;
    double cost = 0;
  };

  // The queue holds atoms, and as ~row the floors of rows that were visited.
  static bool is_later(const Minimum& a, const Minimum& b) {
    return a.value > b.value;
  }

  void enqueue(double distance, Index node) {
    queue_.push_back({distance, node});
    std::push_heap(queue_.begin(), queue_.end(), is_later);
  }

  bool find_room(Index source, Index patience) {
    ++search_;
    queue_.clear();
    settled_.clear();
    sink_ = {kInfinity, kNone};
    visits_[source] = {search_, kNone, 0};
    offer_list(source);
    while (!queue_.empty() && queue_[0].value < sink_.value) {
      if (size_of(settled_) > patience) return false;
      if (++steps_ % 64 == 0) runtime_.checkpoint();
      std::pop_heap(queue_.begin(), queue_.end(), is_later);
      const Minimum next = queue_.back();
      queue_.pop_back();
      if (next.index < 0) {
        look_beyond(~next.index, next.value);
      } else if (next.value == labels_[next.index].distance) {
        settle(next);
      }
    }
    if (sink_.index == kNone) {
      throw std::overflow_error("A transport cost is not a finite number.");
    }
    return true;
  }

  void settle(const Minimum& atom) {
    settled_.push_back(atom);
    labels_[atom.index].distance = -kInfinity;
    const double offset =
        atom.value - lists_.price(atom.index) + penalty_.value();
    for (const Holding& held : held_[atom.index]) {
      if (visits_[held.row].search == search_) continue;
      visits_[held.row] = {search_, atom.index, offset - held.cost};
      offer_list(held.row);
    }
  }

  void offer(Index row, const Offer& offer) {
    const double distance =
        visits_[row].offset + offer.cost + lists_.price(offer.atom);
    if (!(distance < sink_.value)) return;
    Label& label = labels_[offer.atom];
    if (label.search == search_ && distance >= label.distance) return;
    label = {search_, distance, row, offer.cost};
    if (room_[offer.atom] > 0) {
      sink_ = {distance, offer.atom};
    } else {
      enqueue(distance, offer.atom);
    }
  }

  void offer_list(Index row) {
    for (const Offer& listed : lists_[row]) offer(row, listed);
    const double beyond = visits_[row].offset + lists_.floor(row);
    if (beyond < sink_.value) enqueue(beyond, ~row);
  }

  // The search has come to the row's floor, at this `distance`. If a new list
  // does not raise it, every atom must be tried.
  void look_beyond(Index row, double distance) {
    lists_.renew(row);
    ++renewals_;
    if (visits_[row].offset + lists_.floor(row) > distance) {
      offer_list(row);
      return;
    }
    for (Index a = 0; a < size_of(held_); ++a) offer(row, lists_.last_offer(a));
  }

  std::vector<Holding>::iterator holding(Index atom, Index row) {
    return std::find_if(held_[atom].begin(), held_[atom].end(),
                        [&](const Holding& held) { return held.row == row; });
  }

  // Moves all that the path can carry, and returns how much that is.
  Mass carry(Index source) {
    Mass amount = std::min(left_[source], room_[sink_.index]);
    for (Index row = labels_[sink_.index].row; row != source;
         row = labels_[visits_[row].atom].row) {
      amount = std::min(amount, holding(visits_[row].atom, row)->mass);
    }
    for (Index atom = sink_.index; atom != kNone;) {
      const Label& label = labels_[atom];
      add(atom, {label.row, amount, label.cost});
      atom = visits_[label.row].atom;
      if (atom != kNone) add(atom, {label.row, -amount, 0});
    }
    left_[source] -= amount;
    room_[sink_.index] -= amount;
    return amount;
  }

  void add(Index atom, const Holding& change) {
    const auto held = holding(atom, change.row);
    if (held == held_[atom].end()) {
      held_[atom].push_back(change);
      return;
    }
    held->mass += change.mass;
    if (held->mass == 0) held_[atom].erase(held);
  }

  Runtime& runtime_;
  Shortlists lists_;
  EdgePenalty penalty_;
  Masses left_;
  Masses room_;
  std::vector<std::vector<Holding>> held_;
  Index search_ = 0;
  Index steps_ = 0;
  Index renewals_ = 0;
  std::vector<Visit> visits_;
  std::vector<Label> labels_;
  std::vector<Minimum> queue_;
  std::vector<Minimum> settled_;
  Minimum sink_{kInfinity, kNone};
};

}  // namespace

std::optional<Plan> transport_sparse(const Cloud& rows, const Cloud& atoms,
                                     std::vector<double>& prices,
                                     Runtime& runtime) {
  // Short paths go first, while there is room nearby.
  constexpr Index kFirstPatience = 8;
  SparseTransport transport(rows, atoms, prices, runtime);
  for (const Index patience : {kFirstPatience, atoms.size()}) {
    for (Index row = 0; row < rows.size(); ++row)
      transport.place(row, patience);
  }
  prices = transport.prices();
  if (transport.is_spent()) return std::nullopt;
  return transport.plan();
}

}  // namespace hybridwass
