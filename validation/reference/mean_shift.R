# CUSUM and QS tests for a changing mean, Juhl and Xiao (2009): section 2 for
# the "classic" variance, section 3 for "iid" and section 4 for "smoothed".

mean_shift <- function(y, statistic = "cusum", variance = "smoothed", smoothing = 2,
                       window = "quadratic-spectral") {
  statistic <- match.arg(statistic, c("cusum", "qs"))
  variance <- match.arg(variance, c("smoothed", "classic", "iid"))
  window <- match.arg(window, c("quadratic-spectral", "bartlett"))
  n <- length(y)
  centred <- as.numeric(y) - mean(y)

  bandwidth <- NULL
  if (variance == "iid") {
    long_run_variance <- var(centred)
  } else {
    u <- matrix(centred)
    if (variance == "smoothed") {
      # Epanechnikov smoother with h = c n^(-1/5). Dividing by the sum of the
      # weights, not by n h, makes the residuals free of the level of y.
      kernel <- pmax(1 - ((seq_len(n) - 1) / (smoothing * n^(4 / 5)))^2, 0)
      sums <- lag_weighted_sums(cbind(u, 1), kernel)
      u <- u - sums[, 1] / sums[, 2]
    }
    bandwidth <- andrews_bandwidth(u, window)
    long_run_variance <- mean(u * lag_weighted_sums(u, lag_window(n, bandwidth, window)))
  }

  path <- abs(cumsum(centred)) / sqrt(n * long_run_variance)  # (2.2), standardized
  value <- if (statistic == "cusum") max(path) else mean(path^2)
  law <- if (statistic == "cusum") kolmogorov_tail else cramer_von_mises_tail
  result <- list(statistic = value, pvalue = law(value), index = change_index(path),
                 long_run_variance = long_run_variance)
  result$bandwidth <- bandwidth
  result
}

# P(integral of a squared Brownian bridge > x) by Smirnov's formula: 2 / pi times
# the alternating sum over k of the integrals of exp(-x t^2 / 2) / sqrt(-t sin t)
# from (2k - 1) pi to 2k pi. Putting t = (2k - 1) pi + pi sin(a / 2)^2 removes
# the poles at both ends, and the midpoint rule in a then converges geometrically.
cramer_von_mises_tail <- function(x) {
  if (x < 0.003) return(1)  # the lower tail is below 1e-17
  k <- seq_len(ceiling(sqrt(80 / x) / (2 * pi)) + 1)
  a <- (1:200 - 0.5) * pi / 200
  offset <- pi * sin(a / 2)^2
  t <- outer(offset, (2 * k - 1) * pi, "+")
  integrals <- colMeans(exp(-x * t^2 / 2) * sin(a) / sqrt(t * sin(offset)))
  min(pi * sum((-1)^(k - 1) * integrals), 1)
}
