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
    : first_piece_(kCells), lowest_(from[0]) {
  const Index last = from.size() - 1;
  pieces_.push_back({from[0], from[0], to[0], 1, to[0]});
  for (Index k = 0; k < last; ++k) {
    const double slope = (to[k + 1] - to[k]) / (from[k + 1] - from[k]);
    pieces_.push_back({from[k + 1], from[k], to[k],
                       std::isfinite(slope) ? slope : 0, to[k + 1]});
  }
  pieces_.push_back({kInfinity, from[last], to[last], 1, kInfinity});

  // The outer knots have cells of their own, since many values lie beyond.
  const double scale = (kCells - 3) / (from[last] - lowest_);
  scale_ = std::isfinite(scale) ? scale : 0;
  int piece = 0;
  for (Index c = 0; c < kCells; ++c) {
    while (piece <= last && cell(pieces_[piece].end) < c) ++piece;
    first_piece_[c] = piece;
  }
}

Index MonotoneMap::cell(double value) const {
  const double place = (value - lowest_) * scale_ + 1;
  return static_cast<Index>(std::min(std::max(0.0, place), kCells - 1.0));
}

void MonotoneMap::apply(Span<double> values, double* out) const {
  const Piece* const last = &pieces_.back();
  for (const double value : values) {
    const Piece* piece = &pieces_[first_piece_[cell(value)]];
    while (value >= piece->end && piece != last) ++piece;
    // Rounding must not take a value past the next piece's first.
    *out++ =
        std::min(piece->to + piece->slope * (value - piece->from), piece->most);
  }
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
