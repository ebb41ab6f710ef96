# Sequential detection of a change in a quantile model, Ciuperca (2017),
# equations (2.3) to (2.8). The first `history` rows fit the model.

quantile_monitor <- function(y, X, history, tau = 0.5, gamma = 0.45,
                             normalize = "running", model = "linear",
                             start = NULL, critical_value = NULL) {
  normalize <- match.arg(normalize, c("running", "history"))
  model <- match.arg(model, c("linear", "growth"))
  X <- as.matrix(X)
  m <- history
  past <- seq_len(m)
  if (model == "linear") {
    b <- quantile_fit(y[past], X[past, , drop = FALSE], tau)$coefficients
    e <- linear_residuals(y, X, b)
    gradient <- X
  } else {
    x <- X[, 1]
    b <- monitor_growth_fit(y[past], x[past], tau, start)
    decay <- exp(-b[2] * x)
    e <- snap_to_zero(y - b[1] + decay, abs(y) + abs(b[1]) + decay)
    gradient <- cbind(1, x * decay)
  }
  psi <- tau - (e < 0)

  H <- crossprod(gradient[past, , drop = FALSE])
  new <- gradient[-past, , drop = FALSE]
  k <- seq_len(nrow(new))
  S <- column_cumsum(new * psi[-past])
  if (normalize == "history") {
    S <- S %*% inverse_root(tau * (1 - tau) * H / m)  # equation (2.3)
  } else {
    # J is replaced by the variance of the sum given the gradients seen so far,
    # G + G H^(-1) G, on the same scale. G is shrunk towards the history.
    H_inverse <- chol2inv(chol(H))
    total <- 2 * H / m
    for (i in k) {
      total <- total + tcrossprod(new[i, ])
      G <- total * i / (i + 2)
      J <- tau * (1 - tau) * (G + G %*% H_inverse %*% G) / (i * (1 + i / m))
      S[i, ] <- inverse_root(J) %*% S[i, ]
    }
  }
  boundary <- sqrt(m) * (1 + k / m) * (k / (k + m))^gamma
  detector <- row_maxima(abs(S)) / boundary  # equation (2.4)

  result <- list(statistic = max(detector), detector = detector, coefficients = b,
                 loss = sum((e * psi)[past]))
  if (!is.null(critical_value)) {
    result$stop <- match(TRUE, detector >= critical_value, nomatch = 0)  # (2.8)
  }
  result
}

# Quantile fit of b1 - exp(-b2 x), section 3.2. nlrq stops short of the optimum.
# Given b2, the best b1 is a sample quantile of y + exp(-b2 x), so the polish is
# a search in b2 alone for the point where the profile loss stops falling.
monitor_growth_fit <- function(y, x, tau, start) {
  rough <- quantreg::nlrq(y ~ b1 - exp(-b2 * x), data = data.frame(y = y, x = x),
                          start = list(b1 = start[[1]], b2 = start[[2]]), tau = tau)
  slope <- function(b2) {
    decay <- exp(-b2 * x)
    # Rank scores of the intercept-only fit, in increasing order of residual.
    scores <- tau - 1 + pmin(pmax(seq_along(y) - length(y) * tau, 0), 1)
    -sum(scores * (x * decay)[order(y + decay)])
  }

  # Walk downhill in growing steps until the slope turns, then bisect.
  near <- far <- rough$m$getPars()[[2]]
  downhill <- -sign(slope(near))
  step <- 1e-8 / max(abs(x))
  while (downhill * slope(far) < 0) {
    near <- far
    far <- far + downhill * step
    step <- 1.5 * step
  }
  repeat {
    b2 <- (near + far) / 2
    if (b2 == near || b2 == far) break
    if (downhill * slope(b2) < 0) near <- b2 else far <- b2
  }
  # Where a whole interval of b1 is optimal, take its middle.
  nudge <- 1e-4 * min(1 / length(y), tau, 1 - tau)
  c(mean(quantile(y + exp(-b2 * x), tau + c(-nudge, nudge), type = 1)), b2)
}
