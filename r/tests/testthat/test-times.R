needs_python()

y <- made_up$y
steps <- seq_along(y) - 1
axes <- list(
  Date = made_up$date,
  POSIXct = as.POSIXct("2021-03-26 00:00:00.25", tz = "Europe/Berlin") + 3600 * steps,
  yearmon = zoo::as.yearmon(1960 + steps / 12),
  yearqtr = zoo::as.yearqtr(1600 + steps / 4)
)

for (kind in names(axes)) {
  test_that(paste("times of class", kind, "go there and back"), {
    times <- axes[[kind]]
    series <- zoo::zoo(y, times)
    inputs <- list(series, series ~ 1, lm(series ~ 1), lm(y ~ 1, data.frame(y, time = times)))
    for (input in inputs) expect_identical(ols_cusum(input)$times, times)
    found <- chow_test(y ~ 1, time = times, last_before = times[25])
    expect_equal(found$statistic[[1]], anova(lm(y ~ (steps < 25)))$F[1])
    found <- ols_cusum(series)
    expect_identical(found$change$first_after, times[found$change$index + 1])
    expect_identical(as.data.frame(found)$first_after, found$change$first_after)
    expect_identical(as.data.frame(found, kind = "path")$time, times)
    skip_if_not_installed("xts")
    expect_equal(ols_cusum(xts::as.xts(series))$times, times, tolerance = 1e-14)
  })
}

test_that("a time without a zone is in that of the session", {
  before <- Sys.getenv("TZ", NA)
  on.exit(if (is.na(before)) Sys.unsetenv("TZ") else Sys.setenv(TZ = before))
  Sys.setenv(TZ = "Asia/Tokyo")
  times <- as.POSIXct("2020-01-01") + 86400 * steps
  expect_identical(ols_cusum(y, time = times)$times, .POSIXct(as.double(times), "Asia/Tokyo"))
})

test_that("a ts keeps its times at any frequency", {
  for (frequency in c(1, 2, 4, 7, 10, 12, 52, 100, 365.25)) {
    series <- ts(y, start = 1990, frequency = frequency)
    expect_equal(as.double(ols_cusum(series)$times), as.double(time(series)), tolerance = 1e-12)
  }
  expect_s3_class(ols_cusum(log(drivers) ~ kms, Seatbelts)$times, "yearmon")
  expect_s3_class(ols_cusum(lm(log(drivers) ~ kms, Seatbelts))$times, "yearmon")
})

test_that("a fit keeps the years of its response", {
  expect_equal(ols_cusum(lm(Nile ~ 1))$change$last_before, 1898)
  flow <- replace(Nile, 10, NA)
  expect_equal(ols_cusum(lm(flow ~ 1, subset = 6:100))$times, setdiff(1876:1970, 1880))
})

test_that("a date can be both the time and a regressor", {
  found <- find_breaks(y ~ date, made_up, n_breaks = 1, rng = 1)
  expect_named(found$segments[[1]]$coefficients, c("Intercept", "date"))
  expect_identical(found$segments[[1]]$first, made_up$date[1])
})

test_that("series that cover different times are refused", {
  expect_refused(sup_f(Nile ~ lag(Nile, -1)), "cover different times")
})

test_that("tsibble's periods are times", {
  periods <- function(days, class) structure(as.double(days), class = c(class, "vctrs_vctr"))
  quarters <- zoo::as.yearqtr(1990 + steps / 4)
  weeks <- as.Date("2020-01-06") + 7 * steps
  table <- data.frame(y)
  table$when <- periods(made_up$date, "yearmonth")
  expect_equal(ols_cusum(y ~ 1, table)$times, zoo::as.yearmon(made_up$date))
  expect_equal(ols_cusum(lm(y ~ 1, table))$times, zoo::as.yearmon(made_up$date))
  expect_equal(ols_cusum(y, time = periods(zoo::as.Date(quarters), "yearquarter"))$times, quarters)
  expect_equal(ols_cusum(y, time = periods(weeks, "yearweek"))$times, weeks)
})
