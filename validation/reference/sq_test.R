# Qu's SQ test as given in Wu and Zhou (2018), section 4.1, with the symmetric
# root of X'X. Its limit is the largest of p independent sup |Brownian bridge|.

sq_test <- function(y, X, tau = 0.5, zero_residuals = "rank") {
  n <- length(y)
  scores <- quantile_fit(y, X, tau, zero_residuals)$scores
  H <- column_cumsum(X * scores) %*% inverse_root(crossprod(X))
  path <- row_maxima(abs(H - outer(seq_len(n) / n, H[n, ]))) / sqrt(tau * (1 - tau))
  statistic <- max(path)
  list(statistic = statistic,
       pvalue = -expm1(ncol(X) * log1p(-kolmogorov_tail(statistic))),
       index = change_index(path))
}
