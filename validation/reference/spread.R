# A test of constant spread: the self-normalized statistic of Shao and Zhang (2010) on three
# rank scores of the AR(1) shocks, for the distance from the median and for each tail, and the
# range of the plain CUSUM of the distance scores.

spread <- function(residuals) {
  centred <- as.numeric(residuals) - mean(residuals)
  now <- centred[-1]
  before <- centred[-length(centred)]
  if (all(before == 0)) stop("the residuals are constant")
  rho <- sum(now * before) / sum(before^2)
  z <- now - rho * before
  m <- length(z)
  distance_scores <- homogeneity_ranks(abs(z - median(z)))
  tail_scores <- function(x) pmax(homogeneity_ranks(x) - 0.8 * m, 0)
  # With fewer than ten shocks nothing is trimmed, but each side still needs a row.
  trim <- max(floor(m / 10), 1)
  list(single = c(spread_cusum(distance_scores, 1:(m - 1)),
                  spread_range(distance_scores),
                  spread_cusum(tail_scores(z), trim:(m - trim)),
                  spread_cusum(tail_scores(-z), trim:(m - trim))))
}

# The largest self-normalized CUSUM over the splits after each row in `splits`.
spread_cusum <- function(scores, splits) {
  m <- length(scores)
  max(sapply(splits, function(k) {
    before <- scores[1:k]
    after <- scores[(k + 1):m]
    contrast <- sum(before - mean(scores)) / sqrt(m)
    forward <- cumsum(before - mean(before))
    backward <- cumsum(rev(after - mean(after)))
    contrast^2 / ((sum(forward^2) + sum(backward^2)) / m^2)
  }))
}

# The range of the running sums of the centred ranks, from S_0 = 0, over m^1.5. Several changes
# pass for the self-normalized statistic's own noise, and a plain sum still shows them.
spread_range <- function(ranks) {
  m <- length(ranks)
  sums <- c(0, cumsum(ranks - (m + 1) / 2))
  (max(sums) - min(sums)) / m^1.5
}
