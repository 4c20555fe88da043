template:
  bootstrap: 3

reference:
  - title: Data
    contents: [as_samples, read_samples, sample_info, hybrid_check, paper_example]
  - title: The transform
    contents:
      [hybrid_transform, shape_tangent, shape_abundance, shape_marginal, shape_polynomial,
       hybrid_dist, hybrid_barycenter, hybrid_points]
  - title: Clustering
    contents:
      [hybrid_kmeans, hybrid_elbow, hybrid_stability, hybrid_hclust,
       hybrid_meanshift, hybrid_multilevel]
  - title: Tests, shrinkage and principal components
    contents: [hybrid_test, hybrid_shrink, hybrid_pca]
  - title: Models
    contents: [hybrid_lm, hybrid_effects, hybrid_adjust, as.matrix.hybrid_transform]
  - title: Plots and tables
    contents: [starts_with("plot_"), tidiers]
  - title: Methods to compare with
    contents:
      [wasserstein_dist, wasserstein_kmeans, mds_kmeans, energy_dist,
       energy_kmedoids, crossmatch_test]
  - title: Building blocks and limits
    contents: [bures_dist, solve_assignment, hybridwass-limits, hybridwass-noise]

articles:
  - title: Using the package
    navbar: ~
    contents: [hybridwass, models, distance, large-studies, schools]
  - title: The paper's examples
    navbar: The paper's examples
    contents:
      [one-dimension, two-dimensions, cytometry, choosing-k, other-methods,
       other-shapes]
