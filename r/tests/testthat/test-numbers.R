needs_python()

draws <- list(rng = 1, n_resamples = 199)
cases <- list(
  break_scan = draws, gradient_cusum = draws, marked_cusum = draws, global_stability = draws,
  ols_cusum = list(), sup_f = list(), sq_test = list(tau = 0.25),
  chow_test = list(last_before = as.Date("2006-06-01")),
  recursive_cusum = list(), cusum_of_squares = list(), mosum = list(window = 0.2),
  nyblom_hansen = list(), bai_perron = list(), end_of_sample = list(last = 4),
  intervention = list(first_after = as.Date("2006-07-01"))
)

for (name in names(cases)) {
  test_that(paste(name, "gives Python's numbers, a table and a plot"), {
    found <- do.call(name, c(list(y ~ x, made_up), cases[[name]]))
    expect_python(found, name)
    expect_output(print(found), "data:  y ~ x\nstatistic = .*, p-value")
    expect_gt(nrow(as.data.frame(found)), 0)
    grDevices::pdf(NULL)
    on.exit(grDevices::dev.off())
    expect_identical(plot(found, dpi = 20), found)
  })
}

test_that("the homogeneity tests default to the fitted noise", {
  expect_equal(unname(pettitt(Nile, rng = 1)$statistic), 1617)
  expect_equal(unname(snht(Nile, noise = "assumed")$statistic), 43.218865, tolerance = 1e-7)
  expect_equal(unname(buishand(Nile, statistic = "u", rng = 1)$statistic), 2.4764276, tolerance = 1e-7)
  trend <- mann_kendall(Nile, rng = 1)
  expect_equal(trend$estimates$slope, -2.6)
  expect_gt(trend$p.value, trend$estimates$assumed_pvalue)
  expect_output(print(trend), "Sen's slope")
  expect_equal(mann_kendall(nottem, seasonal = TRUE, noise = "assumed")$method, "Seasonal Mann\u2013Kendall")
})

test_that("the fitted noise, chosen tests, the spread and stationarity are served", {
  expect_length(sup_f(Nile, noise = "fitted", n_resamples = 99, rng = 1)$draws, 99)
  found <- verdict(Nile, decide_by = "gradient_cusum")
  expect_output(print(found), "The analyst chose the gradient CUSUM test")
  expect_s3_class(found$spread, "htest")
  expect_equal(nrow(as.data.frame(run_test("stationarity", y ~ x, made_up))), 2)
  quartiles <- list(Quantile(0.25), Quantile(0.75))
  expect_equal(find_breaks(Nile, loss = quartiles, n_breaks = 1, rng = 1)$changes[[1]]$index, 28)
})

test_that("run_test runs a test by its name", {
  expect_python(run_test("mosum", y ~ x, made_up, window = 0.2), "mosum")
})

test_that("run_test runs a test that has no function of its own", {
  found <- run_test("quantile_monitor", Nile, history_end = 1895)
  expect_s3_class(found, "htest")
  expect_equal(found$estimates$history_rows, 25)
  expect_refused(run_test("quantile_monitor", Nile, gama = 0), "Did you mean 'gamma'?")
})

test_that("run_test refuses what is no test", {
  expect_refused(run_test("mosun", Nile), "Did you mean 'mosum'?")
  expect_refused(run_test("audit", Nile), "test cannot be 'audit'")
  expect_refused(run_test(mosum, Nile), "test must be the name of one test")
})

test_that("mean_shift gives Python's numbers", {
  expect_python(mean_shift(made_up$y), "mean_shift")
})

test_that("the verdict is Python's, with a factor held fixed", {
  found <- verdict(y ~ x + factor(group), made_up, fixed = "factor(group)")
  expect_python(c(found$pvalue, sapply(found$changes, `[[`, "index")), "verdict")
  expect_true(found$changed)
  expect_output(print(found), "changed")
  expect_gt(nrow(as.data.frame(found)), 0)
})

test_that("a verdict has its outcome", {
  expect_equal(verdict(Nile)$outcome, "changed")
  set.seed(1)
  expect_equal(verdict(cumsum(rnorm(150)))$outcome, "unsteady")
})

test_that("the breaks are Python's", {
  found <- find_breaks(y ~ x, made_up, rng = 1)
  expect_python(c(found$changes[[1]]$interval, found$segments[[2]]$coefficients), "find_breaks")
  expect_gt(nrow(as.data.frame(found)), 0)
})

test_that("the rolling coefficients are Python's, and each has its panel", {
  found <- rolling_coefficients(y ~ x, made_up, window = 30)
  expect_python(as.data.frame(found)$upper, "rolling")
  grDevices::pdf(NULL)
  on.exit(grDevices::dev.off())
  expect_identical(plot(found, dpi = 20), found)
  expect_identical(plot(found, coefficient = "x", dpi = 20), found)
  expect_refused(plot(found, coefficient = "z"), "coefficient cannot be 'z'")
})
