test_that("clear cell types are found, named by their markers, and counted exactly", {
  set.seed(1)
  cells <- typed_cells()
  x <- typed_samples(cells)
  pops <- hybrid_populations(x, 4, c("CD3", "CD4", "CD20"), rescale = TRUE)
  expect_identical(levels(pops)[1:3], c("CD3+ CD4+", "CD3+", "CD20+"))
  expect_match(levels(pops)[4], "^(CD[0-9]+- ?)+$")
  found <- unlist(lapply(x, predict, object = pops, type = "population"), use.names = FALSE)
  expect_same_groups(found, cells$type)
  expect_equal(counts_of(pops), unclass(table(cells$tube, found)), ignore_attr = TRUE)
  expect_equal(tidy(pops)$pS6, c(tapply(cells$pS6, list(found, cells$tube), mean)))
  expect_equal(tidy(pops)$share, tidy(pops)$count / 400)
  expect_equal(pops[[3]]$shape, counts_of(pops)[3, ] / 400)
  expect_equal(summary(pops)$populations$stability, rep(1, 4))
})

test_that("arbitrary parts of one cloud are unstable, and have distinct names", {
  set.seed(2)
  x <- replicate(4, `colnames<-`(normal_rows(500, 6), letters[1:6]), FALSE)
  pops <- hybrid_populations(x)
  expect_length(unique(levels(pops)), 20)
  expect_lt(median(summary(pops)$populations$stability), 0.6)
  expect_output(print(pops), "\\* Unstable")
})

test_that("the largest keeps the plain name, and a marker that all have is left out", {
  set.seed(9)
  types <- rbind(
    c(CD45 = 8, CD4 = 5, CD8 = 0, CD7 = 0), c(8, 0, 5, 0), c(8, 5, -4, 0), c(8, 0, 9, 0), 0
  )
  tube <- function() types[rep(1:5, c(500, 300, 40, 30, 20)), ] + normal_rows(890, 4) / 4
  pops <- hybrid_populations(list(tube(), tube()), 5)
  expect_identical(levels(pops)[1:4], c("CD4+", "CD8+", "CD4+ CD8-", "CD8++"))
})

test_that("merging needs no rows, and gives what merged labels give", {
  set.seed(3)
  cells <- typed_cells()
  pops <- labelled_pops(cells)
  expect_identical(levels(pops), sort(rownames(cell_types)))
  listed <- pops
  levels(pops)[levels(pops) %in% c("T4", "T8")] <- "T"
  levels(listed) <- list(T = c("T4", "t8"))
  expect_identical(listed, pops)
  expect_identical(levels(`levels<-`(pops, c(T = "t", B = "b"))), tolower(levels(pops)))
  levels(pops)[levels(pops) == "other"] <- NA
  cells$type <- c(B = "B", T4 = "T", T8 = "T", other = "")[cells$type]
  direct <- labelled_pops(cells)
  expect_equal(population_moments(pops), population_moments(direct))
  expect_equal(pops[[2]], direct[[2]])
  variances <- tapply(cells$CD4, cells[c("type", "tube")], function(own) mean((own - mean(own))^2))
  expect_equal(population_moments(pops)$variance[, 2, ], variances[-1, ], ignore_attr = TRUE)
  said <- paste("in no population:", sum(cells$type == ""), "rows")
  expect_message(hybrid_populations(typed_samples(cells, population = "type")), said)
  expect_output(print(pops), said)
  expect_refusal(levels(pops) <- "one", "need 2 names")
  expect_refusal(levels(pops) <- c(NA, NA), "not all `NA`")
  expect_refusal(levels(pops) <- list(a = "NK"), "\"NK\" is not one")
})

