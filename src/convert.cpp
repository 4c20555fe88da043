#include "convert.h"

#include <algorithm>
#include <cmath>
#include <stdexcept>
#include <string>

namespace hybridwass {
namespace {

Index side_of_square(Index entries) {
  const Index side = std::lround(std::sqrt(entries));
  require(side > 0 && side * side == entries, "square matrices");
  return side;
}

const Kernels& find_kernels(const std::string& name) {
  for (const Kernels* kernels : supported_kernels()) {
    if (name == kernels->name) return *kernels;
  }
  throw std::invalid_argument("This processor has no kernels named " + name);
}

SEXP check_interrupt(void* /*data*/) {
  R_CheckUserInterrupt();
  return R_NilValue;
}

// R's allocator leaves by a long jump when memory runs out.
SEXP allocate_matrix(Index rows, Index columns) {
  require(std::max(rows, columns) <= INT_MAX, "a matrix of a size R can hold");
  SEXP matrix = Rcpp::unwindProtect([&] {
    return Rf_allocMatrix(REALSXP, static_cast<int>(rows),
                          static_cast<int>(columns));
  });
  prefer_large_pages(REAL(matrix), rows * columns * sizeof(double));
  return matrix;
}

}  // namespace

void require(bool condition, const char* what) {
  if (!condition) {
    throw std::invalid_argument(std::string("Internal error: expected ") +
                                what);
  }
}

Span<double> view_vector(SEXP x) {
  if (x == R_NilValue) return {nullptr, 0};
  require(TYPEOF(x) == REALSXP, "doubles");
  return {REAL_RO(x), Rf_xlength(x)};
}

MatrixView view_matrix(SEXP x) {
  require(Rf_isMatrix(x) == TRUE, "a matrix");
  return {view_vector(x).begin(), Rf_nrows(x), Rf_ncols(x)};
}

std::vector<Sample> view_samples(const Rcpp::List& samples) {
  std::vector<Sample> views;
  views.reserve(samples.size());
  SEXP mass = Rf_install("mass");
  for (SEXP sample : samples) {
    const Sample view{view_matrix(sample),
                      view_vector(Rf_getAttrib(sample, mass))};
    views.push_back(view);
    require(view.rows.size() > 0 && view.rows.cols() == views[0].rows.cols(),
            "samples of one width");
    require(view.mass.size() == 0 || view.mass.size() == view.rows.rows(),
            "a mass for each row");
  }
  require(!views.empty(), "a sample");
  return views;
}

Triples view_triples(const Rcpp::List& blocks) {
  Triples triples;
  for (const Rcpp::List block : blocks) {
    const MatrixView values = view_matrix(block["values"]);
    const bool bures = Rcpp::as<std::string>(block["geometry"]) == "bures";
    if (triples.blocks.empty()) triples.size = values.cols();
    require(values.cols() == triples.size, "blocks of one length");
    triples.blocks.push_back(
        {bures ? Geometry::kBures : Geometry::kEuclidean,
         bures ? side_of_square(values.rows()) : values.rows(), block["weight"],
         values.data()});
  }
  return triples;
}

Triples view_triples_like(const Rcpp::List& blocks, const Triples& like) {
  Triples triples = view_triples(blocks);
  require(std::equal(triples.blocks.begin(), triples.blocks.end(),
                     like.blocks.begin(), like.blocks.end(),
                     [](const Block& a, const Block& b) {
                       return a.geometry == b.geometry && a.dim == b.dim;
                     }),
          "triples of one layout");
  return triples;
}

Squares::Squares(SEXP x)
    : columns_(view_matrix(x)), dim_(side_of_square(columns_.rows())) {}

Standardizers::Standardizers(const Rcpp::List& standardizers, Index count,
                             Index dim)
    : means_(view_matrix(standardizers["mean"])),
      matrices_(standardizers["matrix"]) {
  require(means_.cols() == count && matrices_.size() == count &&
              means_.rows() == dim && matrices_.dim() == dim,
          "a standardizer for each sample");
}

Indices to_indices(const Rcpp::IntegerVector& positions, Index size) {
  Indices indices(positions.begin(), positions.end());
  for (Index& index : indices) {
    require(index >= 1 && index <= size, "positions within range");
    --index;
  }
  return indices;
}

Rcpp::IntegerVector to_positions(const Indices& indices) {
  return {indices.begin(), indices.end(),
          [](Index index) { return static_cast<int>(index + 1); }};
}

Runtime to_runtime(const Rcpp::List& settings) {
  const Rcpp::Function report = settings["report"];
  return {settings["threads"], find_kernels(settings["kernels"]),
          [report](double done) {
            Rcpp::unwindProtect(check_interrupt, nullptr);
            report(done);
          }};
}

Columns::Columns(Index width, Index count)
    : matrix_(allocate_matrix(width, count)),
      data_(REAL(matrix_)),
      width_(width) {}

void Columns::set(Index i, const Matrix& values) const {
  require(values.size() == width_, "a result that fills its column");
  std::copy_n(values.data(), width_, (*this)[i]);
}

SEXP Columns::vector(const Rcpp::List& attributes) const {
  Rf_setAttrib(matrix_, R_DimSymbol, R_NilValue);
  SEXP names = Rf_getAttrib(attributes, R_NamesSymbol);
  for (Index i = 0; i < Rf_xlength(names); ++i) {
    Rf_setAttrib(matrix_, Rf_installChar(STRING_ELT(names, i)), attributes[i]);
  }
  return matrix_;
}

void MomentColumns::set(Index i, const Moments& moments) const {
  means_.set(i, moments.mean);
  covariances_.set(i, moments.covariance);
}

Rcpp::List MomentColumns::list() const {
  return Rcpp::List::create(Rcpp::Named("mean") = means_.matrix(),
                            Rcpp::Named("covariance") = covariances_.matrix());
}

Rcpp::List wrap_triples(const Triples& triples) {
  Rcpp::List values;
  for (const Block& block : triples.blocks) {
    const Columns columns(block.width(), triples.size);
    std::copy(block.at(0), block.at(triples.size), columns[0]);
    values.push_back(columns.matrix());
  }
  return values;
}

}  // namespace hybridwass

// [[Rcpp::export(rng = false)]]
std::vector<std::string> cpp_kernel_names() {
  std::vector<std::string> names;
  for (const auto* kernels : hybridwass::supported_kernels()) {
    names.emplace_back(kernels->name);
  }
  return names;
}
