# The augmented Dickey-Fuller and KPSS statistics of y and of each column of X, and the
# Engle-Granger statistic of y on X. X has no intercept and may have no columns.

stationarity <- function(y, X, adf_lags, kpss_lags, cointegration_lags = NULL) {
  y <- as.numeric(y)
  X <- matrix(as.numeric(unlist(X)), nrow = length(y))
  variables <- cbind(y, X)
  each <- seq_len(ncol(variables))
  stopifnot(length(adf_lags) == length(each), length(kpss_lags) == length(each))
  result <- list(
    adf = sapply(each, function(j) stationarity_adf(variables[, j], adf_lags[[j]], TRUE)),
    kpss = sapply(each, function(j) stationarity_kpss(variables[, j], kpss_lags[[j]])))
  if (!is.null(cointegration_lags)) {
    e <- lm.fit(cbind(1, X), y)$residuals
    result$engle_granger <- stationarity_adf(e, cointegration_lags, FALSE)
  }
  result
}

# The t statistic of x[t - 1] in the regression of x[t] - x[t - 1] on it and on `lags`
# earlier differences, over t = lags + 2..n.
stationarity_adf <- function(x, lags, constant) {
  rows <- (lags + 2):length(x)
  change <- c(NA, diff(x))
  Z <- cbind(x[rows - 1])
  for (j in seq_len(lags)) Z <- cbind(Z, change[rows - j])
  fit <- if (constant) lm(change[rows] ~ Z) else lm(change[rows] ~ 0 + Z)
  if (anyNA(coef(fit))) stop("the Dickey-Fuller regressors are collinear")
  coef(summary(fit))[if (constant) 2 else 1, "t value"]
}

# The level statistic of Kwiatkowski, Phillips, Schmidt and Shin (1992).
stationarity_kpss <- function(x, lags) {
  e <- x - mean(x)
  n <- length(e)
  long_run <- sum(e^2) / n
  for (j in seq_len(min(lags, n - 1))) {
    long_run <- long_run + 2 * (1 - j / (lags + 1)) * sum(e[(j + 1):n] * e[1:(n - j)]) / n
  }
  sum(cumsum(e)^2) / (n^2 * long_run)
}