test_that("populations are a transform, for every method", {
  set.seed(4)
  cells <- typed_cells(growth = c(1, 1, 8, 1))
  x <- typed_samples(cells, population = "type")
  for (pops in list(labelled_pops(cells), hybrid_populations(x, 4, 1:3))) {
    condition <- sample_info(pops)$condition
    expect_equal(c(pops[1:5], predict(pops, x[6:12])), pops)
    expect_same_groups(unname(hybrid_kmeans(pops, 2)$cluster), condition)
    expect_same_groups(unname(cutree(hybrid_hclust(pops), 2)), condition)
    expect_identical(tail(colnames(as.matrix(pops)), 3), paste0("shape_", levels(pops)[-4]))
    both <- tidy(c(hybrid_barycenter(pops), pops[1]))
    expect_identical(is.na(both$count), rep(c(TRUE, FALSE), each = 4))
    expect_equal(sum(both$share), 2)
    expect_true(all(is.finite(summary(pops)$samples$noise)))
    expect_length(hybrid_shrink(pops), 12)
    expect_identical(nrow(hybrid_check(pops)), 12L)
    expect_length(suppressMessages(hybrid_points(pops[1:2])), 2)
    adjusted <- hybrid_adjust(pops, ~patient)
    fit <- suppressWarnings(hybrid_lm(adjusted ~ condition, replicates = 1))
    expect_refusal(hybrid_effects(fit, by = "state"), "need counts")
    expect_match(report_sheets(pops, formula = ~condition)$Summary$Finding, "pS6 in", all = FALSE)
  }
})

test_that("units, offsets and threads change nothing", {
  set.seed(5)
  x <- as.list(typed_samples(typed_cells(2, 100)))
  run <- function(unit = 1, offset = 0, ...) {
    moved <- lapply(x, function(rows) unit * rows + offset)
    table <- tidy(withr::with_seed(1, hybrid_populations(moved, 4, 1:3, ...)))
    cbind(table[1:4], (table[-(1:4)] - offset) / unit)
  }
  expect_identical(run(threads = 1), run(threads = 2))
  expect_equal(run(1e-40), run())
  expect_equal(run(offset = 1e8), run(), tolerance = 1e-6)
})

test_that("few distinct rows give few populations", {
  set.seed(6)
  expect_message(pops <- hybrid_populations(list(rep(0:1, 9), rep(0:1, c(3, 20)))), "only 2 pop")
  expect_identical(levels(pops), c("V1+", "V1-"))
  expect_message(one <- hybrid_populations(list(a = rep(3, 9), b = 3)), "only 1 population,")
  expect_identical(tidy(one)$count, c(9, 1))
  expect_draws(autoplot(one))
})

test_that("lineage may name markers, which then name the populations", {
  set.seed(7)
  cells <- typed_cells(2, 100)
  markers <- setNames(colnames(cell_types), paste0("$P", 1:5, "S"))
  tubes <- split(setNames(cells[-(1:4)], paste0("FL", 1:5)), cells$tube)
  folder <- folder_of(tubes, ".fcs", function(rows, path) write_fcs(rows, path, markers))
  pops <- hybrid_populations(read_quietly(folder), 4, c("CD3", "FL2", "cd20"))
  expect_identical(levels(pops)[1], "CD3+ CD4+")
  expect_output(print(pops), "State: pS6 and pErk")
})

test_that("what cannot be done is refused", {
  set.seed(8)
  cells <- typed_cells(2, 20)
  x <- typed_samples(cells)
  expect_refusal(hybrid_populations(x, lineage = "CD8"), "`lineage`.*no column \"CD8\"")
  expect_refusal(hybrid_populations(x, 1), "`k` must be")
  expect_refusal(hybrid_populations(x, shape = "abundance"), "Leave `shape` out")
  expect_refusal(hybrid_populations(cells, 4, population = "type"), "not both")
  expect_refusal(hybrid_populations(hybrid_transform(x)), "needs the samples' rows")
  labelled <- typed_samples(cells, population = "type")
  expect_refusal(hybrid_populations(c(labelled[1:3], x[4])), "No row of \"t04\"")
  pops <- labelled_pops(cells)
  expect_refusal(predict(pops, x), "No row of \"t01\"")
  expect_refusal(predict(pops, x[1], type = "population"), "would not reproduce your gates")
  rows <- predict(pops, cells[1:9, ], type = "population", population = "type")
  expect_identical(as.character(rows), cells$type[1:9])
  cells$type[1] <- "NK"
  expect_warning(predict(pops, typed_samples(cells, population = "type")), "\"NK\" is new")
})
