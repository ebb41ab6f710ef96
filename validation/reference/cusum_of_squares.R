# A test of constant variance: the self-normalized statistic of Shao and Zhang
# (2010) on the ranks of the residuals' distances from their median.

robust_variance <- function(y, X) {
  e <- lm.fit(as.matrix(X), as.numeric(y))$residuals
  r <- variance_ranks(abs(e - median(e)))
  n <- length(r)
  process <- sapply(1:(n - 1), function(k) {
    before <- r[1:k]
    after <- r[(k + 1):n]
    contrast <- sum(before - mean(r)) / sqrt(n)
    forward <- cumsum(before - mean(before))
    backward <- cumsum(rev(after - mean(after)))
    contrast^2 / ((sum(forward^2) + sum(backward^2)) / n^2)
  })
  list(process = process, statistic = max(process), index = which.max(process))
}

# Mean ranks, with neighbours tied if their gap is within 1e-9 of the largest value.
variance_ranks <- function(x) {
  sorted <- order(x)
  group <- cumsum(c(TRUE, diff(x[sorted]) > 1e-9 * max(x)))
  ranks <- numeric(length(x))
  ranks[sorted] <- ave(as.numeric(seq_along(x)), group)
  ranks
}
