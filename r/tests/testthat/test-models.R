needs_python()

test_that("R expands poly() and factors, and their coefficients keep R's names", {
  expect_python(sup_f(y ~ poly(x, 2) + group, made_up), "terms")
  found <- ols_cusum(aov(y ~ poly(x, 2) + group, made_up))
  expect_equal(found$statistic, ols_cusum(y ~ x + I(x^2) + group, made_up)$statistic)
  fit <- lm(y ~ poly(x, 2) + group, made_up, contrasts = list(group = "contr.sum"))
  found <- find_breaks(fit, n_breaks = 0)$segments[[1]]$coefficients
  expect_equal(found, setNames(coef(fit), c("Intercept", names(coef(fit))[-1])))
})

test_that("a formula as text is read in the Python package's language", {
  expect_python(sup_f("y ~ lag(y)", made_up), "lags")
})

test_that("options name terms as R labels them", {
  fixed <- function(terms) {
    found <- find_breaks(y ~ poly(x, 2) + group, made_up, fixed = terms, n_breaks = 1, rng = 1)
    unique(sapply(found$shifts, `[[`, "coefficient"))
  }
  expect_equal(fixed(c("poly(x,2)", "groupb")), c("Intercept", "groupc"))
  expect_equal(fixed(~ poly(x, 2) + group), "Intercept")
  one <- function(name) global_stability(y ~ log(w) + group, made_up, coefficient = name, rng = 1)
  expect_match(one("log(w)")$null_hypothesis, "log(w)", fixed = TRUE)
  expect_match(one("(Intercept)")$null_hypothesis, "Intercept")
  expect_refused(one("group"), "Choose from 'groupb', 'groupc'")
  bend <- find_breaks(y ~ I(t / 12), made_up, continuous = "I(t/12)", n_breaks = 1, rng = 1)
  expect_equal(bend$settings$continuous, "I(t/12)")
})

test_that("an lm keeps its weights, offset, subset and dropped rows", {
  fit <- lm(y ~ x, with_holes, subset = t > 2, weights = w, offset = 0.01 * t)
  found <- sup_f(fit)
  expect_python(found, "weighted")
  expect_equal(ols_cusum(fit)$times, made_up$date[-c(1, 2, 5, 50)])
  expect_match(found$warnings, "row 5 and row 50", all = FALSE)
  expect_equal(ols_cusum(fit, time = made_up$t)$times, made_up$t[-c(1, 2, 5, 50)])
  expect_equal(ols_cusum(fit, time = 101:216)$times, 101:216)
  expect_python(sup_f(y ~ x + offset(0.01 * t), with_holes[-(1:2), ], weights = "w"), "weighted")
})

test_that("a glm keeps its family, link, offset and trials", {
  expect_python(ols_cusum(glm(count ~ x + offset(log(w)), poisson, made_up)), "poisson")
  expect_python(ols_cusum(count ~ x, made_up, family = poisson, offset = log(made_up$w)), "poisson")
  shares <- cbind(good, 20 - good) ~ x
  expect_python(ols_cusum(glm(shares, binomial("probit"), made_up, weights = w)), "binomial")
  expect_python(ols_cusum(shares, made_up, family = binomial("probit"), weights = "w"), "binomial")
  expect_python(ols_cusum(glm(factor(good > 10) ~ x, binomial, made_up)), "events")
  expect_python(ols_cusum(glm(w ~ x, Gamma, made_up)), "gamma")
})

test_that("an rq keeps its quantile", {
  skip_if_not_installed("quantreg")
  fit <- quantreg::rq(y ~ x, 0.25, made_up)
  expect_python(gradient_cusum(fit, rng = 1, n_resamples = 199), "quantile")
  expect_python(sq_test(fit), "sq_test")
  expect_equal(QuantileMonitor(fit)$parameters, coef(fit), ignore_attr = TRUE)
  expect_refused(sup_f(quantreg::rq(y ~ x, c(0.2, 0.8), made_up)), "one tau")
  expect_refused(sq_test(quantreg::rq(y ~ x, data = made_up, weights = w)), "with weights")
})

test_that("an rq of a subset lists its dropped rows by their places in the data", {
  skip_if_not_installed("quantreg")
  found <- sq_test(quantreg::rq(y ~ x, data = with_holes, subset = t > 10))
  expect_match(found$warnings, "missing values: row 50.", fixed = TRUE, all = FALSE)
  expect_equal(tail(found$times, 1), made_up$date[120])
})

test_that("a loss is made in R", {
  found <- gradient_cusum(y ~ x, made_up, loss = Quantile(0.25), rng = 1, n_resamples = 199)
  expect_python(found, "quantile")
  expect_refused(gradient_cusum(y ~ x, made_up, loss = list(Quantile(2))), "tau is '2'")
})

test_that("a fit whose data have changed is tested as it was fitted", {
  rows <- made_up
  fit <- lm(y ~ x, rows)
  rows$x <- rev(rows$x)
  expect_warning(found <- sup_f(fit), "gone or changed")
  expect_python(found, "sup_f")
  expect_refused(sup_f(fit, time = "date"), "gone or changed")
})

test_that("what cannot be honoured is refused, in our words", {
  expect_refused(sup_f(glm(count ~ x, quasipoisson, made_up)), "cannot be 'quasipoisson'")
  expect_refused(sup_f(lm(cbind(y, w) ~ x, made_up)), "class mlm")
  expect_refused(sup_f(lm(y ~ x, made_up, model = FALSE)), "kept no data")
  expect_refused(sup_f(lm(y ~ x, made_up), weights = "w"), "Leave out weights")
  expect_refused(sup_f(y ~ x + offset(w), made_up, offset = "t"), "gives the offset already")
  expect_refused(sup_f(y ~ lag(x), made_up), "lag(x) does not move the values")
  expect_refused(sup_f(group ~ x, made_up), "must be one column of numbers")
  expect_refused(sup_f(y ~ z, made_up), "'z' not found")
  expect_refused(sup_f(y ~ x, made_up, minsize = 0.2), "Did you mean 'min_size'?")
  expect_refused(sup_f(y ~ x, made_up, "date"), "Name every argument")
  expect_refused(sup_f(y ~ x, made_up, min_size = NA), "min_size holds NA")
  expect_refused(sup_f(y ~ x, made_up, time = 1:3), "each of the 120 rows")
  expect_refused(break_scan(y ~ x, made_up, n_resamples = 99.5), "Give a whole number")
})

test_that("names are never run", {
  skip_if_not(l10n_info()$`UTF-8`)
  names <- c("stop('run')", "__import__('os').abort() ` {\u00e9}", "Intercept")
  odd <- setNames(made_up[c("y", "x", "w")], names)
  formula <- as.formula(call("~", as.name(names[1]), quote(.)))
  found <- find_breaks(formula, odd, n_breaks = 0, time = FALSE)$segments[[1]]$coefficients
  expect_equal(found, coef(lm(y ~ x + w, made_up)), ignore_attr = TRUE)
  expect_match(names(found)[2], "{\u00e9}", fixed = TRUE)
  expect_refused(sup_f("y ~ stop(x)", made_up), "is not allowed in a formula")
})
