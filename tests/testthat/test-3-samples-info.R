tubes <- withr::with_seed(1, named_samples(8, 30))
about <- data.frame(
  name = names(tubes), arm = factor(rep(c("x", "y"), 4), c("y", "x")), age = 41:48,
  day = as.Date("2020-01-01") + 1:8, pair = rep(1:4, each = 2), row.names = names(tubes)
)
annotated <- as_samples(tubes, info = about)

test_that("the key is whichever column, or the row names, match the samples", {
  withr::local_seed(1)
  shuffled <- about[sample(8), ]
  expect_identical(sample_info(as_samples(tubes, info = shuffled[-1])), about[-1])
  by_file <- data.frame(shuffled[-1], file = paste0("run/", toupper(shuffled$name), ".fcs"))
  rownames(by_file) <- NULL
  expect_identical(sample_info(as_samples(tubes, info = by_file))[1:4], about[-1])
})

test_that("rows that are missing, spare, repeated or unnamed are told of", {
  expect_warning(x <- as_samples(tubes, info = about[-2, ]), "no row for \"s002\"")
  expect_identical(sample_info(x)$age, replace(about$age, 2, NA))
  expect_message(as_samples(tubes[-8], info = about), "1 row .* no sample: \"s008\"")
  plain <- data.frame(about, row.names = NULL)
  for (again in c("s001", "S001.fcs")) {
    twice <- rbind(plain, replace(plain[2, ], "name", again))
    expect_refusal(as_samples(tubes, info = twice), "several rows for \"s001\"")
  }
  expect_warning(as_samples(tubes, info = plain[-1]), "by position")
  expect_refusal(as_samples(tubes, info = plain[1:3, -1]), "No column")
  expect_refusal(as_samples(tubes, info = cbind(plain, file = rev(plain$name))), "different ways")
})

test_that("annotations survive every step", {
  withr::local_seed(1)
  x <- hybrid_transform(annotated, "gaussian")
  saveRDS(x, path <- tempfile())
  results <- list(
    x, readRDS(path), c(annotated[1:3], annotated[4:8]), c(x[1:3], predict(x, annotated[4:8])),
    predict(x, tubes, info = about), as_samples(annotated, vars = "a"), hybrid_shrink(x),
    hybrid_kmeans(tubes, 2, info = about), hybrid_hclust(x, "ward.D2"), hybrid_elbow(x, 1:3),
    hybrid_meanshift(x, 3), hybrid_pca(x), mds_kmeans(x, 2), energy_kmedoids(annotated, 2),
    hybrid_multilevel(annotated, 2, 1), hybrid_stability(annotated, 2, 2)
  )
  for (result in results) expect_identical(sample_info(result), about)
  expect_identical(sample_info(x[c(5, 2)]), about[c(5, 2), ])
  expect_identical(sample_info(annotated[-1]), about[-1, ])
  expect_identical(augment(hybrid_kmeans(x, 2))$day, about$day)
  expect_identical(sample_info(c(x[1], predict(x, list(new = tubes[[2]]))))$age, c(41L, NA))
  expect_length(sample_info(hybrid_barycenter(x)), 0)
})

test_that("annotations can be set, edited and removed", {
  withr::local_seed(1)
  for (x in list(as_samples(tubes), hybrid_transform(tubes), hybrid_kmeans(tubes, 2))) {
    sample_info(x) <- about[8:1, ]
    sample_info(x)$old <- about$age > 44
    expect_identical(sample_info(x), cbind(about, old = about$age > 44))
    sample_info(x) <- NULL
    expect_identical(dim(sample_info(x)), c(8L, 0L))
  }
  expect_refusal(sample_info(tubes), "as_samples")
})

test_that("a long table's labels are annotations, beside those given", {
  long <- data.frame(id = rep(c("a", "b"), each = 3), arm = rep(c("x", "y"), each = 3), v = 1:6)
  x <- hybrid_transform(long, group = "id", vars = "v", info = data.frame(k = c("b", "a"), n = 2:1))
  expect_identical(as.list(sample_info(x)[c("arm", "n")]), list(arm = c("x", "y"), n = 1:2))
})

test_that("tests and plots take a column's name, and a test leaves out missing labels", {
  test <- function(...) withr::with_seed(1, tidy(hybrid_test(..., replicates = 99)))
  paired <- test(tubes, about$arm, blocks = about$pair)
  expect_identical(test(annotated, "arm", blocks = "pair"), paired)
  x <- withr::with_seed(1, hybrid_transform(annotated))
  sample_info(x)$arm[3] <- NA
  expect_message(gappy <- test(x, "arm"), "Left out.*s003")
  expect_identical(gappy, test(x[-3], about$arm[-3]))
  expect_refusal(hybrid_test(x, "sex"), "\"arm\"")
  for (plot in list(plot_map, plot_heatmap, plot_barycenters)) expect_draws(plot(x, "arm"))
  expect_draws(plot_boxplots(annotated, "arm"))
  expect_draws(plot_contrast(x, "arm", c("x", "y")))
  expect_draws(autoplot(hybrid_pca(x), cluster = "arm"))
})

test_that("a key of numbers is not taken for the row numbers, and may have lost its zeros", {
  x <- setNames(tubes[1:4], 1:4)
  table <- data.frame(No = 1:4, id = c(4, 2, 1, 5), arm = c("d", "b", "a", "e"))
  expect_match(told_by(found <- as_samples(x, info = table))[1], "no row for \"3\"")
  expect_identical(sample_info(found)$arm, c("a", "b", NA, "d"))
  table <- data.frame(dose = c(2, 1, 4, 3), arm = c("b", "a", "d", "c"))
  expect_message(as_samples(x, info = table), "by its column \"dose\"")
  for (names in list(c("001", "002", "003", "004"), c("A01", "A02", "A03", "A04"))) {
    table$dose <- sub("0+", "", names)[c(2, 1, 4, 3)]
    found <- suppressMessages(as_samples(setNames(x, names), info = table))
    expect_identical(sample_info(found)$arm, letters[1:4])
  }
  long <- data.frame(p = rep(c("u", "v"), each = 4), t = rep(1:2, each = 2), value = 1:8)
  table <- data.frame(t = 2:1, p = rep(c("v", "u"), each = 2), arm = letters[4:1])
  found <- as_samples(long, c("p", "t"), "value", info = table)
  expect_identical(sample_info(found)$arm, letters[1:4])
})

test_that("joined annotations of different types lose nothing", {
  one <- function(j, ...) as_samples(tubes[j], info = data.frame(name = names(tubes)[j], ...))
  joined <- c(one(1, a = factor("x"), b = NA), one(2, a = 5, b = about$day[1]), one(3, a = NA))
  expect_identical(sample_info(joined)$a, c("x", "5", NA))
  expect_identical(sample_info(joined)$b, about$day[c(NA, 1, NA)])
})

test_that("numbered batches are no key to samples without names", {
  x <- as_samples(as.list(1:6), info = data.frame(batch = c(2, 2, 2, 1, 1, 1)))
  expect_identical(sample_info(x)$batch, c(2, 2, 2, 1, 1, 1))
  expect_refusal(as_samples(as.list(1:6), info = data.frame(id = rep(1:2, 3))), "several rows")
})
