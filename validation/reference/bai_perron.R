# The tests of Bai and Perron (1998, 2003). The coefficients of Z change and
# those of W are fixed. A break is the number of rows before the change.

bai_perron <- function(y, Z, W = NULL, shortest, most, covariance = "iid", prewhiten = TRUE) {
  covariance <- match.arg(covariance, c("iid", "hac"))
  y <- as.numeric(y)
  Z <- as.matrix(Z)
  W <- if (length(W) == 0) matrix(0, length(y), 0) else as.matrix(W)

  breaks <- bp_partitions(y, Z, W, shortest, most)
  sup_f <- sapply(breaks, function(at) bp_f(y, Z, W, at, covariance, prewhiten))

  one_more <- function(rows) {
    if (length(rows) < 2 * shortest) return(0)
    Zs <- Z[rows, , drop = FALSE]
    Ws <- W[rows, , drop = FALSE]
    at <- bp_brute_force(y[rows], Zs, Ws, shortest, 1)
    bp_f(y[rows], Zs, Ws, at, covariance, prewhiten)
  }
  next_f <- vapply(breaks[-most], function(at) max(sapply(bp_segments(at, length(y)), one_more)), 0)
  list(sup_f = sup_f, next_f = next_f, udmax = max(sup_f), breaks = breaks)
}

bp_segments <- function(at, n) Map(seq, c(1, at + 1), c(at, n))

# One copy of Z for each segment, zero outside it.
bp_blocks <- function(Z, at) {
  n <- nrow(Z)
  do.call(cbind, lapply(bp_segments(at, n), function(rows) Z * (1:n %in% rows)))
}

bp_rss <- function(y, X) sum(.lm.fit(X, y)$residuals^2)

# The breaks of least RSS, for each number of them from 1 to `most`.
bp_partitions <- function(y, Z, W, shortest, most) {
  if (ncol(W) > 0) return(lapply(1:most, function(k) bp_brute_force(y, Z, W, shortest, k)))
  n <- length(y)
  cost <- matrix(Inf, n, n)
  for (i in 1:(n - shortest + 1)) {
    for (j in (i + shortest - 1):n) cost[i, j] <- bp_rss(y[i:j], Z[i:j, , drop = FALSE])
  }
  # least[j] and at[[j]] describe the best partition of rows 1..j with k breaks.
  least <- cost[1, ]
  at <- vector("list", n)
  found <- list()
  for (k in 1:most) {
    for (j in n:2) {
      totals <- least[1:(j - 1)] + cost[2:j, j]
      i <- which.min(totals)
      least[j] <- totals[i]
      at[[j]] <- c(at[[i]], i)
    }
    found[[k]] <- at[[n]]
  }
  found
}

bp_brute_force <- function(y, Z, W, shortest, k) {
  n <- length(y)
  places <- shortest:(n - shortest)
  every <- combn(length(places), k, function(i) places[i], simplify = FALSE)
  allowed <- Filter(function(at) all(diff(at) >= shortest), every)
  allowed[[which.min(sapply(allowed, function(at) bp_rss(y, cbind(bp_blocks(Z, at), W))))]]
}

bp_f <- function(y, Z, W, at, covariance, prewhiten) {
  n <- length(y)
  q <- ncol(Z)
  k <- length(at)
  Zbar <- bp_blocks(Z, at)
  fit <- lm.fit(cbind(Zbar, W), y)
  d <- fit$coefficients[1:ncol(Zbar)]
  e <- fit$residuals
  if (ncol(W) > 0) Zbar <- qr.resid(qr(W), Zbar)

  hac <- function(M, u) {
    bread <- solve(crossprod(M))
    nrow(M) * bread %*% bp_long_run(M * u, prewhiten) %*% bread
  }
  if (covariance == "iid") {
    V <- sum(e^2) / n * solve(crossprod(Zbar))
  } else if (ncol(W) > 0) {
    V <- hac(Zbar, e)
  } else {
    V <- matrix(0, ncol(Zbar), ncol(Zbar))
    segments <- bp_segments(at, n)
    for (s in seq_along(segments)) {
      own <- (s - 1) * q + 1:q
      V[own, own] <- hac(Z[segments[[s]], , drop = FALSE], e[segments[[s]]])
    }
  }
  R <- kronecker(diff(diag(k + 1)), diag(q))
  change <- R %*% d
  (n - (k + 1) * q - ncol(W)) / (n * k) * sum(change * solve(R %*% V %*% t(R), change))
}

# Long-run covariance of the rows of v: Andrews (1991), Andrews and Monahan (1992).
bp_long_run <- function(v, prewhiten) {
  columns <- ncol(v)
  recolour <- diag(columns)
  if (prewhiten) {
    before <- v[-nrow(v), , drop = FALSE]
    now <- v[-1, , drop = FALSE]
    A <- t(qr.solve(before, now))
    v <- now - before %*% t(A)
    recolour <- solve(diag(columns) - A)
  }
  used <- nrow(v)
  weights <- toeplitz(lag_window(used, andrews_bandwidth(v)))
  recolour %*% (t(v) %*% weights %*% v / (used - columns)) %*% t(recolour)
}
