# Pettitt's (1979) rank test of one shift in level, on least-squares residuals.

pettitt <- function(y, X) {
  r <- homogeneity_ranks(homogeneity_residuals(y, X))
  n <- length(r)
  path <- abs(2 * cumsum(r) - seq_len(n) * (n + 1))
  K <- max(path)
  list(statistic = K, index = change_index(path),
       pvalue = min(1, 2 * exp(-6 * K^2 / (n^3 + n^2))))
}
