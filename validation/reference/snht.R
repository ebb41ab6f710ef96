# Alexandersson's (1986) standard normal homogeneity test, on least-squares residuals.

snht <- function(y, X) {
  sums <- homogeneity_sums(homogeneity_residuals(y, X))
  n <- length(sums)
  k <- as.numeric(1:(n - 1))
  path <- n * sums[k]^2 / (k * (n - k))
  # change_index() takes a path over k = 1..n and never returns its last place.
  list(statistic = max(path), index = change_index(c(path, 0)))
}
