#include "core/transport/summary.h"

#include <algorithm>
#include <utility>

#include "core/base/matrix.h"

namespace hybridwass {
namespace {

// All or a part of one point.
struct Piece {
  const double* point;
  double mass;
};

// NOLINTNEXTLINE(misc-no-recursion)
void add_boxes(std::vector<Piece> pieces, Index count, Cloud& summary) {
  const Index dim = summary.dim;
  Vector mean = Vector::Zero(dim);
  double mass = 0;
  for (const Piece& piece : pieces) {
    mean += piece.mass * VectorView(piece.point, dim);
    mass += piece.mass;
  }
  mean = mass > 0 ? Vector(mean / mass) : VectorView(pieces[0].point, dim);
  if (count == 1) {
    summary.coordinates.insert(summary.coordinates.end(), mean.data(),
                               mean.data() + dim);
    return;
  }
  Vector spread = Vector::Zero(dim);
  for (const Piece& piece : pieces) {
    spread += piece.mass * (VectorView(piece.point, dim) - mean).cwiseAbs2();
  }
  Index widest = 0;
  spread.maxCoeff(&widest);
  std::sort(pieces.begin(), pieces.end(), [&](const Piece& a, const Piece& b) {
    return a.point[widest] < b.point[widest];
  });

  // The piece on the cut goes to both sides.
  const Index half = count / 2;
  double wanted = mass * static_cast<double>(half) / static_cast<double>(count);
  auto cut = pieces.begin();
  for (; cut->mass < wanted && cut + 1 != pieces.end(); ++cut) {
    wanted -= cut->mass;
  }
  std::vector<Piece> upper(cut, pieces.end());
  upper[0].mass = std::max(cut->mass - wanted, 0.0);
  cut->mass = wanted;
  pieces.erase(cut + 1, pieces.end());
  add_boxes(std::move(pieces), half, summary);
  add_boxes(std::move(upper), count - half, summary);
}

}  // namespace

Cloud summarize(const Cloud& cloud, Index count) {
  const Masses& mass = cloud.mass;
  Cloud summary{cloud.dim, {}, Masses(count, 1)};
  if (cloud.size() == count &&
      std::count(mass.begin(), mass.end(), mass[0]) == count) {
    summary.coordinates = cloud.coordinates;
    return summary;
  }
  std::vector<Piece> pieces;
  pieces.reserve(cloud.size());
  for (Index i = 0; i < cloud.size(); ++i) {
    pieces.push_back({cloud.point(i), static_cast<double>(mass[i])});
  }
  add_boxes(std::move(pieces), count, summary);
  return summary;
}

}  // namespace hybridwass
