# The Mann-Kendall test of trend with Sen's slope, on least-squares residuals. Only rows of
# the same season are compared: Hirsch, Slack and Smith (1982).

mann_kendall <- function(y, X, times, seasons = NULL) {
  e <- homogeneity_residuals(y, X)
  times <- as.numeric(times)
  if (is.null(seasons)) seasons <- rep(1, length(e))
  # Ties are judged over all rows, before the rows are divided into seasons.
  r <- homogeneity_ranks(e)

  compared <- outer(seasons, seasons, "==")
  pairs <- which(compared & upper.tri(compared), arr.ind = TRUE)
  earlier <- pairs[, 1]
  later <- pairs[, 2]

  statistic <- sum(sign(r[later] - r[earlier]))
  variance <- sum(sapply(unique(seasons), function(s) mann_kendall_variance(r[seasons == s])))
  z <- if (statistic == 0) 0 else (statistic - sign(statistic)) / sqrt(variance)

  slopes <- sort((e[later] - e[earlier]) / (times[later] - times[earlier]))
  N <- length(slopes)
  C <- qnorm(0.975) * sqrt(variance)
  limits <- pmin(pmax(round(c((N - C) / 2, (N + C) / 2 + 1)), 1), N)

  list(statistic = statistic, variance = variance, z = z, pvalue = 2 * pnorm(-abs(z)),
       slope = median(slopes), slope_interval = slopes[limits])
}

# The variance of one season's sum of signs, corrected for ties.
mann_kendall_variance <- function(ranks) {
  term <- function(count) count * (count - 1) * (2 * count + 5)
  (term(length(ranks)) - sum(term(rle(sort(ranks))$lengths))) / 18
}
