// Bindings: the linear algebra of models.
#include "convert.h"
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
