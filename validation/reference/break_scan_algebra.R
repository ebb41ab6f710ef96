# The break scan's linear algebra and small statistics.

# Orthonormal basis of columns of comparable size, which may be dependent.
scan_span <- function(M) {
  if (ncol(M) == 0) return(M)
  s <- svd(M, nv = 0)
  s$u[, s$d > scan_settings$rank_tolerance * s$d[1], drop = FALSE]
}

# The same for columns in any units.
scan_basis <- function(M) scan_span(scan_unit_columns(M, 0))

# Columns scaled to length one, or set to zero if they are no longer than `negligible`.
scan_unit_columns <- function(M, negligible) {
  norms <- scan_norms(M)
  M * rep(ifelse(norms > negligible, 1 / norms, 0), each = nrow(M))
}

scan_norms <- function(M) sqrt(colSums(M^2))

# Q must be orthonormal.
scan_residuals <- function(M, Q) M - Q %*% crossprod(Q, M)

scan_in_span <- function(x, M) {
  ncol(M) > 0 &&
    scan_norms(scan_residuals(x, scan_basis(M))) <= scan_settings$rounding * sqrt(sum(x^2))
}

# One column 1(t >= k) for each mark k.
scan_step_columns <- function(n, marks) outer(seq_len(n) - 1, marks, ">=") + 0

scan_pseudo_inverse <- function(M) {
  s <- svd(M)
  s$v %*% (t(s$u) * ifelse(s$d > scan_settings$rank_tolerance * s$d[1], 1 / s$d, 0))
}

# Indices of the columns that are not constant.
scan_varying <- function(M) which(apply(M, 2, function(x) any(x != x[1])))

scan_sd <- function(x) sqrt(mean((x - mean(x))^2))

scan_clip <- function(x, low, high) pmin(pmax(x, low), high)

# Indices by falling size, with ties in their given order.
scan_falling <- function(size) order(-round(size, scan_settings$rank_digits))
