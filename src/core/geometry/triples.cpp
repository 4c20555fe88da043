#include "core/geometry/triples.h"

#include <algorithm>
#include <iterator>

namespace hybridwass {
namespace {

// Averaging offsets from one member keeps equal members' mean exact.
void euclidean_mean(const Block& block, Span<Index> members,
                    Span<double> weights, const Kernels& kernels, double* out) {
  const double* origin = block.at(members[0]);
  std::fill_n(out, block.dim, 0.0);
  for (Index i = 1; i < members.size(); ++i) {
    kernels.add_offset(block.at(members[i]), origin, block.dim, weights[i],
                       out);
  }
  for (Index k = 0; k < block.dim; ++k) out[k] += origin[k];
}

}  // namespace

void squared_distances(const Triples& from, Index index, const Triples& to,
                       Span<Index> chosen, Runtime& runtime, double* out) {
  if (chosen.size() == 0) return;
  runtime.checkpoint();
  std::fill_n(out, chosen.size(), 0.0);
  for (Index b = 0; b < size_of(to.blocks); ++b) {
    const Block& block = to.blocks[b];
    const double* point = from.blocks[b].at(index);
    if (block.weight == 0) continue;
    if (block.geometry == Geometry::kBures) {
      add_squared_bures(point, block.data, block.dim, chosen, block.weight,
                        runtime, out);
    } else {
      runtime.kernels().add_squared_distances(
          point, {block.data, block.dim, to.size}, chosen, block.weight, out);
    }
  }
}

double rounding_level(const Triples& triples, Index index) {
  constexpr double kRelativeError = 1e-14;
  double squared_size = 0;
  for (const Block& block : triples.blocks) {
    const double* point = block.at(index);
    squared_size +=
        block.weight *
        std::inner_product(point, point + block.width(), point, 0.0);
  }
  return kRelativeError * kRelativeError * squared_size;
}

TripleStore::TripleStore(const Triples& like, Index size)
    : view_{like.blocks, size} {
  storage_.reserve(like.blocks.size());
  for (Block& block : view_.blocks) {
    block.data = storage_.emplace_back(size * block.width()).data();
  }
}

void TripleStore::copy(Index slot, const Triples& from, Index index) {
  for (Index b = 0; b < size_of(from.blocks); ++b) {
    std::copy_n(from.blocks[b].at(index), from.blocks[b].width(), at(b, slot));
  }
}

Convergence TripleStore::set_barycenter(Index slot, const Triples& from,
                                        Span<Index> members,
                                        Span<double> weights,
                                        Runtime& runtime) {
  Convergence worst;
  for (Index b = 0; b < size_of(from.blocks); ++b) {
    const Block& block = from.blocks[b];
    if (block.geometry == Geometry::kBures) {
      const Convergence status = bures_barycenter(
          {block.data, block.dim, members, weights}, runtime, at(b, slot));
      worst = {std::max(worst.iterations, status.iterations),
               worst.converged && status.converged};
    } else {
      euclidean_mean(block, members, weights, runtime.kernels(), at(b, slot));
    }
  }
  return worst;
}

Convergence TripleStore::set_barycenter(Index slot, const Triples& from,
                                        Span<Index> members, Runtime& runtime) {
  const std::vector<double> weights(members.size(),
                                    1 / static_cast<double>(members.size()));
  return set_barycenter(slot, from, members, weights, runtime);
}

void TripleStore::track_barycenter(Index slot, const Triples& from,
                                   const Indices& before,
                                   const Indices& members, Runtime& runtime) {
  // On the last step; the error is far less.
  constexpr double kTolerance = 1e-3;
  const double share = 1 / static_cast<double>(members.size());
  const std::vector<double> weights(members.size(), share);
  Indices changed;
  std::set_symmetric_difference(before.begin(), before.end(), members.begin(),
                                members.end(), std::back_inserter(changed));
  for (Index b = 0; b < size_of(from.blocks); ++b) {
    const Block& block = from.blocks[b];
    if (block.geometry == Geometry::kBures) {
      refine_barycenter({block.data, block.dim, members, weights}, kTolerance,
                        runtime, at(b, slot));
      continue;
    }
    const std::vector<double> old_mean(at(b, slot), at(b, slot) + block.dim);
    for (const Index i : changed) {
      const bool joined = std::binary_search(members.begin(), members.end(), i);
      runtime.kernels().add_offset(block.at(i), old_mean.data(), block.dim,
                                   joined ? share : -share, at(b, slot));
    }
  }
}

}  // namespace hybridwass
