test_that("no result holds the caller's other variables, or the text of their script", {
  script <- tempfile(fileext = ".R")
  writeLines(con = script, '
    function() {
      # SECRET comment
      private <- "SECRET value"
      u <- "SECRET namesake of a column"
      cofactor <- "SECRET namesake of a field"
      settings <- list(cofactor = 2, path = "/SECRET/path")
      cache <- list2env(list(shift = 0, key = "SECRET key"))
      half <- function(values) {
        private <- values / settings$cofactor
        for (u in 1:2) private <- private + u * cache$shift
        private
      }
      prepare <- function(rows) cbind(half(rows[, "u"]), rows[, 2])
      sheet <- data.frame(weight = c(3, 1, 4, 1, 5, 9, 2, 6) + 0.5, remark = "SECRET remark")
      info <- data.frame(age = 21:28 + 0.5, day = gl(2, 4), arm = gl(2, 1, 8))
      x <- as_samples(lapply(1:8, function(j) cbind(u = rnorm(40), v = rnorm(40))), info = info)
      fit <- hybrid_lm(
        x ~ half(age) + sheet$weight + sapply(age, function(a) a^2),
        replicates = 9, prepare = prepare, weights = half(age)
      )
      list(
        fit, hybrid_effects(fit, "half(age)"), hybrid_adjust(x, ~ half(age), keep = ~arm),
        hybrid_align(x, "day", keep = ~ I(half(age) %% 1 > 0.5), prepare = prepare),
        hybrid_learn(x, ~ half(age), covariates = ~ half(sheet$weight), folds = 2),
        hybrid_lm(x ~ sheet[, "weight"] + with(sheet, weight^2), replicates = 9),
        hybrid_hclust(x, prepare = function(rows) rows + nchar("")),
        hybrid_test(x, "arm", 9, prepare = prepare), hybrid_populations(x, 2, prepare = prepare)
      )
    }')
  set.seed(1)
  analyse <- eval(parse(script, keep.source = TRUE)[[1]], topenv())
  results <- quietly(analyse())
  for (result in results) expect_length(grepRaw("SECRET", serialize(result, NULL)), 0)
  terms <- unserialize(serialize(results[[1]]$specification$terms, NULL))
  expect_identical(eval(quote(half(8)), environment(terms)), 4)
})

test_that("a function still finds the fields and the strings that it uses", {
  settings <- list(cofactor = 2, other = 3)
  scale <- 5
  expect_identical(freeze_function(function(x) x / settings$cofactor)(4), 2)
  expect_identical(freeze_function(function(x) x / settings$cof)(4), 2)
  expect_identical(freeze_function(function(x) x / settings[[2]])(6), 2)
  expect_identical(freeze_function(function(x) x / get("scale"))(10), 2)
  sometimes <- freeze_function(function(x) {
    if (x > 100) scale <- 1
    x / scale
  })
  expect_identical(sometimes(10), 2)
})

test_that("code is shown with its numbers and variables, and no other text", {
  path <- "/trial/cofactors.csv"
  sizes <- c(Jane = 2)
  fun <- freeze_function(function(x, home = "C:/Users") {
    if (file.exists(path) || file.exists("/other")) x[, "CD4"] / sizes else x[, ]
  })
  shown <- code_of(fun, "CD4")
  expect_no_match(shown, "trial|other|Users|Jane")
  expect_match(shown, "x[, \"CD4\"]/sizes", fixed = TRUE)
  expect_match(shown, "sizes = 2")
})
