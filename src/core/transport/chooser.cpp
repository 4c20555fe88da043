#include "core/transport/chooser.h"

#include <algorithm>
#include <cmath>

namespace hybridwass {
namespace {

// A float must hold each atom's number.
constexpr Index kMostScreened = Index{1} << 24;

}  // namespace

Chooser::Chooser(const Cloud& atoms, const std::vector<double>& prices,
                 const Kernels& kernels)
    : kernels_(kernels),
      offers_{atoms.point(0), prices.data(), atoms.dim, atoms.size()},
      scratch_(2 * kMaxLanes * atoms.dim),
      screening_(atoms.size() <= kMostScreened),
      rough_atoms_(atoms.coordinates.begin(), atoms.coordinates.end()),
      rough_prices_(prices.begin(), prices.end()),
      extents_(atoms.dim, kTinySingle),
      dearest_(kTinySingle),
      rough_scratch_(2 * scratch_.size()) {
  for (Index a = 0; a < atoms.size(); ++a) {
    dearest_ = std::max(dearest_, std::abs(rough_prices_[a]));
    for (Index k = 0; k < atoms.dim; ++k) {
      extents_[k] =
          std::max(extents_[k], std::abs(rough_atoms_[a * atoms.dim + k]));
    }
  }
}

void Chooser::choose(const PointList& rows, Choice* out) {
  if (!screening_) {
    kernels_.choose_atoms(rows, offers_, scratch_.data(), out);
    return;
  }
  const RoughOffers rough{
      {rough_atoms_.data(), rough_prices_.data(), offers_.dim, offers_.size},
      extents_.data(),
      dearest_};
  kernels_.screen_atoms(rows, rough, rough_scratch_.data(), out);
  // Ties, or variables of very unequal spread, make screening a waste of time.
  screening_ = 3 * settle_doubts(rows, out) < rows.size;
}

Index Chooser::settle_doubts(const PointList& rows, Choice* out) {
  Indices doubtful;
  std::vector<double> points;
  for (Index i = 0; i < rows.size; ++i) {
    if (out[i].margin > 0) continue;
    doubtful.push_back(i);
    points.insert(points.end(), rows.data + i * rows.dim,
                  rows.data + (i + 1) * rows.dim);
  }
  std::vector<Choice> settled(doubtful.size());
  kernels_.choose_atoms({points.data(), rows.dim, size_of(doubtful)}, offers_,
                        scratch_.data(), settled.data());
  for (Index i = 0; i < size_of(doubtful); ++i) out[doubtful[i]] = settled[i];
  return size_of(doubtful);
}

}  // namespace hybridwass
