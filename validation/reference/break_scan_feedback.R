# The break scan's feedback: regressors that earlier errors feed, such as lags of the response.
# Holding them fixed would misstate the null distribution, so each draw gets its own.
#
# Fed regressor j follows V[t, j] = A[j, ] V[t - k[j], ] + b[j] r[t - k[j]] + a rest of its own.
# This system is found and run on the unweighted scale, but `data$feedback$V` is weighted.

# The fed `columns` of X, their scaled values V and their system (k, A, b), or NULL.
scan_find_feedback <- function(X, r, lags) {
  N <- length(r)
  varying <- scan_varying(X)
  z <- X[, varying, drop = FALSE]
  is_lag <- lags[varying] > 0
  # Dummies are set by the calendar or by hand, not by the errors.
  candidates <- which(is_lag | vapply(varying, function(j) length(unique(X[, j])) > 2, TRUE))
  if (length(candidates) == 0) return(NULL)
  z <- sweep(z, 2, apply(z, 2, scan_sd), "/")
  k <- pmax(lags[varying], 1)

  on_r <- ncol(z) + 1
  slopes <- t_values <- matrix(0, ncol(z), on_r)
  for (j in candidates) {
    regression <- scan_white_regression(tail(z[, j], -k[j]), head(cbind(z, r), -k[j]))
    slopes[j, ] <- regression$slopes
    t_values[j, ] <- regression$t_values
  }
  fed <- which(is_lag)
  repeat {
    driven <- rowSums(abs(t_values[, c(fed, on_r), drop = FALSE]) > scan_settings$fed_cutoff) > 0
    added <- setdiff(which(driven), fed)
    if (length(added) == 0) break
    fed <- sort(c(fed, added))
  }
  if (length(fed) == 0) return(NULL)

  A <- slopes[fed, fed, drop = FALSE]
  # The bias from feedback fades once the series is many times as long as the system's memory.
  if (N >= scan_settings$feedback_rows / max(1 - scan_root(A, k[fed]), 1e-12)) return(NULL)
  list(columns = varying[fed], V = z[, fed, drop = FALSE], k = k[fed], A = A, b = slopes[fed, on_r],
       close = any(k[fed] == 1 & t_values[fed, on_r]^2 > N / 3))
}

# Minimum-norm slopes of y on M and a constant, with White's (HC0) t values.
scan_white_regression <- function(y, M) {
  y <- y - mean(y)
  M <- sweep(M, 2, colMeans(M))
  inverse <- scan_pseudo_inverse(M)
  slopes <- drop(inverse %*% y)
  squares <- pmax(drop(y - M %*% slopes)^2, scan_settings$least_square)
  errors <- sqrt(drop(inverse^2 %*% squares))
  list(slopes = slopes,
       t_values = ifelse(seq_along(slopes) %in% scan_varying(M) & errors > 0, slopes / errors, 0))
}

# The largest eigenvalue modulus of V[t, j] = transition[j, ] V[t - k[j], ].
scan_root <- function(transition, k) {
  m <- length(k)
  size <- m * max(k)
  companion <- rbind(matrix(0, m, size), diag(1, size - m, size))
  for (j in seq_len(m)) companion[j, (k[j] - 1) * m + seq_len(m)] <- transition[j, ]
  max(Mod(eigen(companion, symmetric = FALSE, only.values = TRUE)$values))
}

# The GLS slopes of r on the fed regressors, and the errors that fed them. Those include the jumps,
# which moved the regressors like any other error, and they are unweighted.
scan_feeding_errors <- function(data, fit, jumps) {
  V <- data$feedback$V
  w <- data$model$w
  stable <- cbind(V, data$feedback$others)
  M <- cbind(stable, w * scan_step_columns(nrow(V), jumps))
  whiten <- scan_regression(scan_arma(fit$noises[1, ], fit$gaps), data$design, data$r,
                            fit$weights)$whiten
  coefficients <- drop(scan_pseudo_inverse(whiten(M)) %*% whiten(data$r))
  errors <- drop(data$r - M %*% coefficients) / w
  with_jumps <- drop(data$r - stable %*% head(coefficients, ncol(stable))) / w
  list(slopes = head(coefficients, ncol(V)), errors = with_jumps - mean(with_jumps) + mean(errors))
}

# For each column of `draws`, the weighted fed regressors that those errors would have made.
scan_fed_regressors <- function(data, draws, fit, jumps) {
  feedback <- data$feedback
  w <- data$model$w
  draws <- draws / w
  n <- nrow(draws)
  k <- feedback$k
  b <- feedback$b
  feeding <- scan_feeding_errors(data, fit, jumps)
  transition <- feedback$A + outer(b, feeding$slopes)
  deviations <- scan_residuals(feedback$V, feedback$others) / w
  centre <- feedback$V / w - deviations
  rest <- deviations
  for (j in which(k < n)) {
    before <- seq_len(n - k[j])
    carried <- deviations[before, , drop = FALSE] %*% transition[j, ]
    rest[before + k[j], j] <- rest[before + k[j], j] - carried - b[j] * feeding$errors[before]
  }

  # An estimated root is too small by about (1 + 3 root) / n.
  root <- max(scan_root(transition, k), scan_settings$least_root)
  transition <- transition * (min(root + (1 + 3 * root) / n, 1) / root)^k
  lapply(seq_len(ncol(draws)), function(i) {
    drawn <- rest
    for (t in seq_len(n)) {
      for (j in which(k < t)) {
        before <- t - k[j]
        drawn[t, j] <- rest[t, j] + sum(transition[j, ] * drawn[before, ]) + b[j] * draws[before, i]
      }
    }
    w * (centre + drawn)
  })
}

# The ratios of the data, followed by those of each draw on its own design. A design for each draw
# is costly, so few noises are tried, and the data get no more than the draws.
scan_feedback_ratios <- function(data, draws, fit, changes, dates) {
  regressors <- scan_fed_regressors(data, draws, fit, dates$jumps)
  tried <- seq_len(nrow(fit$noises)) <= scan_settings$feedback_best |
    (fit$noises[, 2] == 0 & fit$noises[, 1] %in% scan_settings$feedback_rhos)
  few <- list(noises = fit$noises[tried, , drop = FALSE], gaps = fit$gaps, sticky = fit$sticky,
              weights = fit$weights)
  fed_as <- match(changes$columns, data$feedback$columns)

  observed <- scan_likelihood_ratios(cbind(data$r), data$design, few, changes, dates)
  drawn <- lapply(seq_len(ncol(draws)), function(i) {
    V <- regressors[[i]]
    for (j in which(!is.na(fed_as))) {
      x <- V[, fed_as[j]] / changes$w
      changes$regressors[[j]] <- if (changes$has_level) scan_centre(x, changes$w) else x
    }
    design <- scan_basis(cbind(V, data$feedback$others))
    scan_likelihood_ratios(draws[, i, drop = FALSE], design, few, changes, dates)
  })
  Reduce(function(ratios, draw) Map(cbind, ratios, draw), drawn, observed)
}
