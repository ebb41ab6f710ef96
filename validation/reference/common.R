# Pieces shared by the reference versions of the five tests.

resampling_pvalue <- function(statistic, draws) {
  (1 + sum(draws >= statistic)) / (length(draws) + 1)
}

# Rows before the change: the first maximum of the path, up to rounding.
change_index <- function(path) {
  k <- which(path >= max(path) * (1 - 1e-10))[1]
  min(k, length(path) - 1)
}

robust_spread <- function(x) {
  s <- sd(x)
  iqr <- IQR(x)
  if (iqr > 1e-10 * s) min(s, iqr / 1.349) else s
}

column_cumsum <- function(M) {
  for (j in seq_len(ncol(M))) M[, j] <- cumsum(M[, j])
  M
}

row_maxima <- function(M) {
  M[cbind(seq_len(nrow(M)), max.col(M, ties.method = "first"))]
}

row_sd <- function(M) sqrt(rowSums((M - rowMeans(M))^2) / (ncol(M) - 1))

# Splits 1..count into runs, so that `height` rows by one run stay small.
column_batches <- function(count, height) {
  split(seq_len(count), (seq_len(count) - 1) %/% ceiling(1e5 / height))
}

# Symmetric M^(-1/2). Going through the Cholesky factor keeps the small
# eigenvalues accurate when the regressors have very different units.
inverse_root <- function(M) {
  s <- La.svd(chol(M), nu = 0)
  crossprod(s$vt, s$vt / s$d)
}

# Gram-Schmidt in column order, up to sign: Q = X %*% back and Q'Q / n = I.
# Coefficients b on Q are back %*% b on X.
orthonormal_design <- function(X) {
  decomposition <- qr(X, tol = 1e-11)
  if (decomposition$rank < ncol(X)) stop("the regressors are collinear")
  root_n <- sqrt(nrow(X))
  list(Q = qr.Q(decomposition) * root_n,
       back = backsolve(qr.R(decomposition), diag(root_n, ncol(X))))
}

# Sum over s of weights[|t - s| + 1] * M[s, ] for every row t, by FFT.
lag_weighted_sums <- function(M, weights) {
  n <- nrow(M)
  size <- nextn(2 * n)
  transfer <- Re(fft(c(weights, numeric(size - 2 * n + 1), rev(weights[-1]))))
  padded <- rbind(M, matrix(0, size - n, ncol(M)))
  sums <- Re(mvfft(mvfft(padded) * transfer, inverse = TRUE)) / size
  sums[seq_len(n), , drop = FALSE]
}

# Weights of lags 0..n-1: Juhl and Xiao (2009), equations (2.3) and (2.4a).
lag_window <- function(n, bandwidth, window = "quadratic-spectral") {
  if (bandwidth == 0) return(c(1, numeric(n - 1)))
  x <- (seq_len(n) - 1) / bandwidth
  if (window == "bartlett") return(pmax(1 - x, 0))
  z <- 6 * pi * x / 5
  # The closed form cancels near zero, where the Taylor series takes over.
  ifelse(z < 0.05, 1 - z^2 / 10 + z^4 / 280 - z^6 / 15120,
         3 * (sin(z) / z - cos(z)) / z^2)
}

# Andrews' plug-in bandwidth from an AR(1) fit to each column, equally
# weighted. One column gives Juhl and Xiao (2009), equation (2.5).
andrews_bandwidth <- function(M, window = "quadratic-spectral") {
  n <- nrow(M)
  now <- M[-1, , drop = FALSE]
  before <- M[-n, , drop = FALSE]
  rho <- colSums(now * before) / colSums(before^2)
  innovation <- colMeans((now - before * rep(rho, each = n - 1))^2)
  share <- if (ncol(M) == 1) 1 else innovation^2 / (1 - rho)^4
  if (window == "bartlett") {
    1.1447 * (n * weighted.mean(4 * rho^2 / (1 - rho^2)^2, share))^(1 / 3)
  } else {
    1.3221 * (n * weighted.mean(4 * rho^2 / (1 - rho)^4, share))^(1 / 5)
  }
}

# P(sup |Brownian bridge| > x), by whichever theta series converges faster.
kolmogorov_tail <- function(x) {
  if (x <= 0) return(1)
  k <- 1:10
  if (x < 1) {
    1 - sqrt(2 * pi) / x * sum(exp(-((2 * k - 1) * pi / x)^2 / 8))
  } else {
    2 * sum((-1)^(k - 1) * exp(-2 * (k * x)^2))
  }
}

