# The date of one break common to several regression quantiles: Oka and Qu (2011).

quantile_dates <- function(y, X, taus, shortest) {
  y <- as.numeric(y)
  X <- as.matrix(X)
  n <- length(y)
  stopifnot(shortest >= 1, 2 * shortest <= n)
  part <- function(rows) {
    sum(sapply(taus, function(tau) quantile_dates_loss(y[rows], X[rows, , drop = FALSE], tau)))
  }
  dates <- shortest:(n - shortest)
  losses <- sapply(dates, function(k) part(1:k) + part((k + 1):n))
  best <- which(losses <= min(losses) * (1 + 1e-10))[1]
  list(index = dates[best], loss = losses[best])
}

# The least check loss of one quantile regression.
quantile_dates_loss <- function(y, X, tau) {
  # The solver warns of non-unique optima, which all have the same loss.
  e <- suppressWarnings(quantreg::rq.fit(X, y, tau = tau, method = "br"))$residuals
  sum(e * (tau - (e < 0)))
}
