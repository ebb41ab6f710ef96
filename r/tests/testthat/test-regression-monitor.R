needs_python()

more <- transform(made_up, n = 20, pair = (t + 1) %/% 2)
stable <- more[1:40, ]
later <- more[71:90, ]

watch <- function(...) Monitor(..., horizon = 20, level = 0.2)

# The first row comes alone, since a batch of one holds a single level of each factor.
expect_watched <- function(monitor, name) {
  steps <- list(monitor$update(later[1, ]), monitor$update(later[-1, ]))
  expect_python(c(monitor$critical_value, unlist(lapply(steps, `[[`, "detector"))), name)
}

saved <- function(monitor) {
  path <- tempfile()
  monitor$save(path)
  path
}

test_that("new rows get the history's transformations and levels", {
  model <- y ~ log(w) + x + relevel(factor(group), "a")
  expect_watched(watch(model, stable, rng = 2), "watch_terms")
})

test_that("poly() keeps the history's basis, and a constant its value", {
  k <- 2
  monitor <- watch(y ~ poly(x / k, 2), stable)
  basis <- predict(poly(stable$x / k, 2), more$x / k)
  by_hand <- data.frame(more, a = basis[, 1], b = basis[, 2])
  k <- 3
  plain <- watch(y ~ a + b, by_hand[1:40, ])
  expect_equal(monitor$update(later)$detector, plain$update(by_hand[71:90, ])$detector)
})

test_that("a formula as text has lags", {
  expect_watched(watch("y ~ lag(y)", stable), "watch_lags")
})

test_that("a fit's weights and offsets are evaluated on the new rows", {
  fit <- lm(y ~ x + offset(0.01 * t), stable, weights = 1 / w, offset = 0.1 * w)
  monitor <- watch(fit)
  expect_refused(monitor$update(later[c("date", "y", "x", "t")]), "Add the column w")
  expect_watched(monitor, "watch_weights")
})

test_that("weights that came as values come with each update", {
  monitor <- watch(lm(y ~ x + offset(0.01 * t + 0.1 * w), stable, weights = 1 / stable$w))
  path <- saved(monitor)
  expect_refused(monitor$update(later), "need their weights")
  expect_refused(monitor$update(later, weights = 1:2), "each of the 20 rows")
  numbers <- function(step) c(step$critical_value, step$detector)
  expect_python(numbers(monitor$update(later, weights = 1 / later$w)), "watch_weights")
  model <- y ~ x + offset(0.01 * t + 0.1 * w)
  expect_refused(load_monitor(path, model, stable), "Give the argument weights again")
  loaded <- load_monitor(path, model, stable, weights = 1 / stable$w)
  expect_python(numbers(loaded$update(transform(later, weights = 1 / w))), "watch_weights")
})

test_that("a Poisson fit keeps its offset, also after saving", {
  model <- count ~ x + offset(log(w))
  path <- saved(watch(glm(model, poisson, stable)))
  expect_refused(load_monitor(path)$update(later), "load_monitor(path, formula, history)")
  expect_refused(load_monitor(path, model, more[2:41, ]), "not the model")
  expect_refused(load_monitor(path, data = stable), "Give formula too")
  loaded <- load_monitor(path, model, stable)
  expect_refused(loaded$update(later, offset = later$w), "takes its offset from its formula")
  expect_watched(loaded, "watch_counts")
})

test_that("trials come from cbind() or from a column", {
  expect_watched(watch(glm(cbind(good, n - good) ~ x, binomial, stable)), "watch_trials")
  expect_watched(watch(good ~ x, stable, family = binomial, trials = "n"), "watch_trials")
})

test_that("pooled rows keep the history's meaning of a factor response", {
  rows <- transform(more, up = factor(ifelse(good > 10, "yes", "no")))
  monitor <- watch(glm(up ~ x, binomial, rows[1:40, ]), time = "pair", same_time = "pool")
  new <- transform(rows[71:90, ], up = factor(up, c("yes", "no")))
  expect_refused(monitor$update(transform(new, up = "maybe")), "new level maybe")
  expect_python(c(monitor$critical_value, monitor$update(new)$detector), "watch_pooled")
})