# Solves Z' psi(y - Z b) = target for a continuous nondecreasing psi with
# derivative `slope`. This is the minimum of a convex function, found by
# Newton steps with a line search. Z should be well scaled.
solve_score_equation <- function(y, Z, psi, slope, target = 0,
                                 b = numeric(ncol(Z))) {
  for (iteration in 1:1000) {
    e <- drop(y - Z %*% b)
    scores <- psi(e)
    gap <- drop(crossprod(Z, scores)) - target
    if (max(abs(gap)) <= 1e-14 * max(crossprod(abs(Z), abs(scores)))) return(b)
    # The small ridge gives a direction even where the Hessian is singular.
    w <- slope(e)
    ridge <- 1e-10 * (if (any(w > 0)) mean(w) else 1)
    step <- solve(crossprod(Z, Z * (w + ridge)), gap, tol = 0)
    move <- drop(Z %*% step)
    descent <- function(t) sum(move * psi(e - t * move)) - sum(step * target)
    initial <- descent(0)
    if (initial <= 0) return(b)
    # Going just short of the line's minimum also copes with flat stretches.
    t <- 1
    if (abs(descent(1)) > 0.01 * initial) {
      t <- uniroot(function(t) descent(t) - 0.001 * initial, c(0, 1),
                   extendInt = "downX", tol = 1e-20)$root
    }
    b <- b + t * step
    if (max(abs(t * move)) <= 1e-13 * mean(abs(e))) return(b)
  }
  stop("the score equation did not converge")
}

# Sets to zero the residuals that are rounding error. `size` is the magnitude
# of the terms from which each one was computed.
snap_to_zero <- function(e, size) {
  e[abs(e) <= 1e-12 * (size + mean(size)) + 1e-10 * median(abs(e))] <- 0
  e
}

linear_residuals <- function(y, X, b) {
  snap_to_zero(drop(y - X %*% b), drop(abs(y) + abs(X) %*% abs(b)))
}

# Regression rank scores: tau - 1(e < 0) off the fit, and on it the values in
# [tau - 1, tau] of least norm that make Q' psi = 0. By duality these are a
# linear function of the regressors, clipped to that interval.
rank_scores <- function(e, Q, tau) {
  zero <- e == 0
  scores <- ifelse(zero, 0, tau - (e < 0))
  if (!any(zero)) return(scores)
  # The zero rows may span fewer than p dimensions, so work within their span.
  s <- svd(Q[zero, , drop = FALSE])
  span <- s$d > 1e-10 * s$d[1]
  if (!any(span)) return(scores)
  U <- s$u[, span, drop = FALSE]
  target <- -drop(crossprod(Q %*% s$v[, span, drop = FALSE], scores)) / s$d[span]
  # The hair of slack keeps the equation solvable when a score is on a bound.
  clip <- function(u, slack = 1e-9) pmin(pmax(u, tau - 1 - slack), tau + slack)
  dual <- -target
  if (nrow(U) > ncol(U)) {
    dual <- solve_score_equation(0, U, clip, function(u) as.numeric(clip(u) == u),
                                 target, dual)
  }
  values <- clip(drop(-U %*% dual), slack = 0)
  # Hold the scores on a bound there, and solve again exactly for the others.
  free <- values > tau - 1 + 1e-7 & values < tau - 1e-7
  values[!free] <- tau - (values[!free] < tau - 0.5)
  if (any(free)) {
    rest <- target - drop(crossprod(U, values * !free))
    f <- svd(U[free, , drop = FALSE])
    values[free] <- f$u %*% ifelse(f$d > 1e-10, crossprod(f$v, rest) / f$d, 0)
  }
  scores[zero] <- values
  scores
}

# Linear quantile regression, with psi at the zero residuals set by
# `zero_residuals`.
quantile_fit <- function(y, X, tau, zero_residuals = "rank") {
  zero_residuals <- match.arg(zero_residuals, c("rank", "negative", "positive"))
  design <- orthonormal_design(X)
  vertex <- function(level) {
    # The solver warns of non-unique optima, which are handled below.
    fit <- suppressWarnings(quantreg::rq.fit.br(design$Q, y, tau = level))
    drop(design$back %*% fit$coefficients)
  }
  b <- vertex(tau)
  e <- linear_residuals(y, X, b)
  scores <- rank_scores(e, design$Q, tau)
  # Rows with an interior score lie on every optimal fit. If they do not
  # determine it, take the middle of the limits from below and above tau.
  pinned <- design$Q[scores > tau - 1 & scores < tau, , drop = FALSE]
  if (nrow(pinned) < ncol(X) || min(svd(pinned, 0, 0)$d) < 1e-9) {
    nudge <- 1e-4 * min(1 / length(y), tau, 1 - tau)
    b <- (vertex(tau - nudge) + vertex(tau + nudge)) / 2
    e <- linear_residuals(y, X, b)
  }
  list(coefficients = b, residuals = e,
       scores = switch(zero_residuals, rank = scores,
                       negative = tau - (e <= 0), positive = tau - (e < 0)))
}
