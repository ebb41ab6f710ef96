needs_python()

history <- made_up[1:60, ]
later <- made_up[61:120, ]

test_that("new rows are expanded as the history was, also after saving", {
  model <- y ~ poly(x, 2, raw = TRUE) + group
  monitor <- QuantileMonitor(model, history, tau = 0.4)
  first <- monitor$update(later[1, ])
  expect_equal(monitor$n_monitored, 1)
  path <- tempfile()
  monitor$save(path)
  loaded <- load_monitor(path, model, history)
  rest <- loaded$update(later)
  expect_python(c(first$detector, rest$detector), "monitor")
  expect_identical(rest$times, later$date[-1])
  expect_output(print(loaded), "60 rows")
  expect_gt(nrow(as.data.frame(loaded)), 0)
  expect_refused(load_monitor(path, model, later), "not the model")
  expect_refused(load_monitor(path)$update(later), "There is no column")
})

test_that("a scaled term keeps the scale of the history", {
  monitor <- QuantileMonitor(y ~ scale(x), history)
  by_hand <- function(rows) transform(rows, x = (x - mean(history$x)) / sd(history$x))
  plain <- QuantileMonitor(y ~ x, by_hand(history))
  expect_equal(monitor$update(later)$detector, plain$update(by_hand(later))$detector)
})

test_that("a nonlinear model gives Python's numbers", {
  monitor <- QuantileMonitor(y ~ a + b * tanh(x), history, tau = 0.4, start = c(a = 1, b = 1))
  expect_python(monitor$update(later)$detector, "nonlinear")
})

test_that("a series is watched in its own times", {
  path <- tempfile()
  monitor <- QuantileMonitor(window(Nile, end = 1895))
  monitor$save(path)
  step <- load_monitor(path)$update(Nile)
  expect_equal(step$times, 1896:1970)
  expect_equal(monitor$update(window(Nile, start = 1896))$detector, step$detector)
  expect_equal(monitor$alarm$time, 1895 + which(as.data.frame(step)$beyond)[1])
})

test_that("what the monitor cannot watch is refused", {
  expect_refused(QuantileMonitor(lm(y ~ x, history, weights = w)), "this model has: weights")
  expect_refused(QuantileMonitor(glm(count ~ x, poisson, history)), "this model has: family")
  x <- later$x
  monitor <- QuantileMonitor(y ~ x + group, history)
  expect_refused(monitor$update(later[c("date", "y", "group")]), "lack x")
  expect_refused(monitor$update(transform(later, group = "z")), "new level")
  expect_match(monitor$update(transform(later[1, ], x = NA))$warnings, "missing", all = FALSE)
  expect_equal(monitor$n_monitored, 0)
})

test_that("a quantile monitor writes its review, and is not renewed", {
  monitor <- QuantileMonitor(y ~ log(w), history)
  monitor$update(later)
  expect_true(file.exists(monitor$write(tempfile())))
  expect_refused(monitor$renew(), "cannot be renewed")
})
