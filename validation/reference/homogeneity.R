# Pieces shared by the Pettitt, SNHT, Buishand and Mann-Kendall tests.

homogeneity_residuals <- function(y, X) {
  unname(lm.fit(as.matrix(X), as.numeric(y))$residuals)
}

# S_k / s for k = 1..n: running sums of the centred values, in standard deviations.
homogeneity_sums <- function(e) cumsum(e - mean(e)) / sd(e)

# Mid-ranks, with neighbours tied if their gap is within 1e-9 of the largest absolute value.
homogeneity_ranks <- function(x) {
  sorted <- order(x)
  group <- integer(length(x))
  group[sorted] <- cumsum(c(TRUE, diff(x[sorted]) > 1e-9 * max(abs(x))))
  rank(group)
}
