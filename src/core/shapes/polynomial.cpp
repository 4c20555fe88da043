#include "core/shapes/polynomial.h"

#include <algorithm>
#include <utility>

#include "core/algebra/linear_algebra.h"

namespace hybridwass {
namespace {

// A column for each monomial: by degree, then in dictionary order. Each is one
// of the degree below times a variable no earlier than that one's last.
Matrix monomials(const Matrix& rows, int degree) {
  const Index d = rows.cols();
  Matrix terms(rows.rows(), d + monomial_count(d, degree));
  terms.leftCols(d) = rows;
  Indices last_variable = index_range(0, d);
  for (Index parent = 0; size_of(last_variable) < terms.cols(); ++parent) {
    for (Index k = last_variable[parent]; k < d; ++k) {
      terms.col(size_of(last_variable)) =
          terms.col(parent).cwiseProduct(rows.col(k));
      last_variable.push_back(k);
    }
  }
  return terms.rightCols(terms.cols() - d);
}

// Mixes `part` into `whole`, of which it is then the given share.
void mix_in(Moments& whole, const Moments& part, double share) {
  const Vector gap = part.mean - whole.mean;
  whole.mean += share * gap;
  whole.covariance += share * (part.covariance - whole.covariance) +
                      share * (1 - share) * product(gap, gap.transpose());
}

}  // namespace

Index monomial_count(Index dim, int degree) {
  Index count = 0;
  Index of_degree = dim;
  for (int power = 2; power <= degree; ++power) {
    of_degree = of_degree * (dim + power - 1) / power;
    count += of_degree;
  }
  return count;
}

Moments monomial_moments(const Sample& sample,
                         const std::vector<Standardizer>& chain, int degree,
                         Runtime& runtime) {
  constexpr Index kChunk = 1024;
  const Vector shares = row_shares(sample);
  Moments whole;
  double seen = 0;
  for (Index first = 0; first < shares.size(); first += kChunk) {
    const Index count = std::min(kChunk, shares.size() - first);
    const double share = shares.segment(first, count).sum();
    if (share == 0) continue;
    Matrix rows = sample.rows.middleRows(first, count);
    for (const Standardizer& standardizer : chain) {
      rows =
          monomials(standardize(view(rows), standardizer).transpose(), degree);
    }
    Moments part =
        sample_moments({view(rows), {&shares[first], count}}, runtime);
    if (seen == 0) {
      whole = std::move(part);
    } else {
      mix_in(whole, part, share / (seen + share));
    }
    seen += share;
  }
  return whole;
}

}  // namespace hybridwass
