#include "core/transport/auction.h"

#include <algorithm>
#include <deque>
#include <utility>

#include "core/transport/chooser.h"
#include "core/transport/columns.h"
#include "core/transport/shortlists.h"
#include "core/transport/summary.h"

namespace hybridwass {
namespace {

// Each summary has a quarter of the points of the last, and each sale a quarter
// of the least raise.
constexpr Index kFall = 4;

// Between as many rows as atoms, all equally heavy.
class Auction {
 public:
  Auction(const Cloud& rows, const Cloud& atoms,
          const std::vector<double>& prices, Runtime& runtime)
      : runtime_(runtime),
        size_(rows.size()),
        lists_(rows, atoms, prices, runtime.kernels()) {}

  // Sells the atoms again and again, with the least `raise` of a bid falling
  // until it is under `last`, or is nothing beside any shortlist's range.
  std::vector<double> run(double raise, double last) {
    constexpr int kMostSales = 30;
    constexpr double kNothing = 0.01;
    for (int sale = 0; sale < kMostSales && raise > last; ++sale) {
      if (!sell(raise) || raise <= kNothing * least_range()) break;
      raise /= kFall;
    }
    return lists_.prices();
  }

 private:
  double least_range() {
    constexpr Index kProbes = 32;
    double range = kInfinity;
    for (Index i = 0; i < kProbes; ++i) {
      const Index row = i * size_ / kProbes;
      const double least = lists_.renew(row);
      range = std::min(range, lists_.floor(row) - least);
    }
    return range;
  }

  // A bidding war is ended by larger raises. Returns false if even they fail.
  bool sell(double& raise) {
    constexpr Index kPatience = 16;  // bids for each row
    constexpr Index kMostWars = 5;
    Indices owner(size_, kNone);
    std::deque<Index> waiting(size_);
    std::iota(waiting.begin(), waiting.end(), 0);
    for (Index bids = 1; !waiting.empty(); ++bids) {
      if (bids % 64 == 0) runtime_.checkpoint();
      if (bids % (kPatience * size_) == 0) raise *= kFall;
      if (bids == kMostWars * kPatience * size_) return false;
      const Index row = waiting.front();
      waiting.pop_front();
      const Index outbid = std::exchange(owner[bid(row, raise)], row);
      if (outbid != kNone) waiting.push_back(outbid);
    }
    return true;
  }

  // Makes the row's cheapest atom dearer than its second, and returns it.
  Index bid(Index row, double raise) {
    for (bool renewed = false;; renewed = true) {
      Minimum best{kInfinity, 0};
      double second = lists_.floor(row);
      for (const auto [cost, atom] : lists_[row]) {
        const double priced = cost + lists_.price(atom);
        second = std::min(second, std::max(best.value, priced));
        best.index = priced < best.value ? atom : best.index;
        best.value = std::min(best.value, priced);
      }
      if (renewed || best.value <= second) {
        lists_.raise_price(best.index,
                           std::max(second - best.value, 0.0) + raise);
        return best.index;
      }
      lists_.renew(row);
    }
  }

  Runtime& runtime_;
  Index size_;
  Shortlists lists_;
};

// Each row's least priced cost, negated: its own price in the reverse problem.
std::vector<double> reverse_prices(const Cloud& rows, const Cloud& atoms,
                                   const std::vector<double>& prices,
                                   Runtime& runtime) {
  Chooser chooser(atoms, prices, runtime);
  std::vector<Choice> choices(rows.size());
  chooser.choose(rows.points(), choices.data());
  std::vector<double> reverse(rows.size());
  for (Index i = 0; i < rows.size(); ++i) {
    reverse[i] = -chooser.cost(rows.point(i), choices[i].atom);
  }
  return reverse;
}

double radius(const Cloud& cloud) {
  return columns(cloud).colwise().norm().maxCoeff();
}

}  // namespace

// Points that are nearly equal tie in every sale, and each bid then needs a new
// shortlist.
bool suits_auction(const Cloud& atoms) {
  constexpr Index kProbes = 16;
  constexpr double kNearlyEqual = 1e-4;
  const MatrixView points = columns(atoms);
  Index crowded = 0;
  for (Index i = 0; i < kProbes; ++i) {
    const auto point = points.col(i * atoms.size() / kProbes);
    const Vector gaps = (points.colwise() - point).colwise().norm();
    crowded += static_cast<Index>(
        (gaps.array() < kNearlyEqual * point.norm()).count() > kAtomTile / 2);
  }
  return 2 * crowded < kProbes;
}

std::vector<double> auction_prices(const Cloud& rows, const Cloud& atoms,
                                   Runtime& runtime) {
  // A coarser summary's prices are off by about this many of the largest cost,
  // over the number of points.
  constexpr double kError = 5;
  constexpr double kCoarse = 1.0 / 256;  // of that, for a summary to settle to
  constexpr double kRounding = 1e-15;
  std::vector<std::pair<Cloud, Cloud>> levels;
  levels.emplace_back(summarize(rows, atoms.size()),
                      summarize(atoms, atoms.size()));
  const double cost = radius(levels[0].first) * radius(levels[0].second);
  for (Index size = atoms.size() / kFall; size >= kAtomTile; size /= kFall) {
    const auto& [finer_rows, finer_atoms] = levels.back();
    levels.emplace_back(summarize(finer_rows, size),
                        summarize(finer_atoms, size));
  }
  std::vector<double> prices(levels.back().second.size());
  for (; !levels.empty(); levels.pop_back()) {
    const auto& [bidders, lots] = levels.back();
    const bool finest = levels.size() == 1;
    const double error = kError * cost / static_cast<double>(lots.size());
    prices = Auction(bidders, lots, prices, runtime)
                 .run(error, finest ? kRounding * cost : kCoarse * error);
    const Cloud& next = finest ? atoms : levels[levels.size() - 2].second;
    if (next.coordinates == lots.coordinates) continue;
    prices = reverse_prices(
        next, bidders, reverse_prices(bidders, lots, prices, runtime), runtime);
  }
  return prices;
}

}  // namespace hybridwass
