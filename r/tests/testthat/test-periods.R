needs_python()

y <- made_up$y
monthly <- ts(y, start = 1980, frequency = 12)
chow_after <- function(rows) anova(lm(y ~ (seq_along(y) <= rows)))$F[1]

for (frequency in c(1, 2, 4, 7, 12, 52)) {
  test_that(paste("a year and a period name one row at the frequency", frequency), {
    series <- ts(y, start = 1980, frequency = frequency)
    for (row in c(57, 58)) {  # the first is the first period of a year, but for 12 and 52
      pair <- c(1980 + (row - 1) %/% frequency, (row - 1) %% frequency + 1)
      expect_equal(chow_test(series, last_before = pair)$statistic[[1]], chow_after(row))
      expect_equal(intervention(series, first_after = pair)$change$index, row - 1)
    }
  })
}

test_that("a pair is read for a fit, a formula as text, a column of months and a zooreg", {
  statistic <- function(...) chow_test(..., last_before = c(1983, 2))$statistic[[1]]
  halves <- ts(y, start = 1970, frequency = 2)
  table <- data.frame(y, month = zoo::as.yearmon(time(monthly)))
  expect_equal(statistic(lm(halves ~ 1)), chow_after(28))
  expect_equal(statistic(zoo::as.zoo(halves)), chow_after(28))
  expect_equal(statistic("y ~ 1", cbind(y = monthly, x = monthly)), chow_after(38))
  expect_equal(statistic(y ~ 1, table), chow_after(38))
})

test_that("the history ends at a pair", {
  found <- run_test("quantile_monitor", monthly, history_end = c(1983, 2))
  expect_equal(found$estimates$history_rows, 38)
})

test_that("an audit takes pairs", {
  found <- audit(
    monthly, start = c(1980, 3), end = c(1983, 10), events = c(1982, 7),
    exclude = list(c(1981, 1), c(1982, 5)), out = NULL, r = "off", quantiles = 0.5
  )
  expect_equal(found$results[[1]]$nobs, 42)
})

test_that("two numbers that can be times stay two times", {
  options <- list(events = c(5, 4), exclude = c(1983, 1985))
  expect_identical(with_periods(options, series_times(ts(y, frequency = 12))), options)
})

test_that("a pair is read inside the options of a test", {
  options <- list(tests = list(quantile_monitor = list(history_end = c(1983, 2))))
  expect_equal(unname(unlist(with_periods(options, series_times(monthly)))), "1983-02")
})

test_that("a pair that names no time is refused", {
  expect_refused(chow_test(monthly, last_before = c(1983, 13)), "a period from 1 to 12")
  expect_refused(chow_test(y ~ 1, made_up, last_before = c(2003, 2)), "Give one time")
})
