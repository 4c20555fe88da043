// Monotone maps of one variable, and the quantiles that they are learnt from.
#pragma once

#include "core/base/matrix.h"
#include "core/parallel/runtime.h"

namespace hybridwass {

// Straight between its knots, and a shift beyond the outer ones.
class MonotoneMap {
 public:
  // Neither list of knots decreases.
  MonotoneMap(Span<double> from, Span<double> to);

  // `out` may be where the values are.
  void apply(Span<double> values, double* out) const;

 private:
  struct Piece {
    double end;  // the next piece starts here
    double from;
    double to;
    double slope;
    double most;
  };

  // Many equal intervals between the outer knots.
  struct Cells {
    double lowest;
    double scale;

    Index of(double value) const;
  };

  std::vector<Piece> pieces_;
  Cells cells_{};
  std::vector<int> first_piece_;  // in each cell
};

// Tied data give knots that start at one value, but for rounding, and lead to
// several. A map would jump there. This gives each such run its means, in
// place.
void merge_tied_knots(double* from, double* to, Index count);

// Isotonic regression, by pooling adjacent violators. The weights are positive.
void isotonic(Span<double> values, Span<double> weights, double* out);

// The means of the values' quantile function between neighbouring `edges`, with
// a column for each column of `weights`. That has a row for each of the values'
// `strata`, and gives some of the values a positive weight.
Matrix stratified_means(Span<double> values, Span<Index> strata,
                        const MatrixView& weights, Span<double> edges,
                        Runtime& runtime);

}  // namespace hybridwass
