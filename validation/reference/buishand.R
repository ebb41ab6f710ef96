# Buishand's (1982) range and U statistics, on least-squares residuals.

buishand <- function(y, X, statistic = "range") {
  statistic <- match.arg(statistic, c("range", "u"))
  sums <- homogeneity_sums(homogeneity_residuals(y, X))
  n <- length(sums)
  value <- switch(statistic,
                  range = (max(0, sums) - min(0, sums)) / sqrt(n),
                  u = sum(sums^2) / (n * (n + 1)))
  list(statistic = value, index = change_index(abs(sums)))
}
