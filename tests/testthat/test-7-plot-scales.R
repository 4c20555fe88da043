test_that("the colours are apart for the colour-blind too", {
  # Machado, Oliveira and Fernandes (2009), for no green cones and for no red ones.
  sights <- list(
    diag(3), rbind(c(0.367, 0.861, -0.228), c(0.280, 0.673, 0.047), c(-0.012, 0.043, 0.969)),
    rbind(c(0.152, 1.053, -0.205), c(0.115, 0.786, 0.099), c(-0.004, -0.048, 1.052))
  )
  linear <- (col2rgb(cluster_colours) / 255)^2.2
  for (sight in sights) {
    seen <- t(pmin(pmax(sight %*% linear, 0), 1)^(1 / 2.2))
    expect_gt(min(dist(convertColor(seen, "sRGB", "Lab"))), 8)
  }
})

test_that("amounts run from dark to light, and doses are told apart", {
  x <- annotated_points(12)
  lightness <- function(column) {
    colours <- ggplot2::layer_data(plot_map(x, column))$colour
    convertColor(t(col2rgb(colours)) / 255, "sRGB", "Lab")[, 1]
  }
  expect_identical(order(lightness("age")), order(sample_info(x)$age))
  expect_true(all(diff(tapply(lightness("dose"), sample_info(x)$dose, mean)) > 15))
  expect_identical(plot_map(x, "dose")$data$cluster, sample_info(x)$dose)
  expect_s3_class(plot_map(x, rep(1:3, 4))$data$cluster, "factor")
  expect_match(plot_map(x, c(NA, 1:11 / 2))$labels$caption, "missing")
})

test_that("amounts are the values given, whatever their type and the decimal mark", {
  withr::local_options(OutDec = ",")
  x <- annotated_points(4)
  drawn <- function(values) plot_map(x, values)$data$cluster
  expect_identical(drawn("dose"), c(0, 0.005, 0.05, 0.5))
  expect_identical(drawn(c(s2 = 1 / 3, s1 = 2, s4 = Inf, s3 = 7)), c(2, 1 / 3, 7, NA))
  expect_identical(drawn(as.difftime(c(2, 4, 8, 9), units = "days")), c(2, 4, 8, 9))
  expect_message(blanks <- drawn(c("a", "", "a", " ")), "spaces")
  expect_identical(paste(blanks), rep(c("a", "(missing)"), 2))
})

test_that("text is sorted by its numbers, and a factor keeps its order", {
  x <- annotated_points(4)
  for (sorted in list(
    c("donor1", "donor2", "donor10", "donor100"), c("0.25 mg", "0.5 mg", "2 mg", "10 mg"),
    c("p2 d7", "p2 d14", "p10 d1", "q1"), c("0uM", "0.05uM", "0.5uM", "5uM"),
    c("1mg", "1,5mg", "2mg", "2,25mg"), c("day -7", "day -1", "day 0", "day 14"),
    c("500 U", "1,000 U", "2,000 U", "10,000 U"), c("0", "1e-04", "0.001", "0.01"),
    c("tube", "tube-1", "tube-2", "tube-10"), c("1E2", "1E12", "2E1", "2F1")
  )) {
    groups <- sorted[c(3, 1, 4, 2)]
    expect_identical(plot_map(x, groups)$data$cluster, factor(groups, sorted))
    expect_identical(levels(plot_map(x, factor(groups, groups))$data$cluster), groups)
  }
})

test_that("many groups keep a legend, and each has a mark of its own", {
  x <- annotated_points(40)
  for (count in c(16L, 40L)) {
    groups <- rep_len(paste("group", seq_len(count)), 40)
    plot <- plot_map(x, groups)
    expect_identical(nrow(unique(ggplot2::layer_data(plot)[c("colour", "shape")])), count)
    expect_true(all(groups %in% drawn_text(plot)))
  }
  groups <- rep_len(paste("group", 1:16), 40)
  expect_true(all(groups %in% drawn_text(plot_heatmap(x, groups))))
  groups <- paste("g", 1:50)
  expect_true(all(groups %in% drawn_text(plot_map(annotated_points(50), groups))))
})

