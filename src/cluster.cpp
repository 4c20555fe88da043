// Bindings: clustering of triples.
#include "convert.h"
#include "core/cluster/kmeans.h"
#include "core/cluster/linkage.h"
#include "core/cluster/shift.h"

using namespace hybridwass;

// `options` holds k, trimmed, starts, max_iterations, draws and given.
// [[Rcpp::export(rng = false)]]
Rcpp::List cpp_kmeans(const Rcpp::List& blocks, const Rcpp::List& options,
                      const Rcpp::List& settings) {
  const Triples triples = view_triples(blocks);
  const KmeansOptions search{Rcpp::as<int>(options["k"]),
                             Rcpp::as<int>(options["trimmed"]),
                             Rcpp::as<int>(options["starts"]),
                             options["max_iterations"],
                             view_vector(options["draws"]),
                             view_triples_like(options["given"], triples)};
  require(search.k >= std::max<Index>(search.given.size, 1) &&
              search.trimmed >= 0 && search.k + search.trimmed <= triples.size,
          "k within range");
  require(search.starts >= 1 && search.draws.size() >= search.starts * search.k,
          "a draw for each center");
  Runtime runtime = to_runtime(settings);
  const KmeansFit fit = kmeans(triples, search, runtime);
  return Rcpp::List::create(
      Rcpp::Named("clusters") = static_cast<int>(fit.clusters),
      Rcpp::Named("cluster") = to_positions(fit.cluster),
      Rcpp::Named("squared_distance") = fit.squared_distance,
      Rcpp::Named("centers") = wrap_triples(fit.centers.view()),
      Rcpp::Named("iterations") = fit.iterations,
      Rcpp::Named("converged") = fit.converged,
      Rcpp::Named("centers_converged") = fit.centers_converged);
}

// [[Rcpp::export(rng = false)]]
Rcpp::List cpp_barycenter_linkage(const Rcpp::List& blocks,
                                  const std::vector<double>& sizes,
                                  const Rcpp::List& settings) {
  const Triples triples = view_triples(blocks);
  require(size_of(sizes) == triples.size, "a size for each triple");
  Runtime runtime = to_runtime(settings);
  const Dendrogram tree = barycenter_linkage(triples, sizes, runtime);
  Indices left;
  Indices right;
  std::vector<double> heights;
  for (const Merge& merge : tree.merges) {
    left.push_back(merge.left);
    right.push_back(merge.right);
    heights.push_back(merge.height);
  }
  return Rcpp::List::create(Rcpp::Named("left") = to_positions(left),
                            Rcpp::Named("right") = to_positions(right),
                            Rcpp::Named("height") = heights,
                            Rcpp::Named("isolation") = tree.isolation,
                            Rcpp::Named("converged") = tree.converged);
}

// `members` and `radius` are those of the fixed points, in order.
// [[Rcpp::export(rng = false)]]
Rcpp::List cpp_shift(const Rcpp::List& blocks, int r, bool medoids,
                     const Rcpp::List& settings) {
  const Triples triples = view_triples(blocks);
  require(r >= 1 && r < triples.size, "r within range");
  Runtime runtime = to_runtime(settings);
  const Flow flow = (medoids ? medoid_shift : mean_shift)(triples, r, runtime);
  Indices members;
  std::vector<double> radii;
  for (Index stop = 0; stop < size_of(flow.next); ++stop) {
    if (flow.next[stop] != stop) continue;
    const Neighbourhood& around = flow.around[stop];
    members.insert(members.end(), around.members.begin(), around.members.end());
    radii.push_back(around.radius);
  }
  return Rcpp::List::create(
      Rcpp::Named("onward") = to_positions(flow.next),
      Rcpp::Named("members") = to_positions(members),
      Rcpp::Named("radius") = radii,
      Rcpp::Named("waypoints") = wrap_triples(flow.waypoints.view()),
      Rcpp::Named("converged") = flow.converged);
}
