#include "core/samples/monotone.h"

#include <cmath>
#include <utility>

#include "core/base/sort.h"
#include "core/samples/quantile.h"

namespace hybridwass {
namespace {

// So many that a value's piece is nearly always the first in its cell.
constexpr Index kCells = 2048;

}  // namespace

MonotoneMap::MonotoneMap(Span<double> from, Span<double> to)
    : first_piece_(kCells) {
  const Index last = from.size() - 1;
  pieces_.push_back({from[0], from[0], to[0], 1, to[0]});
  for (Index k = 0; k < last; ++k) {
    const double slope = (to[k + 1] - to[k]) / (from[k + 1] - from[k]);
    pieces_.push_back({from[k + 1], from[k], to[k],
                       std::isfinite(slope) ? slope : 0, to[k + 1]});
  }
  pieces_.push_back({kInfinity, from[last], to[last], 1, kInfinity});

  // What lies beyond the outer knots has a cell of its own at each end.
  const double scale = (kCells - 3) / (from[last] - from[0]);
  cells_ = {from[0], std::isfinite(scale) ? scale : 0};
  int piece = 0;
  for (Index c = 0; c < kCells; ++c) {
    while (piece <= last && cells_.of(pieces_[piece].end) < c) ++piece;
    first_piece_[c] = piece;
  }
}

Index MonotoneMap::Cells::of(double value) const {
  // Written so that neither bound is a branch.
  double place = (value - lowest) * scale + 1.5;
  place = place > 0 ? place : 0;
  place = place < kCells - 1.0 ? place : kCells - 1.0;
  return static_cast<Index>(place);
}

void MonotoneMap::apply(Span<double> values, double* out) const {
  // As far as the compiler knows, writing a double could change a member.
  const Cells cells = cells_;
  const Piece* const last = &pieces_.back();
  for (const double value : values) {
    const Piece* piece = &pieces_[first_piece_[cells.of(value)]];
    while (value >= piece->end && piece != last) ++piece;
    // Rounding must not take a value past the next piece's first.
    *out++ =
        std::min(piece->to + piece->slope * (value - piece->from), piece->most);
  }
}

void merge_tied_knots(double* from, double* to, Index count) {
  // No piece is then so steep that it makes much of an error in the last bit.
  constexpr double kNear = 1e-6;
  constexpr double kRounding = 1e-13;
  const double range = from[count - 1] - from[0];
  const auto is_tied = [&](Index k) {
    const double size = std::abs(from[k]);
    return from[k] - from[k - 1] <=
           std::max(kNear * std::min(range, size), kRounding * size);
  };
  for (Index first = 0, end = 1; first < count; first = end++) {
    while (end < count && is_tied(end)) ++end;
    for (double* const knots : {from, to}) {
      double rise = 0;
      for (Index k = first; k < end; ++k) rise += knots[k] - knots[first];
      const double mean =
          knots[first] + rise / static_cast<double>(end - first);
      std::fill(knots + first, knots + end, mean);
    }
  }
}

void isotonic(Span<double> values, Span<double> weights, double* out) {
  struct Run {
    double mean;
    double weight;
    Index length;
  };
  std::vector<Run> runs;
  for (Index i = 0; i < values.size(); ++i) {
    Run run{values[i], weights[i], 1};
    for (; !runs.empty() && runs.back().mean > run.mean; runs.pop_back()) {
      const Run& last = runs.back();
      run.weight += last.weight;
      run.mean += (last.mean - run.mean) * last.weight / run.weight;
      run.length += last.length;
    }
    runs.push_back(run);
  }
  for (const Run& run : runs) out = std::fill_n(out, run.length, run.mean);
}

Matrix stratified_means(Span<double> values, Span<Index> strata,
                        const MatrixView& weights, Span<double> edges,
                        Runtime& runtime) {
  const Index size = values.size();
  std::vector<std::pair<double, Index>> points(size);
  for (Index i = 0; i < size; ++i) points[i] = {values[i], strata[i]};
  sort_by(points, [](const auto& point) { return point.first; });
  std::vector<double> sorted(size);
  for (Index i = 0; i < size; ++i) sorted[i] = points[i].first;

  Matrix means(edges.size() - 1, weights.cols());
  for (Index k = 0; k < weights.cols(); ++k) {
    runtime.checkpoint();
    std::vector<double> mass(size);
    for (Index i = 0; i < size; ++i) mass[i] = weights(points[i].second, k);
    QuantileFunction::from_sorted(sorted, std::move(mass))
        .cell_means(edges, means.col(k).data());
  }
  return means;
}

}  // namespace hybridwass
