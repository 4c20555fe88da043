#include "core/shapes/landmarks.h"

#include <algorithm>

namespace hybridwass {
namespace {

using Tile = Eigen::Matrix<double, kTileRows, Eigen::Dynamic>;
using TileColumn = Eigen::Matrix<double, kTileRows, 1>;

// Tiles are filled several at a time, since memory is slow to give a few rows
// of each of dozens of variables.
constexpr Index kTilesAtOnce = 16;

// A task's rows. The number is fixed, so that sums do not depend on threads.
constexpr Index kTaskRows = 16 * kTilesAtOnce * kTileRows;

Index task_count(const MatrixView& rows) {
  return (rows.rows() + kTaskRows - 1) / kTaskRows;
}

// Gives a tile's squared distances from the landmarks. Its rows are measured
// from centre().
class Distances {
 public:
  Distances(const MatrixView& places, const Kernels& kernels)
      : places_(places), kernels_(kernels) {}

  Vector centre() const { return Vector::Zero(places_.rows()); }

  void operator()(const double* tile, double* out) const {
    kernels_.tile_distances(
        tile, {places_.data(), places_.rows(), places_.cols()}, out);
  }

 private:
  const MatrixView& places_;
  const Kernels& kernels_;
};

// The same less a constant for each row, from inner products. That is quicker,
// but rounds in proportion to the landmarks' radius. The tile's spare column
// of ones carries their squared lengths.
class Products {
 public:
  Products(const MatrixView& places, const Kernels& kernels)
      : centre_(places.rowwise().mean()),
        factors_(places.rows() + 1, places.cols()),
        kernels_(kernels) {
    const Matrix centred = places.colwise() - centre_;
    factors_ << -2 * centred, centred.colwise().squaredNorm();
  }

  double squared_radius() const { return factors_.bottomRows(1).maxCoeff(); }

  const Vector& centre() const { return centre_; }

  void operator()(const double* tile, double* out) const {
    kernels_.multiply({tile,
                       {factors_.data(), 1, factors_.rows()},
                       out,
                       kTileRows,
                       kTileRows,
                       factors_.rows(),
                       factors_.cols(),
                       false});
  }

 private:
  Vector centre_;
  Matrix factors_;
  const Kernels& kernels_;
};

// Each tile has a spare column, which is left as it is.
void fill_tiles(const MatrixView& rows, Index first, Index count,
                const Vector& centre, Eigen::Map<Tile>& tiles) {
  for (Index k = 0; k < rows.cols(); ++k) {
    const auto values = rows.col(k).segment(first, count).array();
    Index column = k;
    Index i = 0;
    for (; i + kTileRows <= count; i += kTileRows, column += rows.cols() + 1) {
      tiles.col(column) = values.segment<kTileRows>(i) - centre[k];
    }
    if (i < count) {
      tiles.col(column).head(count - i) = values.tail(count - i) - centre[k];
    }
  }
}

// Calls use(first, count, distances) for each tile of rows, with what `measure`
// gives for so many landmarks. Only the top `count` rows of it are real.
template <typename Measure, typename Use>
void for_each_tile(const MatrixView& rows, Index landmarks,
                   const Measure& measure, Runtime& runtime, Use use) {
  const Index width = rows.cols() + 1;
  runtime.parallel_for(task_count(rows), [&](Index task) {
    Buffer buffer(kTileRows * (kTilesAtOnce * width + landmarks));
    Eigen::Map<Tile> tiles(buffer.data(), kTileRows, kTilesAtOnce * width);
    Eigen::Map<Tile> distances(buffer.data() + tiles.size(), kTileRows,
                               landmarks);
    tiles.setOnes();
    const Index last = std::min((task + 1) * kTaskRows, rows.rows());
    for (Index first = task * kTaskRows; first < last; first += kTileRows) {
      const Index slot = first / kTileRows % kTilesAtOnce;
      if (slot == 0) {
        runtime.checkpoint();
        const Index count = std::min(kTilesAtOnce * kTileRows, last - first);
        fill_tiles(rows, first, count, measure.centre(), tiles);
      }
      measure(tiles.col(slot * width).data(), distances.data());
      use(first, std::min(kTileRows, last - first), distances);
    }
  });
}

// The same, with the rows' memberships.
template <typename Use>
void for_each_soft_tile(const MatrixView& rows, const Landmarks& landmarks,
                        Runtime& runtime, Use use) {
  // Up to this many times the softness, products leave a membership 12 digits.
  constexpr double kWidest = 1e4;
  const auto soften = [&](Index first, Index count, Eigen::Map<Tile>& tile) {
    runtime.kernels().soften_tile(tile.data(), tile.cols(),
                                  1 / landmarks.softness);
    use(first, count, tile);
  };
  const MatrixView& places = landmarks.places;
  const Products products(places, runtime.kernels());
  if (products.squared_radius() <= kWidest * landmarks.softness) {
    for_each_tile(rows, places.cols(), products, runtime, soften);
  } else {
    for_each_tile(rows, places.cols(), Distances(places, runtime.kernels()),
                  runtime, soften);
  }
}

}  // namespace

Vector landmark_shares(const Sample& sample, const Landmarks& landmarks,
                       Runtime& runtime) {
  const Vector shares = row_shares(sample);
  Matrix sums = Matrix::Zero(landmarks.places.cols(), task_count(sample.rows));
  for_each_soft_tile(
      sample.rows, landmarks, runtime,
      [&](Index first, Index count, const Eigen::Map<Tile>& memberships) {
        TileColumn mass = TileColumn::Zero();
        mass.head(count) = shares.segment(first, count);
        for (Index s = 0; s < sums.rows(); ++s) {
          sums(s, first / kTaskRows) += memberships.col(s).dot(mass);
        }
      });
  return sums.rowwise().sum();
}

Vector landmark_scores(const MatrixView& rows, const Landmarks& landmarks,
                       const VectorView& values, Runtime& runtime) {
  Vector scores(rows.rows());
  for_each_soft_tile(
      rows, landmarks, runtime,
      [&](Index first, Index count, const Eigen::Map<Tile>& memberships) {
        const TileColumn means = memberships.lazyProduct(values);
        scores.segment(first, count) = means.head(count);
      });
  return scores;
}

Nearest nearest_landmarks(const MatrixView& rows, const MatrixView& places,
                          Runtime& runtime) {
  Nearest nearest{Indices(rows.rows()), std::vector<double>(rows.rows())};
  for_each_tile(
      rows, places.cols(), Distances(places, runtime.kernels()), runtime,
      [&](Index first, Index count, Eigen::Map<Tile>& distances) {
        TileColumn positions;
        TileColumn margins;
        runtime.kernels().least_in_tile(distances.data(), distances.cols(),
                                        positions.data(), margins.data());
        for (Index i = 0; i < count; ++i) {
          nearest.landmarks[first + i] = static_cast<Index>(positions[i]);
          nearest.margins[first + i] = margins[i];
        }
      });
  return nearest;
}

}  // namespace hybridwass
