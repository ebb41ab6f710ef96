# The break scan's noise: regression under one noise, and the fit of the noise and the row weights.
#
# The ARMA(1, 1) noises are the rows (rho, theta) of a matrix. A `model` has what is settled before
# a fit: the `gaps` between rows, whether the series is `sticky`, and the limits `slowest` and
# `largest_rho`. Once the kept rows are known it has their `w` too. That is given with the data,
# whereas the `weights` of a fit are estimated from the shocks.

# Slow noises with a negative theta look like level shifts, so `slowest` limits them.
scan_grid <- function(slowest) {
  cross <- function(rho, theta) cbind(rep(rho, each = length(theta)), rep(theta, length(rho)))
  slow <- cross(c(0.5, 0.62, 0.72, 0.8, 0.88, 0.94, 0.99), c(-0.25, -0.5, -0.7))
  grid <- rbind(cross(c(-0.5, -0.25, 0, 0.15, 0.3, 0.45, 0.58, 0.7, 0.8, 0.88, 0.94, 0.99), 0),
                cross(c(-0.1, 0.15, 0.4, 0.6, 0.78, 0.9, 0.99), c(0.35, 0.7)),
                cross(0, c(-0.4, -0.55)),
                slow[rowSums(slow) > 0.07, ],
                cross(0.84, c(-0.45, -0.6)))
  grid[grid[, 2] >= 0 | grid[, 1] <= slowest, ]
}

# ---- Regression under one noise ----

# The lower Cholesky factor, and the part of either deviance that depends on the noise alone.
scan_noise <- function(covariance, penalty = 0) {
  L <- t(chol(covariance))
  list(factor = L, cost = 2 * sum(log(diag(L))) + penalty)
}

# Stationary ARMA(1, 1) noise with unit shocks, seen at rows that are `gaps` apart. `sticky` affects
# only the cost.
scan_arma <- function(place, gaps, sticky = FALSE) {
  rho <- place[1]
  theta <- place[2]
  # Only an autoregression plus white noise has a meaning between whole steps.
  if (!(theta <= 0 && -theta < rho)) gaps <- pmax(floor(gaps + 0.5), 1)
  variance <- (1 + 2 * rho * theta + theta^2) / (1 - rho^2)
  first_lag <- rho * variance + theta
  if (all(gaps == 1)) {
    # Far fewer powers to take, in the commonest case.
    covariance <- toeplitz(c(variance, first_lag * rho^(seq_along(gaps) - 1)))
  } else {
    clock <- cumsum(c(0, gaps))
    covariance <- first_lag * rho^(abs(outer(clock, clock, "-")) - 1)
    diag(covariance) <- variance
  }
  # A sticky series is taken as rounded, and rounding adds a quick noise: a negative theta is free.
  charged <- if (sticky) theta > 0 else theta != 0
  scan_noise(covariance, scan_settings$ma_penalty * charged)
}

# The whitened regression of each column of y on a design of full rank.
scan_regression <- function(noise, design, y, weights) {
  n <- nrow(design)
  whiten <- function(M) weights * forwardsolve(noise$factor, as.matrix(M))
  decomposition <- qr(whiten(design), LAPACK = TRUE)
  Q <- qr.Q(decomposition)
  residuals <- scan_residuals(whiten(y), Q)
  rss <- colSums(residuals^2)
  cost <- noise$cost
  log_det <- 2 * sum(log(abs(diag(qr.R(decomposition)))))
  list(whiten = whiten, Q = Q, residuals = residuals, rss = rss, cost = cost,
       full = n * log(rss) + cost, restricted = (n - ncol(Q)) * log(rss) + log_det + cost)
}

# `kind` is "full" or "restricted".
scan_deviances <- function(noises, gaps, design, y, weights, kind, sticky = FALSE) {
  apply(noises, 1, function(place) {
    scan_regression(scan_arma(place, gaps, sticky), design, y, weights)[[kind]]
  })
}

# The unweighted shocks, restored to the size they had before the fit took its share.
scan_shocks <- function(noise, design, y, weights) {
  regression <- scan_regression(noise, design, y, weights)
  drop(regression$residuals) / weights / sqrt(pmax(1 - rowSums(regression$Q^2), 0.05))
}

# ---- Fitting the noise and the row weights ----

