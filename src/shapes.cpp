// Bindings: the features of each shape.
#include <utility>

#include "convert.h"
#include "core/parallel/task_queue.h"
#include "core/samples/steps.h"
#include "core/shapes/landmarks.h"
#include "core/shapes/polynomial.h"
#include "core/shapes/tangent_map.h"

using namespace hybridwass;

namespace {

// Calls visit(j, sample, standardizer, atoms, runtime) for each sample. The
// atoms hold a point a column.
template <typename Visit>
void with_atoms(const Rcpp::List& samples, const Rcpp::List& standardizers,
                SEXP atoms, const Rcpp::List& settings, Visit visit) {
  const auto views = view_samples(samples);
  const Standardizers standardizer(standardizers, size_of(views),
                                   views[0].rows.cols());
  const Matrix points = view_matrix(atoms);
  require(points.rows() == standardizer.dim() && points.cols() > 0,
          "atoms as wide as the samples");
  Runtime runtime = to_runtime(settings);
  runtime.for_each(size_of(views), [&](Index j) {
    visit(j, views[j], standardizer[j], points, runtime);
  });
}

MatrixView view_places(SEXP places, const MatrixView& rows) {
  const MatrixView view = view_matrix(places);
  require(view.rows() == rows.cols() && view.cols() > 0,
          "landmarks as wide as the samples");
  return view;
}

}  // namespace

// [[Rcpp::export(rng = false)]]
SEXP cpp_transport_maps(const Rcpp::List& samples,
                        const Rcpp::List& standardizers, SEXP atoms,
                        const Rcpp::List& settings) {
  const Columns maps(Rf_xlength(atoms), samples.size());
  with_atoms(
      samples, standardizers, atoms, settings,
      [&](Index j, const Sample& sample, const Standardizer& standardizer,
          const Matrix& points, Runtime& runtime) {
        maps.set(j,
                 TransportProblem(sample, standardizer, points).solve(runtime));
      });
  return maps.matrix();
}

// Leaves the same to a queue, and returns the positions of the tasks.
// [[Rcpp::export(rng = false)]]
Rcpp::IntegerVector cpp_queue_transport_maps(SEXP queue,
                                             const Rcpp::List& samples,
                                             const Rcpp::List& standardizers,
                                             SEXP atoms,
                                             const Rcpp::List& settings) {
  std::vector<TaskQueue::Task> tasks(samples.size());
  with_atoms(
      samples, standardizers, atoms, settings,
      [&](Index j, const Sample& sample, const Standardizer& standardizer,
          const Matrix& points, Runtime& /*runtime*/) {
        tasks[j] = [problem = TransportProblem(sample, standardizer, points)](
                       Runtime& runtime) { return problem.solve(runtime); };
      });
  Indices positions;
  for (TaskQueue::Task& task : tasks) {
    positions.push_back(Rcpp::XPtr<TaskQueue>(queue)->submit(std::move(task)));
  }
  return to_positions(positions);
}

// [[Rcpp::export(rng = false)]]
SEXP cpp_permutation_maps(const Rcpp::List& subsamples,
                          const Rcpp::List& standardizers, SEXP atoms,
                          int neighbors, const Rcpp::List& settings) {
  const Columns maps(Rf_xlength(atoms), subsamples.size());
  with_atoms(
      subsamples, standardizers, atoms, settings,
      [&](Index j, const Sample& subsample, const Standardizer& standardizer,
          const Matrix& points, Runtime& runtime) {
        require(subsample.rows.rows() == points.cols(), "a row for each atom");
        require(neighbors >= 1 && neighbors <= points.cols(),
                "at most m neighbors");
        maps.set(j, permutation_map(standardize(subsample.rows, standardizer),
                                    points, neighbors, runtime));
      });
  return maps.matrix();
}

