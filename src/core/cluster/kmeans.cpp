#include "core/cluster/kmeans.h"

#include <algorithm>
#include <cmath>
#include <mutex>
#include <utility>

#include "core/cluster/seeding.h"

namespace hybridwass {
namespace {

// H is a metric, so when a center moves by some distance no triple's distance
// to it changes by more. Bounds kept in that way (Elkan's) show most distances
// to be of no interest, and the iteration takes the same steps without them.
class Lloyd {
 public:
  Lloyd(const Triples& triples, Seeds seeds, Index trimmed, Runtime& runtime)
      : triples_(triples),
        runtime_(runtime),
        k_(seeds.count),
        trimmed_(trimmed),
        centers_(std::move(seeds.centers)),
        previous_center_(triples, 1),
        nearest_(std::move(seeds.nearest)),
        members_(k_),
        converged_(k_, true),
        tracked_(k_, false),
        upper_(std::move(seeds.squared_distance)),
        exact_(triples.size, true),
        lower_(std::move(seeds.bounds)) {
    runtime.kernels().take_roots(upper_.data(), size_of(upper_));
    runtime.kernels().take_roots(lower_.data(), size_of(lower_));
    trim();
  }

  KmeansFit run(int max_iterations) && {
    KmeansFit fit;
    do {
      move_centers();
      ++fit.iterations;
      const Indices before = cluster_;
      reassign();
      if (cluster_ == before && settle_centers()) reassign();
      fit.converged = cluster_ == before;
    } while (!fit.converged && fit.iterations < max_iterations);
    if (!fit.converged) {
      move_centers();
      settle_centers();
    }

    tighten(index_range(0, triples_.size));
    for (Index i = 0; i < triples_.size; ++i) {
      fit.squared_distance.push_back(
          cluster_[i] == kNone ? 0 : upper_[i] * upper_[i]);
    }
    fit.objective = std::accumulate(fit.squared_distance.begin(),
                                    fit.squared_distance.end(), 0.0);
    fit.centers_converged =
        std::count(converged_.begin(), converged_.end(), false) == 0;
    fit.clusters = k_;
    fit.cluster = std::move(cluster_);
    fit.centers = std::move(centers_);
    return fit;
  }

 private:
  static constexpr Index kChunk = 256;

  double& lower(Index center, Index i) {
    return lower_[center * triples_.size + i];
  }

  bool could_move(Index i, Index center) {
    return lower(center, i) < upper_[i] && nearest_[i] != center;
  }

  // Makes the lower bounds between a center and the chosen triples exact.
  void measure(Index center, const Indices& chosen) {
    squared_.resize(chosen.size());
    squared_distances(centers_.view(), center, triples_, chosen, runtime_,
                      squared_.data());
    for (Index j = 0; j < size_of(chosen); ++j) {
      lower(center, chosen[j]) = std::sqrt(squared_[j]);
    }
  }

  // Makes the upper bounds of the chosen triples exact.
  void tighten(const Indices& chosen) {
    std::vector<Indices> loose(k_);
    for (const Index i : chosen) {
      if (!exact_[i]) loose[nearest_[i]].push_back(i);
    }
    for (Index c = 0; c < k_; ++c) {
      measure(c, loose[c]);
      for (const Index i : loose[c]) {
        upper_[i] = lower(c, i);
        exact_[i] = true;
      }
    }
  }

  bool could_move(Index i) {
    for (Index c = 0; c < k_; ++c) {
      if (could_move(i, c)) return true;
    }
    return false;
  }

  // Moves to `center` those of the chosen triples that are nearer to it.
  void offer(Index center, const Indices& chosen) {
    rivalled_.clear();
    for (const Index i : chosen) {
      if (could_move(i, center)) rivalled_.push_back(i);
    }
    measure(center, rivalled_);
    for (const Index i : rivalled_) {
      if (!could_move(i, center)) continue;
      nearest_[i] = center;
      upper_[i] = lower(center, i);
    }
  }

  // A chunk of triples meets every center while it is in the cache.
  void reassign() {
    Indices doubtful;
    for (Index first = 0; first < triples_.size; first += kChunk) {
      doubtful.clear();
      for (Index i = first; i < std::min(first + kChunk, triples_.size); ++i) {
        if (could_move(i)) doubtful.push_back(i);
      }
      tighten(doubtful);
      for (Index c = 0; c < k_; ++c) offer(c, doubtful);
    }
    trim();
  }