# A place, followed by its admissible neighbours. A pure autoregression stays one.
scan_neighbours <- function(place, step, n, slowest) {
  move <- function(x, by) ifelse(by == 0, x, round(tanh(atanh(x) + by * step), 9))
  moves <- expand.grid(j = if (place[2] == 0) 0 else -1:1, i = -1:1)
  moves <- moves[moves$i != 0 | moves$j != 0, ]
  rho <- move(place[1], moves$i)
  theta <- move(place[2], moves$j)
  admissible <- rho >= -0.9 & rho <= ifelse(theta < 0, slowest, 1 - 1 / n) &
    theta >= ifelse(rho > 0.3, -rho, 0.3 * (1 - rho) - 1) & theta <= 0.95
  unname(rbind(place, cbind(rho, theta)[admissible, , drop = FALSE]))
}

# Pattern search from `place`, down to about the sampling error. Gives the last neighbourhood.
scan_refine <- function(place, deviances_of, n, slowest) {
  step <- scan_settings$refine_step
  for (iteration in 1:60) {
    near <- scan_neighbours(place, step, n, slowest)
    best <- which.min(deviances_of(near))
    if (best > 1) {
      place <- near[best, ]
    } else if (step < 2.5 / sqrt(n)) {
      break
    } else {
      step <- step / 2
    }
  }
  near
}

# The noises under given weights, best first, and their excess over the least deviance.
scan_rank_noises <- function(design, y, weights, model, refine) {
  # Restricted likelihood rewards a slow noise for shrinking a regressor that follows the response
  # closely, and so would split one slow root into two quick ones.
  kind <- if (model$largest_rho < 1) "full" else "restricted"
  deviances_of <- function(noises) {
    scan_deviances(noises, model$gaps, design, y, weights, kind, model$sticky)
  }
  noises <- scan_grid(model$slowest)
  deviances <- deviances_of(noises)
  if (refine) {
    extra <- lapply(c(-1, 0, 1), function(side) {
      start <- which.min(ifelse(sign(noises[, 2]) == side, deviances, Inf))
      scan_refine(noises[start, ], deviances_of, length(y), model$slowest)
    })
    extra <- do.call(rbind, extra)
    noises <- rbind(noises, extra)
    deviances <- c(deviances, deviances_of(extra))
  }
  ranking <- order(noises[, 1] > model$largest_rho, deviances)
  ranking <- ranking[!duplicated(noises)[ranking]]
  list(noises = noises[ranking, ], excess = deviances[ranking] - min(deviances))
}

# Local scale of the shocks. Clipping keeps one large shock from inflating its neighbours' scale.
scan_spread <- function(size) {
  n <- length(size)
  typical <- max(median(size) / scan_settings$mad, mean(size) / 2, scan_settings$tiny)
  K <- toeplitz(exp(-10 * (seq_len(n) - 1) / n))
  pmax(1.25 * drop(K %*% pmin(size, 4 * typical)) / rowSums(K), typical / 20)
}

# Clipping keeps a few wild shocks from passing for skewness.
scan_skewed <- function(shocks) {
  centred <- shocks - median(shocks)
  limit <- quantile(abs(centred), scan_settings$skew_clip, names = FALSE)
  clipped <- scan_clip(centred, -limit, limit)
  cutoff <- max(scan_settings$least_skew, scan_settings$skew_cutoff / sqrt(length(shocks)))
  abs(mean(clipped)) > cutoff * mean(abs(clipped))
}

# The spread of rows that weigh alike. It follows only the marked changes of the local scale, and
# none in a sticky series, where the local scale tells how often the series moved.
scan_even_spread <- function(shocks, sticky) {
  shape <- rep(1, length(shocks))
  if (!sticky) {
    local <- log(scan_spread(abs(shocks)))
    local <- local - median(local)
    band <- log(scan_settings$alike_band)
    shape <- exp(local - scan_clip(local, -band, band))
  }
  shape * max(scan_sd(shocks / shape), scan_settings$tiny)
}

# The noise and the weights each depend on the other, hence the two passes. Weights that follow
# the size of skewed shocks would follow their sign too, so such rows weigh alike.
scan_fit <- function(design, y, model, weights = rep(1, length(y))) {
  for (pass in 1:2) {
    refine <- pass == 2 && length(y) > scan_settings$refine_above
    ranked <- scan_rank_noises(design, y, weights, model, refine)
    shocks <- scan_shocks(scan_arma(ranked$noises[1, ], model$gaps), design, y, weights)
    if (pass == 1) alike <- model$sticky || scan_skewed(shocks)
    spread <- if (alike) scan_even_spread(shocks, model$sticky) else scan_spread(abs(shocks))
    weights <- if (alike) 1 / spread else 1 / pmax(spread, abs(shocks) / 4)
  }
  c(ranked,
    list(gaps = model$gaps, sticky = model$sticky, shocks = shocks, spread = spread,
         weights = weights, alike = alike))
}
