#include "core/transport/chooser.h"

#include <algorithm>
#include <cmath>

namespace hybridwass {
namespace {

// A float must hold each atom's number.
constexpr Index kMostScreened = Index{1} << 24;

// So many rows are screened before it is decided whether that pays.
constexpr Index kChunk = 256;

// Copies the `chosen` rows next to each other, and has choose(rows, choices)
// write to `out` at their own places.
template <typename Choose>
void choose_gathered(const PointList& rows, Span<Index> chosen, Choice* out,
                     Choose choose) {
  std::vector<double> points;
  points.reserve(chosen.size() * rows.dim);
  for (const Index i : chosen) {
    points.insert(points.end(), rows.data + i * rows.dim,
                  rows.data + (i + 1) * rows.dim);
  }
  std::vector<Choice> choices(chosen.size());
  choose(PointList{points.data(), rows.dim, chosen.size()}, choices.data());
  for (Index i = 0; i < chosen.size(); ++i) out[chosen[i]] = choices[i];
}

}  // namespace

Chooser::Chooser(const Cloud& atoms, const std::vector<double>& prices,
                 Runtime& runtime)
    : runtime_(runtime),
      kernels_(runtime.kernels()),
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
  for (Index first = 0; first < rows.size; first += kChunk) {
    choose_chunk({rows.data + first * rows.dim, rows.dim,
                  std::min(kChunk, rows.size - first)},
                 out + first);
  }
}

void Chooser::choose(const PointList& rows, Span<Index> chosen, Choice* out) {
  for (Index first = 0; first < chosen.size(); first += kChunk) {
    choose_gathered(rows,
                    {&chosen[first], std::min(kChunk, chosen.size() - first)},
                    out, [&](const PointList& some, Choice* choices) {
                      choose_chunk(some, choices);
                    });
  }
}

void Chooser::choose_chunk(const PointList& rows, Choice* out) {
  runtime_.checkpoint();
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
  for (Index i = 0; i < rows.size; ++i) {
    if (!(out[i].margin > 0)) doubtful.push_back(i);
  }
  choose_gathered(
      rows, doubtful, out, [&](const PointList& some, Choice* choices) {
        kernels_.choose_atoms(some, offers_, scratch_.data(), choices);
      });
  return size_of(doubtful);
}

}  // namespace hybridwass