  void trim() {
    cluster_ = nearest_;
    if (trimmed_ == 0) return;
    tighten(index_range(0, triples_.size));
    std::vector<double> distances = upper_;
    for (const Index i : drop_largest(distances, trimmed_)) cluster_[i] = kNone;
  }

  // Gives each empty cluster the worst-served triple that another can spare.
  void fill_empty_clusters() {
    Indices sizes(k_);
    for (const Index c : cluster_) {
      if (c != kNone) ++sizes[c];
    }
    for (Index c = 0; c < k_; ++c) {
      if (sizes[c] > 0) continue;
      tighten(index_range(0, triples_.size));
      Index worst = kNone;
      for (Index i = 0; i < triples_.size; ++i) {
        if (cluster_[i] == kNone || sizes[cluster_[i]] < 2) continue;
        if (worst == kNone || upper_[i] > upper_[worst]) worst = i;
      }
      --sizes[nearest_[worst]];
      ++sizes[c];
      nearest_[worst] = cluster_[worst] = c;
      upper_[worst] = kInfinity;
      exact_[worst] = false;
    }
  }

  // A large cluster's center is only tracked while its members still change.
  void move_centers() {
    constexpr Index kLarge = 100;
    fill_empty_clusters();
    std::vector<Indices> members(k_);
    for (Index i = 0; i < triples_.size; ++i) {
      if (cluster_[i] != kNone) members[cluster_[i]].push_back(i);
    }
    for (Index c = 0; c < k_; ++c) {
      if (members[c] == members_[c]) continue;
      const Indices before = std::exchange(members_[c], std::move(members[c]));
      const bool large =
          std::min(size_of(before), size_of(members_[c])) >= kLarge;
      move_center(c, large ? &before : nullptr);
    }
  }

  // Makes every center its cluster's barycenter. Returns whether any was not.
  bool settle_centers() {
    const bool any = std::count(tracked_.begin(), tracked_.end(), true) > 0;
    for (Index c = 0; c < k_; ++c) {
      if (tracked_[c]) move_center(c, nullptr);
    }
    return any;
  }

  void move_center(Index c, const Indices* tracked_from) {
    previous_center_.copy(0, centers_.view(), c);
    tracked_[c] = tracked_from != nullptr;
    if (tracked_from != nullptr) {
      centers_.track_barycenter(c, triples_, *tracked_from, members_[c],
                                runtime_);
    } else {
      converged_[c] =
          centers_.set_barycenter(c, triples_, members_[c], runtime_).converged;
    }
    double squared = 0;
    squared_distances(previous_center_.view(), 0, centers_.view(), {&c, 1},
                      runtime_, &squared);
    loosen(c, std::sqrt(squared));
  }

  void loosen(Index center, double drift) {
    for (Index i = 0; i < triples_.size; ++i) {
      lower(center, i) -= drift;
      if (nearest_[i] != center) continue;
      upper_[i] += drift;
      exact_[i] = false;
    }
  }

  const Triples& triples_;
  Runtime& runtime_;
  Index k_;
  Index trimmed_;
  TripleStore centers_;
  TripleStore previous_center_;
  Indices nearest_;
  Indices cluster_;               // the same, but kNone for those trimmed
  std::vector<Indices> members_;  // those each center was computed from
  std::vector<bool> converged_;
  std::vector<bool> tracked_;
  std::vector<double> upper_;  // on each triple's distance to its own center
  std::vector<bool> exact_;
  std::vector<double> lower_;  // on its distance to every center
  std::vector<double> squared_;
  Indices rivalled_;
};

}  // namespace

KmeansFit kmeans(const Triples& triples, const KmeansOptions& options,
                 Runtime& runtime) {
  const Index share = options.draws.size() / options.starts;
  KmeansFit best;
  Index best_start = options.starts;
  std::mutex mutex;
  runtime.for_each(options.starts, [&](Index start) {
    Seeds seeds = seed_centers(triples, start == 0 ? options.given : Triples{},
                               options.k, options.trimmed,
                               {&options.draws[start * share], share}, runtime);
    KmeansFit fit;
    fit.clusters = seeds.count;
    if (seeds.count == options.k) {
      fit = Lloyd(triples, std::move(seeds), options.trimmed, runtime)
                .run(options.max_iterations);
    }
    // Ties go to the earlier start, whichever finishes first.
    const std::lock_guard<std::mutex> lock(mutex);
    if (std::pair(fit.objective, start) <
        std::pair(best.objective, best_start)) {
      best = std::move(fit);
      best_start = start;
    }
  });
  return best;
}

}  // namespace hybridwass
