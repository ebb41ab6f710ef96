# The regression monitor: sequential evidence of a shift in level or in a slope, averaged over
# ARMA(1, 1) noises and summed over candidate dates. It uses dense covariance matrices and refits
# GLS at each row, not recursions, so that it is an independent check of the package.
#
# Rows 1..m are history. `steps` holds whole numbers of time steps from the previous row, `root` the
# square roots of the row weights, and `left_out` the history rows to treat as absent. In the
# result, 1 is the first new row. Rows still held when the data end are neither taken nor wild.

watch_settings <- list(
  most_slopes = 8,
  ma_penalty = 0.75,         # log posterior charged for a moving-average term
  noises_kept = 6,
  mad = 0.6745,              # median size of a standard normal
  limit = 3.3,               # standardized errors beyond this are held or given less weight
  headroom = 1.25,           # discrete data: limit over the second largest error in the history
  run = 4,                   # this many held rows, plus the echo, are a change and not a burst
  spread_rate = 0.05,
  most_dates = 12,
  shift = 1.2,               # prior standard deviation of a shift, in innovations
  most_gain = 6              # cap on the noise's long-run gain in the prior for the level
)

regression_monitor <- function(y, X, m, steps, left_out, echo, discrete, root) {
  data <- watch_data(as.numeric(y), as.matrix(X), m, steps, root)
  state <- watch_history(data, setdiff(seq_len(m), left_out), discrete)
  evidence <- numeric(length(y) - m)
  held <- wild <- integer(0)
  for (row in m + seq_along(evidence)) {
    if (watch_holds(data, state, row, held)) {
      held <- c(held, row)
      if (length(held) == watch_settings$run + echo) {
        for (each in held) state <- watch_take(data, state, each)
        held <- integer(0)
      }
    } else {
      wild <- c(wild, held)
      held <- integer(0)
      state <- watch_take(data, state, row)
    }
    evidence[row - m] <- sum(state$ratios)
  }
  list(evidence = evidence, wild = as.integer(sort(wild) - m))
}

# The weighted response and design, the rows' times, and the directions of change, level first.
watch_data <- function(y, X, m, steps, root) {
  past <- seq_len(m)
  r <- root / sqrt(mean(root[past]^2))
  varied <- which(apply(X[past, , drop = FALSE], 2, function(x) length(unique(x)) > 2))
  slopes <- vapply(head(varied, watch_settings$most_slopes), function(j) {
    centred <- r * (X[, j] - weighted.mean(X[past, j], r[past]^2))
    centred / sqrt(mean(centred[past]^2))
  }, numeric(length(y)))
  count <- ncol(slopes)
  list(Y = r * y, Z = r * X, time = cumsum(steps), directions = cbind(r, slopes),
       shares = if (count == 0) 1 else c(0.5, rep(0.5 / count, count)))
}

# The 22 candidate noises, each with its covariance over all rows.
watch_noises <- function(time) {
  rho <- c(-0.5, -0.25, 0, 0.15, 0.3, 0.45, 0.58, 0.7, 0.8, 0.88, 0.94, 0.98, 0.998,
           0, 0.4, 0.75, 0.95, 0.6, 0.8, 0.8, 0.92, 0.92)
  theta <- c(rep(0, 13), 0.6, 0.6, 0.5, 0.5, -0.3, -0.3, -0.55, -0.5, -0.72)
  Map(function(rho, theta) {
    list(rho = rho, theta = theta, covariance = watch_covariance(rho, theta, time))
  }, rho, theta)
}

# Stationary ARMA(1, 1) with innovation variance 1.
watch_covariance <- function(rho, theta, time) {
  lag <- abs(outer(time, time, "-"))
  at_zero <- (1 + 2 * rho * theta + theta^2) / (1 - rho^2)
  at_one <- (1 + rho * theta) * (rho + theta) / (1 - rho^2)
  ifelse(lag == 0, at_zero, at_one * rho^(lag - 1))
}

# Standardized one-step errors of columns, given the upper Cholesky factor of the covariance.
watch_whiten <- function(upper, columns) backsolve(upper, columns, transpose = TRUE)

# Weighted GLS on the present rows under one noise, with its log posterior L.
watch_fit <- function(noise, data, rows, w) {
  upper <- chol(noise$covariance[rows, rows])
  Y <- w * watch_whiten(upper, data$Y[rows])
  Z <- w * watch_whiten(upper, data$Z[rows, , drop = FALSE])
  design <- qr(Z, tol = 0)   # no pivoting, so that M = R'R
  R <- qr.R(design)
  residuals <- qr.resid(design, Y)
  S <- sum(residuals^2)
  df <- length(rows) - ncol(Z)
  L <- -watch_settings$ma_penalty * (noise$theta != 0) - sum(log(diag(upper))) -
    sum(log(abs(diag(R)))) - df / 2 * log(S)
  list(noise = noise, upper = upper, design = design, R = R, beta = qr.coef(design, Y),
       residuals = residuals, S = S, df = df, L = L)
}

