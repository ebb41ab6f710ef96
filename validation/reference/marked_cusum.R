# Marked CUSUM tests of Mohr and Neumeyer (2020): functionals (section 3) of the
# process (2.1), with the wild bootstrap of section 4. X has no constant column.

marked_cusum <- function(y, X, multipliers, statistic = "t1", bandwidth = NULL,
                         kernel_order = 4, trim = 0, center = FALSE) {
  statistic <- match.arg(statistic, c("t1", "t2", "t3", "t4", "ks", "cm"))
  stopifnot(kernel_order %in% c(2, 4))
  X <- as.matrix(X)
  n <- length(y)
  y <- y - mean(y)  # changes no residual, and protects the variance function
  if (is.null(bandwidth)) bandwidth <- marked_select_bandwidth(y, X, kernel_order)
  bandwidth <- rep_len(bandwidth, ncol(X))
  kernel <- marked_kernel(marked_distances(X, bandwidth), kernel_order)
  smoother <- kernel$weights / rowSums(kernel$weights)  # equation (2.2)

  # The marks omega(X_i) 1(X_i <= z) / sqrt(n) of (2.1), with a column for each
  # observed point z and a last one for +Inf, which is all that ks and cm use.
  omega <- rep(TRUE, n)
  marked <- !statistic %in% c("ks", "cm")
  below <- if (marked) TRUE
  for (j in seq_len(ncol(X))) {
    limits <- quantile(X[, j], c(trim, 1 - trim), names = FALSE)
    omega <- omega & X[, j] >= limits[1] & X[, j] <= limits[2]
    if (marked) below <- below & outer(X[, j], X[, j], "<=")
  }
  marks <- cbind(below, rep(TRUE, n)) * omega / sqrt(n)

  # Fits each column of Y and takes the functional of its residuals.
  evaluate <- function(Y) {
    fitted <- smoother %*% Y
    variance <- if (statistic %in% c("t3", "t4")) pmax(smoother %*% Y^2 - fitted^2, 0)
    marked_functional(Y - fitted, marks, variance, statistic, center)
  }

  fitted <- drop(smoother %*% y)
  e <- y - fitted
  process <- column_cumsum(marks * e)
  if (center) process <- process - outer(seq_len(n) / n, process[n, ])
  result <- list(statistic = evaluate(matrix(y)),
                 index = change_index(row_maxima(abs(process))),
                 bandwidth = bandwidth, residual_variance = mean(e^2 * omega),
                 second_order_points = sum(kernel$fallback))
  if (!is.null(multipliers)) {
    draws <- lapply(column_batches(ncol(multipliers), ncol(marks)), function(batch) {
      evaluate(fitted + e * multipliers[, batch, drop = FALSE])
    })
    result$draws <- unlist(draws, use.names = FALSE)
    result$pvalue <- resampling_pvalue(result$statistic, result$draws)
  }
  result
}

# Squared pairwise differences in units of `scale`, a matrix for each covariate.
marked_distances <- function(X, scale) {
  lapply(seq_len(ncol(X)), function(j) (outer(X[, j], X[, j], "-") / scale[j])^2)
}

# Product-kernel weights, with a row for each evaluation point. The fourth-order
# kernel (15/32)(3 - 10u^2 + 7u^4) is Epanechnikov's times (5/8)(3 - 7u^2). It
# takes negative values, so rows whose sum comes near zero use second order.
marked_kernel <- function(distances, order, leave_out = FALSE) {
  weights <- Reduce(`*`, lapply(distances, function(u2) 0.75 * pmax(1 - u2, 0)))
  if (leave_out) diag(weights) <- 0
  fallback <- logical(nrow(weights))
  if (order == 4) {
    fourth <- weights * Reduce(`*`, lapply(distances, function(u2) 0.625 * (3 - 7 * u2)))
    fallback <- rowSums(fourth) < rowSums(weights) / 4
    fourth[fallback, ] <- weights[fallback, ]
    weights <- fourth
  }
  list(weights = weights, fallback = fallback)
}

# Leave-one-out cross-validation over a bounded range of half-widths. Every
# candidate is scored on the rows that have a neighbour under the narrowest.
marked_select_bandwidth <- function(y, X, order) {
  unit <- apply(X, 2, robust_spread) * nrow(X)^(-1 / (ncol(X) + 4))
  distances <- marked_distances(X, unit)
  leave_out <- function(factor, order) {
    marked_kernel(lapply(distances, `/`, factor^2), order, leave_out = TRUE)$weights
  }
  factors <- seq(0.9, 3.4, length.out = 11)
  scored <- rowSums(leave_out(factors[1], 2)) > 1e-8
  error <- sapply(factors, function(factor) {
    weights <- leave_out(factor, order)
    sum((y - drop(weights %*% y) / rowSums(weights))[scored]^2)
  })
  unit * max(factors[error <= min(error) * (1 + 1e-10)])
}

# The statistic for each column of residuals E. Steps through s = k / n, holding
# T(s, z) with a row for each column of E and a column for each z.
marked_functional <- function(E, marks, variance, type, center) {
  if (!center && is.null(variance)) return(marked_supremum(E, marks, type))
  n <- nrow(E)
  drift <- if (center) crossprod(E, marks) / n
  # t3 and t4 average over the observed points; z = +Inf has no weight.
  weights <- if (!is.null(variance)) cbind(t(variance), 0) / n
  supremum <- type %in% c("t1", "t3", "ks")
  process <- 0
  value <- 0
  for (k in seq_len(if (supremum) n else n - 1)) {
    process <- process + tcrossprod(E[k, ], marks[k, ])
    if (center) process <- process - drift
    value <- switch(type,
      t1 = , ks = pmax(value, row_maxima(abs(process))),
      t3 = pmax(value, rowSums(process^2 * weights)),
      value + process^2)
  }
  if (supremum) return(value)
  if (type == "t4") rowSums(value * weights) / n else row_maxima(value) / n
}

# The same for the uncentred statistics that are a supremum over z. At a fixed z
# the process moves only at the marked rows, so the others can be passed over.
marked_supremum <- function(E, marks, type) {
  n <- nrow(E)
  squared <- type %in% c("t2", "cm")
  value <- numeric(ncol(E))
  for (z in which(colSums(marks) > 0)) {
    rows <- which(marks[, z] > 0)
    duration <- diff(c(rows, n)) / n
    value <- pmax(value, vapply(seq_len(ncol(E)), function(b) {
      sums <- cumsum(E[rows, b])
      if (squared) sum(duration * sums^2) / n else max(max(sums), -min(sums)) / sqrt(n)
    }, 0))
  }
  value
}
