// Views of R objects as the core's types, and the way back.
//
// R has checked the user's input by now. Sizes are checked again here, so that
// a slip in R ends in an error and never in a stray read.
#pragma once

#include <Rcpp/Lightest>
#include <vector>

#include "core/geometry/triples.h"
#include "core/parallel/runtime.h"
#include "core/samples/sample.h"

namespace hybridwass {

void require(bool condition, const char* what);

// Views borrow R's memory, so they never coerce.
Span<double> view_vector(SEXP x);
MatrixView view_matrix(SEXP x);

// A list of matrices of one width, each with an optional "mass" attribute.
std::vector<Sample> view_samples(const Rcpp::List& samples);

// A list of blocks, each with `geometry`, `weight` and `values`.
Triples view_triples(const Rcpp::List& blocks);
Triples view_triples_like(const Rcpp::List& blocks, const Triples& like);

// Square matrices, one in each column.
class Squares {
 public:
  explicit Squares(SEXP x);

  Index size() const { return columns_.cols(); }
  Index dim() const { return dim_; }
  MatrixView operator[](Index i) const {
    return {columns_.col(i).data(), dim_, dim_};
  }

 private:
  MatrixView columns_;
  Index dim_;
};

// A list of `mean` and `matrix`, with a column for each of the samples.
class Standardizers {
 public:
  Standardizers(const Rcpp::List& standardizers, Index count, Index dim);

  Index dim() const { return means_.rows(); }
  Standardizer operator[](Index i) const {
    return {means_.col(i), matrices_[i]};
  }

 private:
  MatrixView means_;
  Squares matrices_;
};

// From R's positions, which count from one, and back.
Indices to_indices(const Rcpp::IntegerVector& positions, Index size);
Rcpp::IntegerVector to_positions(const Indices& indices);

// A list of `threads`, `kernels` and `report`.
Runtime to_runtime(const Rcpp::List& settings);

// An R matrix that tasks on any thread fill, a column each.
class Columns {
 public:
  Columns(Index width, Index count);

  double* operator[](Index i) const { return data_ + i * width_; }
  void set(Index i, const Matrix& values) const;
  SEXP matrix() const { return matrix_; }

  // The same memory, with these attributes in place of its dimensions. R would
  // copy it to set them.
  SEXP vector(const Rcpp::List& attributes = {}) const;

 private:
  Rcpp::RObject matrix_;
  double* data_;
  Index width_;
};

class MomentColumns {
 public:
  MomentColumns(Index dim, Index count)
      : means_(dim, count), covariances_(dim * dim, count) {}

  void set(Index i, const Moments& moments) const;
  Rcpp::List list() const;  // of `mean` and `covariance`

 private:
  Columns means_;
  Columns covariances_;
};

// The `values` of each block.
Rcpp::List wrap_triples(const Triples& triples);

}  // namespace hybridwass