// [[Rcpp::export(rng = false)]]
SEXP cpp_marginal_means(const Rcpp::List& samples,
                        const Rcpp::List& standardizers,
                        const std::vector<double>& edges,
                        const Rcpp::List& settings) {
  const auto views = view_samples(samples);
  const Standardizers standardizer(standardizers, size_of(views),
                                   views[0].rows.cols());
  require(edges.size() > 1, "a cell");
  const Columns means((size_of(edges) - 1) * standardizer.dim(),
                      size_of(views));
  Runtime runtime = to_runtime(settings);
  runtime.for_each(size_of(views), [&](Index j) {
    means.set(j, marginal_means(views[j], standardizer[j], edges, runtime));
  });
  return means.matrix();
}

// [[Rcpp::export(rng = false)]]
std::vector<std::vector<double>> cpp_tied_steps(const Rcpp::List& samples,
                                                int most,
                                                const Rcpp::List& settings) {
  const auto views = view_samples(samples);
  std::vector<std::vector<double>> steps(views.size());
  to_runtime(settings).for_each(
      size_of(views), [&](Index j) { steps[j] = tied_steps(views[j], most); });
  return steps;
}

// [[Rcpp::export(rng = false)]]
SEXP cpp_quantiles(const Rcpp::List& samples,
                   const std::vector<double>& probabilities,
                   const Rcpp::List& settings) {
  const auto views = view_samples(samples);
  const Columns quantiles(size_of(probabilities) * views[0].rows.cols(),
                          size_of(views));
  Runtime runtime = to_runtime(settings);
  runtime.for_each(size_of(views), [&](Index j) {
    quantiles.set(j, marginal_quantiles(views[j], probabilities, runtime));
  });
  return quantiles.matrix();
}

// `chain` holds the samples' standardizers for each round of monomials.
// [[Rcpp::export(rng = false)]]
Rcpp::List cpp_monomial_moments(const Rcpp::List& samples,
                                const Rcpp::List& chain, int degree,
                                const Rcpp::List& settings) {
  const auto views = view_samples(samples);
  std::vector<Standardizers> rounds;
  Index dim = views[0].rows.cols();
  for (const Rcpp::List round : chain) {
    rounds.emplace_back(round, size_of(views), dim);
    dim = monomial_count(dim, degree);
  }
  const MomentColumns moments(dim, size_of(views));
  Runtime runtime = to_runtime(settings);
  runtime.for_each(size_of(views), [&](Index j) {
    std::vector<Standardizer> own(rounds.size());
    for (Index r = 0; r < size_of(rounds); ++r) own[r] = rounds[r][j];
    moments.set(j, monomial_moments(views[j], own, degree, runtime));
  });
  return moments.list();
}

// [[Rcpp::export(rng = false)]]
SEXP cpp_landmark_shares(const Rcpp::List& samples, SEXP places,
                         double softness, const Rcpp::List& settings) {
  const auto views = view_samples(samples);
  const Landmarks landmarks{view_places(places, views[0].rows), softness};
  const Columns shares(landmarks.places.cols(), size_of(views));
  Runtime runtime = to_runtime(settings);
  runtime.for_each(size_of(views), [&](Index j) {
    shares.set(j, landmark_shares(views[j], landmarks, runtime));
  });
  return shares.matrix();
}

// [[Rcpp::export(rng = false)]]
SEXP cpp_landmark_scores(SEXP rows, SEXP places, double softness,
                         const std::vector<double>& values,
                         const Rcpp::List& settings) {
  const MatrixView view = view_matrix(rows);
  const Landmarks landmarks{view_places(places, view), softness};
  require(size_of(values) == landmarks.places.cols(), "a value a landmark");
  const Columns scores(view.rows(), 1);
  Runtime runtime = to_runtime(settings);
  scores.set(0, landmark_scores(view, landmarks,
                                {values.data(), size_of(values)}, runtime));
  return scores.vector();
}

// [[Rcpp::export(rng = false)]]
Rcpp::List cpp_nearest_landmarks(SEXP rows, SEXP places,
                                 const Rcpp::List& settings) {
  const MatrixView view = view_matrix(rows);
  Runtime runtime = to_runtime(settings);
  const Nearest nearest =
      nearest_landmarks(view, view_places(places, view), runtime);
  return Rcpp::List::create(
      Rcpp::Named("nearest") = to_positions(nearest.landmarks),
      Rcpp::Named("margin") = nearest.margins);
}
