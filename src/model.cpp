// Bindings: the linear algebra of models.
#include "convert.h"
#include "core/algebra/ridge.h"
#include "core/geometry/permuted_fit.h"

using namespace hybridwass;

// [[Rcpp::export(rng = false)]]
SEXP cpp_product(SEXP a, bool transposed, SEXP b, const Rcpp::List& settings) {
  const MatrixView left = view_matrix(a);
  const MatrixView right = view_matrix(b);
  require((transposed ? left.rows() : left.cols()) == right.rows(),
          "matrices that conform");
  const Columns result(transposed ? left.cols() : left.rows(), right.cols());
  Runtime runtime = to_runtime(settings);
  multiply(left, transposed, right, runtime, result[0]);
  return result.matrix();
}

// `orders` holds permutations, one after another.
// [[Rcpp::export(rng = false)]]
Rcpp::List cpp_permuted_fits(SEXP gram, SEXP basis, int tested,
                             const Rcpp::IntegerVector& orders,
                             const Rcpp::List& settings) {
  const MatrixView products = view_matrix(gram);
  const MatrixView columns = view_matrix(basis);
  const Index size = columns.rows();
  require(size > 0 && products.rows() == size && products.cols() == size,
          "a product for each pair of rows");
  require(tested >= 0 && tested <= columns.cols(), "tested columns that exist");
  const Indices rows = to_indices(orders, size);
  const Index count = size_of(rows) / size;
  const PermutedFit model(products, columns, tested);
  std::vector<double> explained(count);
  const Columns residuals(size, count);
  Runtime runtime = to_runtime(settings);
  runtime.parallel_for(count, [&](Index r) {
    runtime.checkpoint();
    explained[r] =
        model.fit({&rows[r * size], size}, runtime.kernels(), residuals[r]);
  });
  return Rcpp::List::create(Rcpp::Named("explained") = explained,
                            Rcpp::Named("residuals") = residuals.matrix());
}

// A column of `coefficients` and of `residuals` for each penalty. `members`
// lists the rows of each group.
// [[Rcpp::export(rng = false)]]
Rcpp::List cpp_kernel_ridge(SEXP kernel, const std::vector<double>& penalties,
                            SEXP responses, const Rcpp::List& members,
                            const Rcpp::List& settings) {
  const MatrixView products = view_matrix(kernel);
  const MatrixView values = view_matrix(responses);
  const Index size = values.rows();
  require(products.rows() == size && products.cols() == size,
          "a product for each pair of rows");
  std::vector<Indices> groups;
  for (const Rcpp::IntegerVector rows : members) {
    groups.push_back(to_indices(rows, size));
  }
  const Columns coefficients((size + 1) * values.cols(), size_of(penalties));
  const Columns residuals(values.size(), size_of(penalties));
  Runtime runtime = to_runtime(settings);
  runtime.for_each(size_of(penalties), [&](Index k) {
    const Ridge fit =
        kernel_ridge(products, penalties[k], values, groups, runtime);
    coefficients.set(k, fit.coefficients);
    residuals.set(k, fit.residuals);
  });
  return Rcpp::List::create(Rcpp::Named("coefficients") = coefficients.matrix(),
                            Rcpp::Named("residuals") = residuals.matrix());
}
