template:
  bootstrap: 3

reference:
  - title: How do I read my study?
    contents: [read_samples, as_samples, sample_info, prepare_asinh]
  - title: Is any sample broken?
    contents: [hybrid_check, hybridwass-noise]
  - title: Which samples are alike?
    contents:
      [hybrid_transform, hybrid_dist, plot_map, plot_heatmap, hybrid_pca,
       shape_tangent, shape_abundance, shape_quantile, shape_gaussian]
  - title: Do they form clusters?
    contents:
      [hybrid_kmeans, hybrid_elbow, hybrid_stability, hybrid_hclust, hybrid_meanshift,
       hybrid_multilevel]
  - title: Does my condition matter (PERMANOVA)?
    contents: [hybrid_lm, hybrid_populations, hybrid_test, hybrid_shrink]
  - title: Which cells, markers and quantiles differ?
    contents:
      [hybrid_effects, plot_contrast, plot_boxplots, plot_barycenters, hybrid_barycenter,
       hybrid_points, quantile.hybrid_transform]
  - title: Did the batches drift?
    contents: [hybrid_align, hybrid_adjust, write_samples]
  - title: Can the samples predict an outcome?
    contents: [hybrid_learn]
  - title: What do I send to a colleague?
    contents: [hybrid_report, hybridwass-plots, tidiers, as.matrix.hybrid_transform]
  - title: Replicating the paper
    contents:
      [paper_example, shape_marginal, shape_polynomial, wasserstein_dist, wasserstein_kmeans,
       mds_kmeans, energy_dist, energy_kmedoids, crossmatch_test, plot_distances]
  - title: Building blocks and limits
    contents: [bures_dist, solve_assignment, hybridwass-limits]

articles:
  - title: Using the package
    navbar: ~
    contents: [hybridwass, cytometry, schools, models, prediction, large-studies]
  - title: The method
    navbar: The method
    contents:
      [distance, paper, one-dimension, two-dimensions, clustering-cytometry, choosing-k, pretest,
       other-methods, other-shapes]
