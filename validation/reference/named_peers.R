# Thin calls into other people's R packages, for the named checks.

peer_recursive <- function(X, y) {
  process <- strucchange::efp(y ~ 0 + X, type = "Rec-CUSUM")
  path <- as.numeric(process$process)[-1]
  list(residuals = strucchange::recresid(X, y),
       path = abs(path) / (1 + 2 * seq_along(path) / length(path)),
       statistic = strucchange::sctest(process)$statistic)
}

peer_recursive_pvalue <- function(x) {
  list(pvalue = strucchange:::pvalue.efp(x, "Brownian motion", FALSE, k = 1))
}

# `rows` are those at which strucchange draws the sums.
peer_mosum <- function(X, y, h) {
  process <- strucchange::efp(y ~ 0 + X, type = "OLS-MOSUM", h = h)
  list(path = abs(as.numeric(process$process)),
       rows = round(length(y) * as.numeric(time(process$process))),
       statistic = strucchange::sctest(process)$statistic)
}

# The tabled 5% point, as the boundary of any series.
peer_mosum_point <- function(h) {
  process <- strucchange::efp(datasets::Nile ~ 1, type = "OLS-MOSUM", h = h)
  list(point = strucchange::boundary(process, alpha = 0.05)[1])
}

peer_nyblom <- function(X, y) {
  squares <- function(...) {
    process <- strucchange::gefp(y ~ 0 + X, fit = lm, data = list(X = X, y = y),
                                 order.by = seq_along(y), ...)$process
    colMeans(as.matrix(process)[-1, , drop = FALSE]^2)
  }
  list(joint = strucchange::sctest(y ~ 0 + X, type = "Nyblom-Hansen")$statistic,
       coefficients = sum(squares()), each = squares(decorrelate = FALSE))
}

# The last `count` columns of X are the effects. nlme's search stops short of the optimum, so a
# Newton step on nlme's own restricted likelihood finishes it.
peer_gls <- function(X, y, errors, weights, count, time = seq_along(y)) {
  rows <- data.frame(y, spread = 1 / weights, time = as.integer(time))
  rows$X <- X
  fit_at <- function(noise, fixed = TRUE) {
    correlation <- if (errors == "ar1") nlme::corAR1(noise, ~time, fixed = fixed)
                   else nlme::corARMA(noise, ~time, p = 1, q = 1, fixed = fixed)
    nlme::gls(y ~ 0 + X, rows, correlation, nlme::varFixed(~spread), method = "REML",
              control = list(apVar = FALSE))
  }
  searched <- fit_at(if (errors == "ar1") 0 else c(0.3, 0), fixed = FALSE)
  noise <- unname(coef(searched$modelStruct$corStruct, unconstrained = FALSE))
  likelihood <- function(noise) as.numeric(logLik(fit_at(noise)))
  slope <- apply(diag(1e-5, length(noise)), 1, function(step) {
    (likelihood(noise + step) - likelihood(noise - step)) / 2e-5
  })
  noise <- noise - solve(optimHess(noise, likelihood), slope)

  fit <- fit_at(noise)
  effects <- ncol(X) - count + seq_len(count)
  test <- anova(fit, L = diag(ncol(X))[effects, , drop = FALSE])
  table <- summary(fit)$tTable[effects, , drop = FALSE]
  ends <- nlme::intervals(fit, which = "coef")$coef[effects, c("lower", "upper"), drop = FALSE]
  list(noise = noise, effects = table[, "Value"], errors = table[, "Std.Error"], ends = ends,
       statistic = test[["F-value"]])
}

# A row for each window. The bandwidth is Andrews', from the scores of an orthonormal design.
peer_windows <- function(X, y, firsts, lasts, covariance) {
  found <- Map(function(first, last) {
    x <- X[first:last, , drop = FALSE]
    fit <- lm(y[first:last] ~ 0 + x)
    V <- switch(covariance,
      iid = vcov(fit),
      robust = sandwich::vcovHC(fit, type = "HC0"),
      hac = sandwich::kernHAC(fit, bw = andrews_bandwidth(orthonormal_design(x)$Q * resid(fit)),
                              prewhite = FALSE, adjust = FALSE, tol = 0))
    list(coef(fit), sqrt(diag(V)))
  }, firsts, lasts)
  stacked <- function(part) do.call(rbind, lapply(found, `[[`, part))
  list(estimates = stacked(1), errors = stacked(2))
}

# The least RSS with 0 to `most` breaks, and those breaks in one vector.
peer_partitions <- function(X, y, shortest, most) {
  full <- strucchange::breakpoints(y ~ 0 + X, h = shortest, breaks = most)
  each <- lapply(1:most, function(k) strucchange::breakpoints(full, breaks = k)$breakpoints)
  list(rss = summary(full)$RSS["RSS", ], breaks = unlist(each))
}

# Our own bai_perron, with its breaks in one vector.
bai_perron_flat <- function(...) {
  found <- bai_perron(...)
  found$breaks <- unlist(found$breaks)
  found
}