test_that("a second annotation is drawn as symbols or sizes", {
  set.seed(1)
  x <- annotated_points(12)
  info <- sample_info(x)
  fit <- hybrid_kmeans(x, 3)
  drawn <- ggplot2::layer_data(plot_map(fit, annotation = "arm"))
  expect_same_groups(drawn$colour, fit$cluster)
  expect_same_groups(drawn$shape, info$arm)
  expect_same_groups(ggplot2::layer_data(plot_map(x, "arm", annotation = fit))$shape, fit$cluster)
  sizes <- ggplot2::layer_data(autoplot(hybrid_pca(x), annotation = "age"))$size
  expect_identical(order(sizes), order(info$age))
  expect_draws(plot_map(fit, annotation = c(NA, 1:11 / 2)))
  expect_refusal(plot_map(x, annotation = c("arm", "age")), "takes one")
  expect_refusal(plot_map(x, annotation = "sex"), "`annotation` must have a label")
  expect_refusal(plot_map(annotated_points(30), annotation = 1:30), "only 18 symbols")
})

test_that("bars show each sample's annotation, beside its name", {
  set.seed(1)
  x <- annotated_points(14)
  info <- sample_info(x)
  tree <- hybrid_hclust(x, "average")
  plots <- list(
    y = plot_heatmap(x, "arm", annotation = list(Dose = "dose")),
    x = autoplot(tree, k = 2, cluster = "arm", annotation = "dose")
  )
  for (axis in names(plots)) {
    built <- ggplot2::ggplot_build(plots[[axis]])
    names <- built$layout$panel_params[[1]][[axis]]$get_labels()
    expect_setequal(names, names(x))
    for (b in 1:2) {
      bar <- Find(function(layer) paste0("bar", b) %in% names(layer), built$data)
      colours <- bar[[paste0("bar", b)]][findInterval(seq_along(names), bar$xmin)]
      expect_same_groups(colours, info[names, c("arm", "dose")[b]])
    }
    expect_draws(plots[[axis]])
  }
  expect_true(all(c("arm", "Dose", "0.005") %in% drawn_text(plots$y)))
})

test_that("a bar beside an unnamed one keeps its name, and many legends stay in one column", {
  x <- annotated_points(20)
  plot <- plot_heatmap(x, rep(c("a", "b"), 10), annotation = "arm")
  expect_identical(ggplot2::ggplot_build(plot)$layout$panel_params[[1]]$y.sec$get_labels(), "arm")
  many <- list(a = gl(10, 2), b = gl(10, 1, 20), c = gl(4, 5), d = gl(5, 4))
  expect_identical(plot_heatmap(x, annotation = many)$theme$legend.box, "vertical")
  expect_identical(plot_heatmap(x, annotation = c(many, many))$theme$legend.box, "horizontal")
})

test_that("every plot of samples takes an annotation's name, and can be added to", {
  set.seed(1)
  x <- annotated_points(12, rows = 20)
  plots <- list(
    plot_map(x, "arm"), plot_boxplots(x, "arm"), autoplot(hybrid_pca(x), cluster = "arm"),
    autoplot(hybrid_check(x)[12:1, ], cluster = "arm"), autoplot(hybrid_shrink(x), cluster = "arm"),
    autoplot(hybrid_stability(x, 2, replicates = 1), cluster = "arm")
  )
  for (plot in plots) {
    expect_identical(paste(plot$data$cluster), plot$data$arm)
    expect_draws(plot + ggplot2::facet_wrap(c(names(plot$facet$params$facets), "dose")))
  }
  check <- plots[[4]]$data
  expect_identical(check$age, sample_info(x)[check$sample, "age"])
})
