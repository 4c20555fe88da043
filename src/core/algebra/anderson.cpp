#include "core/algebra/anderson.h"

#include "core/algebra/cholesky.h"

namespace hybridwass {

Matrix Anderson::extrapolate(const Matrix& point, const Matrix& image) {
  constexpr std::size_t kMemory = 8;
  constexpr double kRidge = 1e-10;
  if (history_.size() == kMemory) history_.pop_front();
  history_.push_back({image, image - point});
  const auto count = static_cast<Index>(history_.size());
  Matrix gram(count, count);
  for (Index i = 0; i < count; ++i) {
    for (Index j = 0; j <= i; ++j) {
      gram(i, j) = gram(j, i) =
          history_[i].residual.cwiseProduct(history_[j].residual).sum();
    }
    gram(i, i) *= 1 + kRidge;
  }
  Vector shares = Cholesky(gram / gram(0, 0)).solve(Vector::Ones(count));
  shares /= shares.sum();
  if (!shares.allFinite()) return image;
  Matrix blend = image;
  for (Index i = 0; i + 1 < count; ++i)
    blend += shares[i] * (history_[i].image - image);
  return blend;
}

}  // namespace hybridwass
