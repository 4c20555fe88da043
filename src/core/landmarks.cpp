#include "core/landmarks.h"

#include <algorithm>

namespace hybridwass {
namespace {

using Tile = Eigen::Matrix<double, kTileRows, Eigen::Dynamic>;
using TileColumn = Eigen::Matrix<double, kTileRows, 1>;

// A task's rows. The number is fixed, so that sums do not depend on threads.
constexpr Index kTaskRows = 256 * kTileRows;

Index task_count(const MatrixView& rows) {
  return (rows.rows() + kTaskRows - 1) / kTaskRows;
}

// Calls use(first, count, distances) for each tile of rows, with their squared
// distances from the landmarks. Only the top `count` rows of it are real.
template <typename Use>
void for_each_tile(const MatrixView& rows, const MatrixView& places,
                   Runtime& runtime, Use use) {
  runtime.parallel_for(task_count(rows), [&](Index task) {
    Buffer buffer(kTileRows * (places.rows() + places.cols()));
    Eigen::Map<Tile> tile(buffer.data(), kTileRows, places.rows());
    Eigen::Map<Tile> distances(buffer.data() + tile.size(), kTileRows,
                               places.cols());
    const Index last = std::min((task + 1) * kTaskRows, rows.rows());
    for (Index first = task * kTaskRows; first < last; first += kTileRows) {
      runtime.checkpoint();
      const Index count = std::min(kTileRows, last - first);
      tile.topRows(count) = rows.middleRows(first, count);
      runtime.kernels().tile_distances(
          tile.data(), {places.data(), places.rows(), places.cols()},
          distances.data());
      use(first, count, distances);
    }
  });
}

// The same, with the rows' memberships.
template <typename Use>
void for_each_soft_tile(const MatrixView& rows, const Landmarks& landmarks,
                        Runtime& runtime, Use use) {
  for_each_tile(rows, landmarks.places, runtime,
                [&](Index first, Index count, Eigen::Map<Tile>& tile) {
                  runtime.kernels().soften_tile(tile.data(), tile.cols(),
                                                1 / landmarks.softness);
                  use(first, count, tile);
                });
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

std::vector<Choice> nearest_landmarks(const MatrixView& rows,
                                      const MatrixView& places,
                                      Runtime& runtime) {
  std::vector<Choice> choices(rows.rows());
  for_each_tile(
      rows, places, runtime,
      [&](Index first, Index count, Eigen::Map<Tile>& distances) {
        for (Index i = 0; i < count; ++i) {
          Choice& choice = choices[first + i];
          const double least = distances.row(i).minCoeff(&choice.atom);
          distances(i, choice.atom) = kInfinity;
          choice.margin = distances.row(i).minCoeff(&choice.runner_up) - least;
        }
      });
  return choices;
}

}  // namespace hybridwass
