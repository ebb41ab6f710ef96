# Global stability test of Barbe and Bertail (2004), section 2, over all windows
# of more than 2(p + 1) rows. With D = (t - s)(b(s, t) - b) as in (2.3) and
# V = U^(-1) Sigma U^(-1), the joint statistic is sum(D' V^(-1) D) / n and that
# of coefficient k is sum(D_k^2 / V_kk) / n (Remark 2).

global_stability <- function(y, X, multipliers, covariance = "robust") {
  covariance <- match.arg(covariance, c("robust", "trimmed", "hac"))
  n <- length(y)
  p <- ncol(X)
  # On orthonormal regressors U is the identity, so V is Sigma.
  design <- orthonormal_design(X)
  Q <- design$Q
  back <- design$back
  residualize <- function(Y) Y - Q %*% crossprod(Q, Y) / n

  # Column 1 holds the data's residuals, and the others those of the wild
  # bootstrap's refits (Remark 1), from which the original fit drops out.
  e <- drop(residualize(y))
  E <- cbind(e, if (!is.null(multipliers)) residualize(e * multipliers))
  if (covariance == "hac") {
    bandwidth <- andrews_bandwidth(Q * e)
    lag_weights <- lag_window(n, bandwidth)
  }
  windows <- stability_windows(Q, E)

  # One column for each column of E: the joint statistic, then the single ones.
  W <- vapply(seq_len(ncol(E)), function(b) {
    scores <- Q * E[, b]
    if (covariance == "trimmed") {
      scores <- scores[order(abs(E[, b]))[seq_len(n - n %/% 20)], , drop = FALSE]
    }
    partner <- if (covariance == "hac") lag_weighted_sums(scores, lag_weights) else scores
    Sigma <- crossprod(scores, partner) / nrow(scores)
    M <- matrix(windows$moments[, , b], p, p)
    c(sum(diag(solve(Sigma, M))),
      rowSums(back %*% M * back) / rowSums(back %*% Sigma * back)) / n
  }, numeric(p + 1))

  result <- list(statistic = W[1, 1], single = W[-1, 1],
                 singular_windows = windows$singular)
  if (covariance == "hac") result$bandwidth <- bandwidth
  if (!is.null(multipliers)) {
    pvalues <- apply(W, 1, function(w) resampling_pvalue(w[1], w[-1]))
    result$draws <- W[1, -1]
    result$pvalue <- pvalues[1]
    result$single_pvalues <- pvalues[-1]
  }
  result
}

# The sum of D D' over all windows, for each column of residuals E. On a window,
# b(s, t) - b is the regression of the residuals on Q. All windows of one length
# are handled together, and one inverse serves every column.
stability_windows <- function(Q, E) {
  n <- nrow(Q)
  p <- ncol(Q)
  gram <- rbind(0, column_cumsum(Q[, rep(1:p, p), drop = FALSE] * Q[, rep(1:p, each = p)]))
  cross <- lapply(1:p, function(k) rbind(0, column_cumsum(E * Q[, k])))
  if (n <= 2 * (p + 1)) stop("too few rows for any window")
  moments <- array(0, c(p, p, ncol(E)))
  singular <- 0
  for (size in (2 * (p + 1) + 1):n) {
    first <- seq_len(n - size + 1)
    window_sums <- function(S) S[first + size, , drop = FALSE] - S[first, , drop = FALSE]
    # (size / n) times the inverse Gram matrix is the inverse mean over n.
    inverted <- stability_invert(window_sums(gram) / size, p)
    singular <- singular + sum(inverted$singular)
    sums <- lapply(cross, window_sums)
    D <- vector("list", p)
    for (k in 1:p) {
      total <- 0
      for (l in 1:p) total <- total + inverted$inverse[[k, l]] * sums[[l]]
      D[[k]] <- total
      for (l in 1:k) {
        moments[l, k, ] <- moments[k, l, ] <- moments[k, l, ] + colSums(total * D[[l]])
      }
    }
  }
  list(moments = moments / n^2, singular = singular)
}

# Gauss-Jordan inversion of many p by p second-moment matrices, one in each row
# of G. Entry [[k, l]] of the result is a vector over the matrices. A singular
# matrix gets a zero inverse, which takes its window out of the sums.
stability_invert <- function(G, p) {
  A <- matrix(lapply(seq_len(p * p), function(j) G[, j]), p, p)
  singular <- logical(nrow(G))
  for (k in 1:p) {
    pivot <- A[[k, k]]
    singular <- singular | pivot <= 1e-10 * pmax(G[, (k - 1) * p + k], 1)
    reciprocal <- 1 / pivot
    reciprocal[singular] <- 0
    A[[k, k]] <- 1
    for (l in 1:p) A[[k, l]] <- A[[k, l]] * reciprocal
    for (i in (1:p)[-k]) {
      factor <- A[[i, k]]
      A[[i, k]] <- 0
      for (l in 1:p) A[[i, l]] <- A[[i, l]] - factor * A[[k, l]]
    }
  }
  if (any(singular)) A[] <- lapply(A, replace, singular, 0)
  list(inverse = A, singular = singular)
}
