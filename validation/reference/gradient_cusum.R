# Gradient CUSUM test of Wu and Zhou (2018): the statistic of section 3.1 with
# the bootstrap of Algorithm 3.1. `multipliers` holds one draw in each column.

gradient_cusum <- function(y, X, multipliers, loss = "least-squares", tau = 0.5,
                           threshold = NULL, q = 1.5, block = NULL,
                           bandwidth = NULL, standardize = FALSE,
                           zero_residuals = "rank") {
  loss <- match.arg(loss, c("least-squares", "quantile", "expectile", "huber", "lq"))
  if (length(tau) > 1) {
    return(gradient_joint(lapply(tau, function(level) {
      gradient_cusum(y, X, multipliers, loss, level, threshold, q, block,
                     bandwidth, standardize, zero_residuals)
    })))
  }
  n <- length(y)
  fit <- if (loss == "quantile") {
    quantile_fit(y, X, tau, zero_residuals)
  } else {
    gradient_smooth_fit(y, X, loss, tau, threshold, q)
  }
  e <- fit$residuals
  if (standardize) X <- X %*% inverse_root(crossprod(X) / n)
  sums <- column_cumsum(X * fit$scores)
  path <- sqrt(rowSums(sums^2) / n)

  # Weight of x_i x_i' in Lambda: equation (23) for quantiles, otherwise (22).
  # The factor 1 / n cancels in Lambda(j) Lambda(L)^(-1).
  curvature <- switch(loss,
    "least-squares" = function(h) rep(1, n),
    quantile = function(h) dnorm(e / h) / h,
    function(h) (fit$psi(e + h) - fit$psi(e - h)) / (2 * h))
  if (is.null(block)) block <- gradient_select_block(sums)
  if (loss == "least-squares") {
    bandwidth <- NULL
  } else if (is.null(bandwidth)) {
    bandwidth <- gradient_select_bandwidth(sums, X, e, curvature, block)
  }

  result <- list(statistic = max(path), index = change_index(path), block = block,
                 coefficients = fit$coefficients)
  result$bandwidth <- bandwidth
  result$threshold <- fit$threshold
  if (!is.null(multipliers)) {
    result$draws <- gradient_draws(sums, X, curvature(bandwidth), block, multipliers)
    result$pvalue <- resampling_pvalue(result$statistic, result$draws)
  }
  result
}

# Several levels at once: the largest statistic, each in units of the standard
# deviation of its own draws. All levels share the multipliers.
gradient_joint <- function(tests) {
  statistic <- max(sapply(tests, function(t) t$statistic / sd(t$draws)))
  draws <- do.call(pmax, lapply(tests, function(t) t$draws / sd(t$draws)))
  list(statistic = statistic, draws = draws,
       pvalue = resampling_pvalue(statistic, draws),
       block = unlist(lapply(tests, `[[`, "block")),
       bandwidth = unlist(lapply(tests, `[[`, "bandwidth")))
}

# The M-estimate of equation (2) for the losses whose psi is continuous.
gradient_smooth_fit <- function(y, X, loss, tau, threshold, q) {
  design <- orthonormal_design(X)
  Q <- design$Q
  # Fit a correction to least squares, so that the level of y costs no digits.
  least_squares <- drop(crossprod(Q, y)) / length(y)
  r <- drop(y - Q %*% least_squares)
  psi <- switch(loss,
    "least-squares" = function(e) e,
    expectile = function(e) 2 * abs(tau - (e <= 0)) * e,
    huber = function(e) pmin(pmax(e, -threshold), threshold),
    lq = function(e) q * abs(e)^(q - 1) * sign(e))
  slope <- switch(loss,
    expectile = function(e) 2 * abs(tau - (e <= 0)),
    huber = function(e) as.numeric(abs(e) <= threshold),
    lq = function(e) q * (q - 1) * pmax(abs(e), 1e-14 * mean(abs(e)))^(q - 2))

  b <- numeric(ncol(X))
  if (loss == "huber" && is.null(threshold)) {
    # Alternate between fit and threshold; psi and slope see each new value.
    threshold <- 0
    for (iteration in 1:2000) {
      previous <- threshold
      threshold <- 1.345 * median(abs(r - Q %*% b)) / 0.6745
      b <- solve_score_equation(r, Q, psi, slope, b = b)
      settled <- abs(threshold - previous) <= 1e-13 * threshold
      if (settled) break
    }
    if (!settled) stop("the Huber threshold did not converge")
  } else if (loss != "least-squares") {
    b <- solve_score_equation(r, Q, psi, slope)
  }
  e <- drop(r - Q %*% b)
  list(coefficients = drop(design$back %*% (least_squares + b)), residuals = e,
       scores = psi(e), psi = psi, threshold = if (loss == "huber") threshold)
}

