// Bindings: distances and barycenters of triples.
#include "convert.h"
#include "core/geometry/pairwise.h"

using namespace hybridwass;

// [[Rcpp::export(rng = false)]]
SEXP cpp_pairwise_distances(const Rcpp::List& blocks,
                            const Rcpp::List& attributes,
                            const Rcpp::List& settings) {
  const Triples triples = view_triples(blocks);
  const Columns distances(pair_count(triples.size), 1);
  Runtime runtime = to_runtime(settings);
  pairwise_distances(triples, runtime, distances[0]);
  return distances.vector(attributes);
}

// [[Rcpp::export(rng = false)]]
SEXP cpp_cross_distances(const Rcpp::List& x, const Rcpp::List& y,
                         const Rcpp::List& settings) {
  const Triples rows = view_triples(x);
  const Triples columns = view_triples_like(y, rows);
  const Columns distances(rows.size, columns.size);
  Runtime runtime = to_runtime(settings);
  cross_distances(rows, columns, runtime, distances[0]);
  return distances.matrix();
}

// [[Rcpp::export(rng = false)]]
SEXP cpp_distances_to_centers(const Rcpp::List& blocks,
                              const Rcpp::List& centers,
                              const Rcpp::IntegerVector& cluster,
                              const Rcpp::List& settings) {
  const Triples triples = view_triples(blocks);
  const Triples middles = view_triples_like(centers, triples);
  require(cluster.size() == triples.size, "a cluster for each triple");
  const Columns squared(triples.size, 1);
  Runtime runtime = to_runtime(settings);
  distances_to_centers(triples, middles, to_indices(cluster, middles.size),
                       runtime, squared[0]);
  return squared.vector();
}

// One barycenter for each element of `members`, with the matching `weights`.
// [[Rcpp::export(rng = false)]]
Rcpp::List cpp_barycenters(const Rcpp::List& blocks, const Rcpp::List& members,
                           const Rcpp::List& weights,
                           const Rcpp::List& settings) {
  const Triples triples = view_triples(blocks);
  require(members.size() == weights.size(), "weights for each group");
  std::vector<Indices> groups;
  std::vector<Span<double>> shares;
  for (Index g = 0; g < members.size(); ++g) {
    groups.push_back(to_indices(members[g], triples.size));
    shares.push_back(view_vector(weights[g]));
    require(!groups[g].empty() && size_of(groups[g]) == shares[g].size(),
            "a weight for each member");
  }
  TripleStore centers(triples, size_of(groups));
  std::vector<int> iterations(groups.size());
  std::atomic<bool> converged{true};
  Runtime runtime = to_runtime(settings);
  runtime.for_each(size_of(groups), [&](Index g) {
    const Convergence status =
        centers.set_barycenter(g, triples, groups[g], shares[g], runtime);
    iterations[g] = status.iterations;
    if (!status.converged) converged = false;
  });
  return Rcpp::List::create(
      Rcpp::Named("values") = wrap_triples(centers.view()),
      Rcpp::Named("iterations") = iterations,
      Rcpp::Named("converged") = converged.load());
}
