# The break scan's wild bootstrap, from the best ARMA noise or from noise with long memory.

# One series for each column of multipliers. Random signs would destroy a correlation at a
# seasonal lag, so the strongest such echo is taken out first and put back afterwards.
scan_bootstrap <- function(state, data, multipliers) {
  fit <- state$fit
  n <- length(data$r)
  if (!data$model$sticky && scan_has_long_memory(state, data$r)) {
    d <- scan_best_fractional(state$design, data$r, fit$weights)$d
    noise <- scan_fractional(d, n)
    shocks <- scan_shocks(noise, state$design, data$r, fit$weights)
  } else {
    noise <- scan_arma(fit$noises[1, ], fit$gaps)
    shocks <- fit$shocks
  }

  echo <- scan_echo(fit$shocks * fit$weights, data$echo_lags)
  if (is.null(echo)) return(noise$factor %*% (shocks * multipliers))
  g <- (shocks - echo$share * c(numeric(echo$lag), head(shocks, -echo$lag))) * multipliers
  for (t in (echo$lag + 1):n) g[t, ] <- g[t, ] + echo$share * g[t - echo$lag, ]
  noise$factor %*% g
}

# The strongest echo in the weighted shocks z, or NULL. Breaks raise the correlation at all short
# lags, so an echo must stand above its neighbours too.
scan_echo <- function(z, lags) {
  n <- length(z)
  share <- function(lag) sum(tail(z, -lag) * head(z, -lag)) / max(sum(tail(z, -lag)^2), 1e-200)
  lags <- lags[lags >= 2 & lags < n]
  excess <- vapply(lags, function(lag) {
    share(lag) - max((share(lag - 1) + share(lag + 1)) / 2, 0)
  }, 0)
  if (!any(excess > 2.5 / sqrt(n))) return(NULL)
  lag <- lags[which.max(excess)]
  list(lag = lag, share = min(share(lag), 0.95))
}

# ---- Long memory ----

# Stationary noise (1 - L)^d u = e with unit shocks, on evenly spaced rows.
scan_fractional <- function(d, n) {
  k <- seq_len(n - 1)
  variance <- gamma(1 - 2 * d) / gamma(1 - d)^2
  scan_noise(toeplitz(variance * cumprod(c(1, (k - 1 + d) / (k - d)))))
}

scan_best_fractional <- function(design, y, weights) {
  orders <- scan_settings$memory_orders
  deviances <- vapply(orders, function(d) {
    scan_regression(scan_fractional(d, length(y)), design, y, weights)$restricted
  }, 0)
  list(d = orders[which.min(deviances)], deviance = min(deviances))
}

# A break passes for long memory, so the noises are compared with the slowest movements taken out.
scan_has_long_memory <- function(state, y) {
  fit <- state$fit
  n <- length(y)
  count <- scan_settings$memory_cosines
  if (n < 4 * (ncol(state$design) + count)) return(FALSE)
  slow <- cos(pi * outer(seq_len(n) - 0.5, seq_len(count)) / n)
  if (fit$alike) {
    likeliest <- which.max(abs(cumsum(scan_residuals(y, state$design))))
    slow <- cbind(slow, scan_step_columns(n, likeliest))
  }
  Z <- scan_basis(cbind(state$design, slow))

  fractional <- scan_best_fractional(Z, y, fit$weights)
  # At the edge of its grid, fractional noise only imitates strong, short autocorrelation.
  if (fractional$d == max(scan_settings$memory_orders)) return(FALSE)
  arma <- scan_deviances(fit$noises, fit$gaps, Z, y, fit$weights, "restricted")
  margin <- scan_settings$memory_margin
  if (fractional$d >= scan_settings$clear_memory) {
    margin <- margin - 2 * max(log(n / scan_settings$memory_rows), 0)
  }
  fractional$deviance < min(arma[fit$noises[, 2] == 0] - margin, arma + scan_settings$memory_slack)
}