watch_posteriors <- function(fits) vapply(fits, function(fit) fit$L, 0)

watch_best <- function(fits) fits[[which.max(watch_posteriors(fits))]]

# The state after the history. `ratios` has, for each live date, its sum over noises and directions.
watch_history <- function(data, rows, discrete) {
  noises <- watch_noises(data$time)
  w <- rep(1, length(rows))
  fits <- lapply(noises, watch_fit, data, rows, w)
  if (!discrete) {
    a <- abs(watch_best(fits)$residuals)
    usual <- max(median(a) / watch_settings$mad, mean(a))
    w <- 1 / pmax(a / (watch_settings$limit * usual), 1)
    fits <- lapply(noises, watch_fit, data, rows, w)
  }
  fits <- fits[head(order(-watch_posteriors(fits)), watch_settings$noises_kept)]
  unit <- sqrt(fits[[1]]$S / fits[[1]]$df)
  limit <- watch_settings$limit
  if (discrete) {
    second <- sort(abs(fits[[1]]$residuals), decreasing = TRUE)[2]
    limit <- max(limit, watch_settings$headroom * second / unit)
  }
  list(rows = rows, w = w, fits = fits, unit = unit, limit = limit,
       spread = 1, dates = integer(0), ratios = numeric(0))
}

# A later row's prediction error and its standard deviation, given the taken rows only.
watch_error <- function(row, data, state) {
  fit <- watch_best(state$fits)
  rows <- state$rows
  link <- watch_whiten(fit$upper, fit$noise$covariance[rows, row])
  forecast <- backsolve(fit$upper, link)   # coefficients of the best linear forecast
  v <- fit$noise$covariance[row, row] - sum(link^2)
  y <- data$Y[row] - sum(forecast * data$Y[rows])
  z <- data$Z[row, ] - drop(forecast %*% data$Z[rows, , drop = FALSE])
  leverage <- sum(backsolve(fit$R, z, transpose = TRUE)^2)   # z' M^-1 z
  list(err = y - sum(z * fit$beta), dev = state$unit * sqrt(v + leverage))
}

# A row is held if it is far out, or nearer to the held rows than to its prediction.
watch_holds <- function(data, state, row, held) {
  now <- watch_error(row, data, state)
  if (abs(now$err) > state$limit * state$spread * now$dev) return(TRUE)
  if (length(held) == 0) return(FALSE)
  errs <- vapply(held, function(each) watch_error(each, data, state)$err, 0)
  earlier <- mean(errs)
  (all(errs > 0) || all(errs < 0)) && now$err * earlier > earlier^2 / 2
}

# Weigh a row, open a date at it, refit every noise and work out the ratios again.
watch_take <- function(data, state, row) {
  now <- watch_error(row, data, state)
  size <- abs(now$err) / now$dev
  scale <- max(state$spread, size / state$limit)
  surprise <- min(size, state$limit * state$spread)^2 - state$spread^2
  state$spread <- max(1, sqrt(state$spread^2 + watch_settings$spread_rate * surprise))

  if (length(state$dates) == watch_settings$most_dates) {
    state$dates <- state$dates[-which.min(state$ratios)]
  }
  state$dates <- c(state$dates, row)

  state$rows <- c(state$rows, row)
  state$w <- c(state$w, 1 / scale)
  state$fits <- lapply(state$fits, function(fit) watch_fit(fit$noise, data, state$rows, state$w))

  L <- watch_posteriors(state$fits)
  chance <- exp(L - max(L)) / sum(exp(L - max(L)))
  state$ratios <- vapply(state$dates, function(date) {
    sum(chance * vapply(state$fits, watch_ratio, 0, data, state, date))
  }, 0)
  state
}

# The ratio for a shift from row `date` on under one noise, averaged over the directions.
watch_ratio <- function(fit, data, state, date) {
  shifts <- data$directions[state$rows, , drop = FALSE] * (state$rows >= date)
  shifts <- qr.resid(fit$design, state$w * watch_whiten(fit$upper, shifts))
  score <- colSums(shifts * fit$residuals)
  info <- colSums(shifts^2)
  gain <- min((1 + fit$noise$theta) / (1 - fit$noise$rho), watch_settings$most_gain)
  q <- (watch_settings$shift * c(gain, rep(1, ncol(shifts) - 1)))^2
  shrink <- 1 / (1 + q * info)
  sum(data$shares * sqrt(shrink) * exp(fit$df / fit$S * q * shrink * score^2 / 2))
}
