// Each kernel that this processor can run must agree with the portable one.
#include <cmath>

#include "check.h"
#include "core/algebra/cholesky.h"

namespace hybridwass::test {
namespace {

// None fills whole vectors, unless a kernel needs that.
constexpr Index kDim = 5;
constexpr Index kRows = 101;
constexpr Index kAtoms = 37;

const Buffer kRowData = uniform(padded(kRows) * kDim, 1);
const Buffer kAtomData = uniform(2 * kAtomTile * kDim, 2);
const Buffer kPrices = uniform(2 * kAtomTile, 3);
const PointList kRowList{kRowData.data(), kDim, kRows};
const PointList kAtomList{kAtomData.data(), kDim, kAtoms};
const Span<double> kFirstRow(kRowData.data(), kDim);
const Indices kChosen = index_range(3, 30);

Buffer joined(Buffer first, const Buffer& second) {
  first.insert(first.end(), second.begin(), second.end());
  return first;
}

// Some positive definite matrices, one after another.
Buffer random_roots(Index count, Index dim) {
  Buffer roots = uniform(count * dim * dim, 4);
  for (Index i = 0; i < count; ++i) {
    Eigen::Map<Matrix> root(&roots[i * dim * dim], dim, dim);
    root = root * root.transpose() + Matrix::Identity(dim, dim);
  }
  return roots;
}

// The kernel's results for one batch of roots.
template <typename Use>
Buffer with_roots(Use use) {
  constexpr Index kCount = 11;
  const Buffer roots = random_roots(kCount + 1, kDim);
  std::vector<const double*> each;
  for (Index i = 1; i <= kCount; ++i) each.push_back(&roots[i * kDim * kDim]);
  Buffer scratch(root_scratch_size(kDim));
  return use(
      RootBatch{roots.data(), each.data(), kCount, kDim, scratch.data()});
}

std::vector<Choice> exact_choices(const Kernels& kernels) {
  Buffer scratch(2 * kMaxLanes * kDim);
  std::vector<Choice> choices(kRows);
  kernels.choose_atoms(kRowList,
                       {kAtomData.data(), kPrices.data(), kDim, kAtoms},
                       scratch.data(), choices.data());
  return choices;
}

Test agreement(const std::string& name, Buffer (*results)(const Kernels&)) {
  return {"kernel " + name, [results] {
            const Buffer expected = results(portable_kernels());
            for (const Kernels* kernels : supported_kernels()) {
              const Buffer found = results(*kernels);
              check(found.size() == expected.size(), kernels->name);
              for (Index i = 0; i < size_of(found); ++i) {
                check(std::abs(found[i] - expected[i]) <=
                          1e-11 * (1 + std::abs(expected[i])),
                      kernels->name);
              }
            }
          }};
}

Buffer relax(const Kernels& kernels) {
  const Index size = padded(kAtoms);
  Buffer distance = uniform(size, 5);
  Buffer previous(size);
  const Minimum nearest =
      kernels.relax({kPrices.data(), distance.data(), previous.data(), size},
                    kRowData.data(), -0.5, 9);
  distance.push_back(nearest.value);
  previous.push_back(static_cast<double>(nearest.index));
  return joined(distance, previous);
}

Buffer choose_atoms(const Kernels& kernels) {
  Buffer out;
  for (const Choice& choice : exact_choices(kernels)) {
    out.insert(out.end(),
               {choice.margin, 1.0 * choice.atom, 1.0 * choice.runner_up});
  }
  return out;
}

// A choice counts only if its margin is positive, as nearly all must be.
Buffer screen_atoms(const Kernels& kernels) {
  const std::vector<float> atoms(kAtomData.begin(), kAtomData.end());
  const std::vector<float> prices(kPrices.begin(), kPrices.end());
  const std::vector<float> extents(kDim, 1);
  std::vector<float, CacheLineAllocator<float>> scratch(4 * kMaxLanes * kDim);
  std::vector<Choice> choices(kRows);
  kernels.screen_atoms(
      kRowList,
      {{atoms.data(), prices.data(), kDim, kAtoms}, extents.data(), 1},
      scratch.data(), choices.data());
  const std::vector<Choice> exact = exact_choices(portable_kernels());
  Buffer out;
  Index sure = 0;
  for (Index i = 0; i < kRows; ++i) {
    sure += choices[i].margin > 0 ? 1 : 0;
    out.push_back((choices[i].margin > 0 ? choices : exact)[i].atom);
    check(out.back() == exact[i].atom, "a screened choice");
  }
  check(sure > kRows * 9 / 10, "sure choices");
  return out;
}

Buffer lower_moves(const Kernels& kernels) {
  const Index size = padded(kAtoms);
  Buffer cost(size, kInfinity);
  Buffer row(size);
  kernels.lower_moves(kRowList, kChosen, kPrices.data(),
                      {kAtomData.data(), size}, {cost.data(), row.data()});
  return joined(cost, row);
}

Buffer price_tiles(const Kernels& kernels) {
  Buffer out(2 * kAtomTile);
  Buffer least(kAtomTile);
  const double ranked =
      kernels.price_tiles(kFirstRow, {kAtomData.data(), 2 * kAtomTile},
                          kPrices.data(), out.data(), least.data(), 3);
  out.push_back(ranked);
  return out;
}

Buffer find_at_most(const Kernels& kernels) {
  Indices found(kPrices.size() + kMaxLanes);
  found.resize(kernels.find_at_most({kPrices.data(), size_of(kPrices)}, 0.3,
                                    found.data()));
  std::sort(found.begin(), found.end());
  return {found.begin(), found.end()};
}

Buffer add_squared_distances(const Kernels& kernels) {
  Buffer out = uniform(size_of(kChosen), 5);
  kernels.add_squared_distances(kPrices.data(), kRowList, kChosen, 2,
                                out.data());
  return out;
}

Buffer take_roots(const Kernels& kernels) {
  Buffer values = uniform(kRows, 5);
  kernels.take_roots(values.data(), kRows);
  return values;
}

Buffer sum_distances(const Kernels& kernels) {
  return {kernels.sum_distances(kFirstRow, {kAtomData.data(), padded(kAtoms)},
                                kPrices.data())};
}

Buffer add_offset(const Kernels& kernels) {
  Buffer sum = uniform(kAtoms, 5);
  kernels.add_offset(kRowData.data(), kPrices.data(), kAtoms, 3, sum.data());
  return sum;
}

Buffer tile_distances(const Kernels& kernels) {
  Buffer out(kTileRows * kAtoms);
  kernels.tile_distances(kRowData.data(), kAtomList, out.data());
  return out;
}

Buffer least_in_tile(const Kernels& kernels) {
  const Buffer tile = uniform(kTileRows * kAtoms, 5);
  Buffer positions(kTileRows);
  Buffer margins(kTileRows);
  kernels.least_in_tile(tile.data(), kAtoms, positions.data(), margins.data());
  return joined(positions, margins);
}

Buffer soften_tile(const Kernels& kernels) {
  Buffer tile = uniform(kTileRows * kAtoms, 5);
  kernels.soften_tile(tile.data(), kAtoms, 50);
  return tile;
}

Buffer multiply(const Kernels& kernels) {
  Buffer out(padded(kRows) * kAtoms);
  kernels.multiply({kRowData.data(),
                    {kAtomData.data(), 1, kDim},
                    out.data(),
                    padded(kRows),
                    kRows,
                    kDim,
                    kAtoms,
                    false});
  const Matrix rows =
      MatrixView(out.data(), padded(kRows), kAtoms).topRows(kRows);
  return {rows.data(), rows.data() + rows.size()};
}

Buffer add_gram(const Kernels& kernels) {
  Matrix sums = Matrix::Ones(kDim, kDim);
  kernels.add_gram({kRowData.data(), padded(kRows)}, kDim, sums.data());
  const Matrix lower = sums.triangularView<Eigen::Lower>();
  return {lower.data(), lower.data() + lower.size()};
}

Buffer add_squared_bures_2d(const Kernels& kernels) {
  const Buffer roots = random_roots(kAtoms, 2);
  Buffer out(size_of(kChosen));
  kernels.add_squared_bures_2d(roots.data(), roots.data(), kChosen, 2,
                               out.data());
  return out;
}

Buffer nuclear_norms(const Kernels& kernels) {
  return with_roots([&](const RootBatch& batch) {
    Buffer out(batch.size);
    kernels.nuclear_norms(batch, out.data());
    return out;
  });
}

Buffer add_aligned_roots(const Kernels& kernels) {
  return with_roots([&](const RootBatch& batch) {
    Buffer sum(kDim * kDim);
    Buffer turned(batch.size * kDim * kDim);
    kernels.add_aligned_roots(batch, kPrices.data(), sum.data(), turned.data());
    return sum;
  });
}

Buffer scaled_asinh(const Kernels& kernels) {
  Buffer values = uniform(kRows, 5);
  for (double& value : values) value = std::sinh(40 * value - 20);
  Buffer out(kRows);
  kernels.scaled_asinh({values.data(), kRows}, 5, out.data());
  return out;
}

const Test kAgreements[] = {
    agreement("relax", relax),
    agreement("choose_atoms", choose_atoms),
    agreement("screen_atoms", screen_atoms),
    agreement("lower_moves", lower_moves),
    agreement("price_tiles", price_tiles),
    agreement("find_at_most", find_at_most),
    agreement("add_squared_distances", add_squared_distances),
    agreement("take_roots", take_roots),
    agreement("sum_distances", sum_distances),
    agreement("add_offset", add_offset),
    agreement("tile_distances", tile_distances),
    agreement("least_in_tile", least_in_tile),
    agreement("soften_tile", soften_tile),
    agreement("multiply", multiply),
    agreement("add_gram", add_gram),
    agreement("add_squared_bures_2d", add_squared_bures_2d),
    agreement("nuclear_norms", nuclear_norms),
    agreement("add_aligned_roots", add_aligned_roots),
    agreement("scaled_asinh", scaled_asinh)};

const Test kCholesky("a Cholesky factor solves its system", [] {
  for (const Kernels* kernels : supported_kernels()) {
    for (const Index size : {1, 7, 50}) {
      const Buffer entries = random_roots(1, size);
      const Matrix matrix = MatrixView(entries.data(), size, size);
      const Vector wanted = Vector::LinSpaced(size, 1, 2);
      const Vector found = Cholesky(matrix, *kernels).solve(matrix * wanted);
      check(found.isApprox(wanted, 1e-10), kernels->name);
    }
  }
});

}  // namespace
}  // namespace hybridwass::test
