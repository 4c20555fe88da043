#include "core/geometry/permuted_fit.h"

namespace hybridwass {

PermutedFit::PermutedFit(const MatrixView& gram, const MatrixView& basis,
                         Index tested)
    : basis_(basis),
      tested_(tested),
      squares_(gram.diagonal()),
      gram_(gram.rows(), gram.cols()) {
  gram_.view() = gram;
}

// With G the Gram matrix and Q the basis, the squared residuals are the
// diagonal of G - 2 Q Q'G + Q (Q'G Q) Q'.
double PermutedFit::fit(Span<Index> order, const Kernels& kernels,
                        double* residuals) const {
  const Index size = basis_.rows();
  const Index width = basis_.cols();
  PaddedMatrix q(size, width);
  for (Index i = 0; i < size; ++i) q.view().row(i) = basis_.row(order[i]);
  PaddedMatrix across(width, size);
  across.view() = q.view().transpose();

  PaddedMatrix gq(size, width);
  gq.set_product(gram_, q.strided(), size, kernels);
  PaddedMatrix inner(width, width);
  inner.set_product(across, gq.strided(), size, kernels);
  PaddedMatrix back(size, width);
  back.set_product(q, inner.strided(), width, kernels);

  const Vector change =
      (back.view() - 2 * gq.view()).cwiseProduct(q.view()).rowwise().sum();
  for (Index i = 0; i < size; ++i) {
    residuals[order[i]] = squares_[i] + change[i];
  }
  return inner.view().diagonal().head(tested_).sum();
}

}  // namespace hybridwass