# The centred and scaled block sums of equation (24), from the partial sums.
gradient_blocks <- function(sums, m) {
  n <- nrow(sums)
  count <- n - m + 1
  blocks <- diff(rbind(0, sums), lag = m) - rep(m / n * sums[n, ], each = count)
  blocks / sqrt(m * count)
}

# Block length by minimum volatility, section 3.3.
gradient_select_block <- function(sums) {
  n <- nrow(sums)
  low <- max(ceiling(n^(1 / 3) - 1e-9), 4)
  high <- max(floor(2.5 * n^(1 / 3) + 1e-9), low)
  step <- ceiling((high - low + 1) / 25)
  grid <- seq(low - 3 * step, high + 3 * step, by = step)
  rows <- seq_len(n - max(grid) + 1)
  gamma <- vapply(grid, function(m) cumsum(rowSums(gradient_blocks(sums, m)^2))[rows],
                  numeric(length(rows)))
  inner <- 4:(length(grid) - 3)
  volatility <- sapply(inner, function(j) max(row_sd(gamma[, j + -3:3])))
  grid[inner[which.min(volatility)]]
}

# Bandwidth by minimum volatility, section 3.3, steps (i) to (iv). The gradients
# sum to zero at row n, where Lambda would drop out of C(h), so the process is
# tied down at the last row that the bootstrap uses.
gradient_select_bandwidth <- function(sums, X, e, curvature, m) {
  n <- nrow(X)
  last <- n - max(m, 2) + 1
  rows <- seq_len(last)
  X <- X[rows, , drop = FALSE]
  sums <- sums[rows, , drop = FALSE]
  grid <- seq(0.5, 2, length.out = 100) * robust_spread(e) * n^(-1 / 5)
  C <- sapply(grid, function(h) {
    weighted <- X * curvature(h)[rows]
    shift <- solve(crossprod(weighted, X), sums[last, ], tol = 0)
    sqrt(max(rowSums((sums - column_cumsum(weighted * drop(X %*% shift)))^2)))
  })
  volatility <- row_sd(embed(C, 7))
  grid[3 + max(which(volatility <= min(volatility) + 1e-10 * max(C)))]
}

# Algorithm 3.1, steps (ii) to (iv).
gradient_draws <- function(sums, X, weights, m, multipliers) {
  last <- nrow(X) - m + 1
  if (last < m) stop("the block is longer than half the sample")
  rows <- seq_len(last)
  blocks <- gradient_blocks(sums, m)
  X <- X[rows, , drop = FALSE]
  weighted <- X * weights[rows]
  # Element k holds row k of Lambda(i) Lambda(last)^(-1), for every i.
  inverse <- solve(crossprod(weighted, X), tol = 0)
  ratio <- lapply(seq_len(ncol(X)), function(k) column_cumsum(X * weighted[, k]) %*% inverse)
  draws <- lapply(column_batches(ncol(multipliers), last), function(batch) {
    R <- multipliers[rows, batch, drop = FALSE]
    end <- crossprod(blocks, R)
    squares <- 0
    for (k in seq_len(ncol(X))) {
      squares <- squares + (column_cumsum(R * blocks[, k]) - ratio[[k]] %*% end)^2
    }
    sqrt(vapply(seq_along(batch), function(b) max(squares[m:last, b]), 0))
  })
  unlist(draws, use.names = FALSE)
}