test_that("an rq keeps its quantile", {
  skip_if_not_installed("quantreg")
  expect_watched(watch(quantreg::rq(y ~ x, 0.4, stable)), "watch_quantile")
})

test_that("the fields follow an update and a renewal", {
  monitor <- watch(y ~ x, stable)
  expect_named(monitor$detectable, c("shift", "delay"))
  expect_watched(monitor, "watch_plain")
  expect_python(monitor$alarm$size, "watch_size")
  expect_identical(monitor$alarm$since, made_up$date[79])
  expect_equal(monitor$alarm$moved, "level")
  expect_output(print(monitor), monitor$alarm$statement, fixed = TRUE)
  monitor$renew(history_start = as.Date("2001-01-01"), horizon = 5)
  expect_null(monitor$alarm)
  expect_equal(monitor$spells[[1]]$n_monitored, 20)
  expect_identical(monitor$stable_from, made_up$date[79])
  expect_match(monitor$warnings, "history itself changed", all = FALSE)

  path <- saved(monitor)
  expect_refused(load_monitor(path, y ~ x, transform(stable, x = -x)), "first history")
  expect_python(load_monitor(path, y ~ x, stable)$update(more[91:120, ])$detector, "watch_renewed")
})

test_that("a series is watched and renewed in its own times", {
  series <- ts(replace(as.vector(Nile)[29:100], 43, 3000), start = 1980, frequency = 12)
  monitor <- watch(window(series, end = c(1982, 12)))
  monitor$update(window(series, end = c(1984, 6)))
  expect_identical(monitor$wild_rows, zoo::as.yearmon("1983-07"))
  expect_equal(monitor$renew(history_start = c(1980, 7))$settings$n_history, 48)
  grDevices::pdf(NULL)
  on.exit(grDevices::dev.off())
  expect_identical(plot(monitor, dpi = 20), monitor)
})

test_that("a review verifies, and takes the rows as data if their record is lost", {
  monitor <- watch(y ~ x + log(w), stable)
  monitor$update(later)
  path <- saved(monitor)
  unlink(paste0(path, ".rows.parquet"))
  loaded <- load_monitor(path, y ~ x + log(w), stable)
  folder <- tempfile()
  expect_refused(loaded$write(folder), "no record of its rows")
  page <- loaded$write(folder, title = "Second half", data = rbind(stable, later))
  expect_match(readLines(page, warn = FALSE), "<title>Second half", all = FALSE)
  checked <- verify(folder, expect = loaded$fingerprint, strict = TRUE)
  expect_true(checked$passed)
  expect_output(print(checked), "Verified.", fixed = TRUE)
  cat("more", file = page, append = TRUE)
  expect_match(verify(folder, r = "off")$differences, "report.html", all = FALSE)
})

test_that("a term that a new row cannot give alone is refused", {
  expect_refused(watch(y ~ I(x - mean(x)), stable), "I(x - mean(x)) cannot be made from a new row")
  expect_refused(watch(stable$y ~ stable$x), "stable$y cannot be made")
  expect_refused(watch(nottem ~ factor(cycle(nottem))), "factor(cycle(nottem)) cannot be made")
})

test_that("no option is ignored", {
  expect_refused(watch(y ~ x, stable, tau = 0.3), "There is no option 'tau'")
  expect_warning(
    monitor <- watch(lm(y ~ x, more, subset = t <= 40), time = FALSE), "chose the history only"
  )
  expect_refused(monitor$update(later, time = "date"), "Leave out time")
  expect_refused(monitor$update(later, weights = "w"), "has no weights")
  expect_refused(monitor$update(transform(later, x = "a")), "Make it numeric")
  expect_refused(monitor$renew(horizn = 5), "Did you mean 'horizon'?")
  expect_refused(monitor$write(tempfile(), time = "date"), "Give data, or leave it out")
  expect_equal(monitor$n_monitored, 0)
})
