# The S test of Andrews (2003), "End-of-sample instability tests", Econometrica 71.

end_of_sample <- function(y, X, last) {
  y <- as.numeric(y)
  X <- as.matrix(X)
  m <- last
  n0 <- length(y) - m
  block <- function(j) j:(j + m - 1)
  U <- lm.fit(X, y)$residuals

  Sigma <- matrix(0, m, m)
  for (j in 1:(n0 + 1)) Sigma <- Sigma + tcrossprod(U[block(j)]) / (n0 + 1)

  S <- function(rows, u) {
    if (m < ncol(X)) return(sum(u * solve(Sigma, u)))
    Xj <- X[rows, , drop = FALSE]
    A <- crossprod(Xj, solve(Sigma, u))
    V <- crossprod(Xj, solve(Sigma, Xj))
    drop(crossprod(A, end_generalized_inverse(V) %*% A))
  }

  statistic <- S(block(n0 + 1), U[block(n0 + 1)])
  draws <- sapply(1:(n0 - m + 1), function(j) {
    kept <- setdiff(1:n0, j:(j + ceiling(m / 2) - 1))
    b <- lm.fit(X[kept, , drop = FALSE], y[kept])$coefficients
    b[is.na(b)] <- 0
    S(block(j), drop(y - X %*% b)[block(j)])
  })
  list(statistic = statistic, draws = draws, pvalue = resampling_pvalue(statistic, draws))
}

# A generalized inverse of a symmetric V >= 0. Scaling it to a unit diagonal
# first keeps the rank free of the units of the regressors.
end_generalized_inverse <- function(V) {
  size <- sqrt(diag(V))
  size[size == 0] <- 1
  s <- svd(V / outer(size, size))
  s$v %*% (t(s$u) * ifelse(s$d > 1e-12 * s$d[1], 1 / s$d, 0)) / outer(size, size)
}
