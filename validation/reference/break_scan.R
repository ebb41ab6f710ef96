# The break scan: likelihood ratios for several families of change under ARMA(1, 1) noise, pooled
# into one statistic and calibrated by a wild bootstrap. It uses dense covariance matrices and
# explicit added columns, not recursions, so that it is an independent check of the package.
#
# A noise is a row (rho, theta) of a matrix. A mark k means that k rows precede the change.

scan_settings <- list(
  ma_penalty = 1.5,          # deviance charged for a moving-average term
  refine_above = 150,        # rows beyond which the grid of noises is too coarse
  refine_step = 0.12,
  season_level = 0.001,
  max_harmonic = 26,
  short_period = 24,         # the longest cycle with a free shape or an echo
  outlier_cutoff = 3,
  suspect_count = 6,         # large shocks that become marks
  jump_level = 0.03,
  mark_intervals = 42,
  late_percents = c(1, 2, 4, 6),
  max_shifts = 5,
  bootstrap_gap = 100,       # noises further than this from the best are not bootstrapped
  bootstrap_budget = 200000, # rows times noises
  least_rss_ratio = 1e-9,    # keeps the likelihood ratio of a perfect fit finite
  rounding = 1e-7            # a column is explained if less than this share of its norm is left
)

# In the order in which the families are reported.
scan_family_weights <- c(level = 1, late = 0.02, passing = 0.7, shifts_2 = 1, shifts_3 = 0.5,
                         shifts_4 = 0.5, shifts_5 = 0.5, coefficient = 0.5, all = 0.5,
                         bend = 0.15, drift = 0.1)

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

break_scan <- function(y, X, multipliers, steps, periods = numeric(0), free = seq_len(ncol(X)),
                       min_size = 0.08, wandering = FALSE) {
  N <- length(y)
  design <- scan_basis(X)
  y <- drop(scan_residuals(as.numeric(y), design))
  y <- y / sqrt(mean((y - mean(y))^2))

  slowest <- max(0.84, 1 - 2 / sqrt(N))
  design <- scan_add_seasons(design, y, scan_season_options(steps, periods), slowest)

  kept <- !scan_outliers(design, y)
  n <- sum(kept)
  y <- y[kept]
  design <- scan_span(design[kept, , drop = FALSE])
  least <- if (min_size < 1) max(floor(min_size * n + 1e-9), 3) else min_size
  if (wandering) slowest <- max(0.99, 1 - 1 / n)
  changes <- scan_changes(X, free, steps, kept)

  fit <- scan_fit(design, y, slowest)
  marks <- scan_marks(n, least, head(scan_ranked_rows(fit), scan_settings$suspect_count))
  if (changes$has_level) fit <- scan_allow_jumps(fit, design, y, slowest, least)
  lags <- floor(periods[periods <= min(scan_settings$short_period, N / 4)])
  series <- cbind(y, scan_bootstrap(fit, multipliers[kept, , drop = FALSE], lags))

  ratios <- scan_likelihood_ratios(series, design, fit, changes, marks, least)
  statistics <- unname(scan_pool(ratios))
  list(statistic = statistics[1], draws = statistics[-1],
       pvalue = resampling_pvalue(statistics[1], statistics[-1]),
       rho = fit$noises[1, 1], theta = fit$noises[1, 2],
       ratios = unname(vapply(ratios, function(family) max(family[, 1]), 0)), left_out = N - n)
}

# ---- Linear algebra ----

# Orthonormal basis of columns of comparable size, which may be dependent.
scan_span <- function(M) {
  s <- svd(M, nv = 0)
  s$u[, s$d > 1e-10 * s$d[1], drop = FALSE]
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

# ---- Regression under one noise ----

# Lower Cholesky factor of the stationary ARMA(1, 1) covariance with unit shocks.
scan_factor <- function(noise, n) {
  rho <- noise[1]
  theta <- noise[2]
  variance <- (1 + 2 * rho * theta + theta^2) / (1 - rho^2)
  first_lag <- rho * variance + theta
  t(chol(toeplitz(c(variance, first_lag * rho^(0:(n - 2))))))
}

# The whitened regression of each column of y on a design of full rank. `cost` is the part of
# either deviance that depends on the noise alone.
scan_regression <- function(noise, design, y, weights) {
  n <- nrow(design)
  L <- scan_factor(noise, n)
  whiten <- function(M) weights * forwardsolve(L, as.matrix(M))
  decomposition <- qr(whiten(design), LAPACK = TRUE)
  Q <- qr.Q(decomposition)
  residuals <- scan_residuals(whiten(y), Q)
  rss <- colSums(residuals^2)
  cost <- 2 * sum(log(diag(L))) + scan_settings$ma_penalty * (noise[2] != 0)
  log_det <- 2 * sum(log(abs(diag(qr.R(decomposition)))))
  list(whiten = whiten, Q = Q, residuals = residuals, rss = rss, cost = cost,
       full = n * log(rss) + cost, restricted = (n - ncol(Q)) * log(rss) + log_det + cost)
}

# `kind` is "full" or "restricted".
scan_deviances <- function(noises, design, y, weights, kind) {
  apply(noises, 1, function(noise) scan_regression(noise, design, y, weights)[[kind]])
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

# The noises under given weights, best first, and their gaps above the best.
scan_rank_noises <- function(design, y, weights, slowest, refine) {
  deviances_of <- function(noises) scan_deviances(noises, design, y, weights, "restricted")
  noises <- scan_grid(slowest)
  deviances <- deviances_of(noises)
  if (refine) {
    extra <- lapply(c(-1, 0, 1), function(side) {
      start <- which.min(ifelse(sign(noises[, 2]) == side, deviances, Inf))
      scan_refine(noises[start, ], deviances_of, length(y), slowest)
    })
    extra <- do.call(rbind, extra)
    noises <- rbind(noises, extra)
    deviances <- c(deviances, deviances_of(extra))
  }
  ranking <- order(deviances)
  ranking <- ranking[!duplicated(noises)[ranking]]
  list(noises = noises[ranking, ], gaps = deviances[ranking] - min(deviances))
}

# Local scale of the shocks. Clipping keeps one large shock from inflating its neighbours' scale.
scan_spread <- function(size) {
  n <- length(size)
  typical <- max(median(size) / 0.6745, mean(size) / 2, 1e-9)
  K <- toeplitz(exp(-10 * (seq_len(n) - 1) / n))
  pmax(1.25 * drop(K %*% pmin(size, 4 * typical)) / rowSums(K), typical / 20)
}

# The noise and the weights each depend on the other, hence the two passes.
scan_fit <- function(design, y, slowest, weights = rep(1, length(y))) {
  for (pass in 1:2) {
    refine <- pass == 2 && length(y) > scan_settings$refine_above
    ranked <- scan_rank_noises(design, y, weights, slowest, refine)
    best <- scan_regression(ranked$noises[1, ], design, y, weights)
    shocks <- drop(best$residuals) / weights / sqrt(pmax(1 - rowSums(best$Q^2), 0.05))
    spread <- scan_spread(abs(shocks))
    weights <- 1 / pmax(spread, abs(shocks) / 4)
  }
  c(ranked, list(shocks = shocks, spread = spread, weights = weights))
}

# ---- Seasons ----

# A list of blocks of columns, each accepted or refused as a whole.
scan_season_options <- function(steps, periods) {
  options <- list()
  for (period in periods[periods >= 2]) {
    harmonics <- lapply(seq_len(min(floor(period / 2), scan_settings$max_harmonic)), function(h) {
      angle <- 2 * pi * h * (steps %% period) / period
      if (2 * h == period) cbind(cos(angle)) else cbind(cos(angle), sin(angle))
    })
    options <- c(options, harmonics)
    if (period <= scan_settings$short_period) options <- c(options, list(do.call(cbind, harmonics)))
  }
  options
}

# Forward selection by F-tests. The noise is fitted afresh each round, because a cycle that is
# still missing from the design passes for autocorrelation.
scan_add_seasons <- function(design, y, options, slowest) {
  N <- length(y)
  # The columns are not scaled one by one: a sine that is zero on every row must stay negligible.
  widen <- function(columns) scan_span(cbind(design, columns / sqrt(N)))
  while (length(options) > 0) {
    fit <- scan_fit(design, y, slowest)
    without <- scan_regression(fit$noises[1, ], design, y, fit$weights)
    pvalues <- vapply(options, function(columns) {
      wider <- widen(columns)
      count <- ncol(wider) - ncol(design)
      if (count == 0 || 2 * ncol(wider) > N) return(1)
      Q <- qr.Q(qr(without$whiten(wider), LAPACK = TRUE))
      rss <- sum(scan_residuals(without$residuals, Q)^2)
      df <- N - ncol(wider)
      pf((without$rss - rss) / count / (rss / df), count, df, lower.tail = FALSE)
    }, 0)
    if (min(pvalues) > scan_settings$season_level) break
    # Two periods can share a harmonic, and rounding should not choose between them.
    accepted <- which(pvalues <= 1.001 * min(pvalues))[1]
    design <- widen(options[[accepted]])
    options <- options[-accepted]
  }
  design
}

# ---- Outliers ----

# Reflects at the ends without repeating the end value.
scan_running_median <- function(x, width) {
  last <- length(x) - 1
  vapply(0:last, function(t) {
    rows <- (t + seq_len(width) - (width + 1) / 2) %% (2 * last)
    median(x[pmin(rows, 2 * last - rows) + 1])
  }, 0)
}

# Rows far from their neighbours. Running medians follow a level shift, so it is not flagged.
scan_outliers <- function(design, y) {
  # A row of high leverage would hide its own error, so it starts as a suspect.
  leverage <- rowSums(design^2)
  suspect <- leverage >= max(4 * mean(leverage), 0.1)
  for (pass in 1:2) {
    w <- ifelse(suspect, 0.001, 1)
    e <- drop(y - design %*% qr.coef(qr(w * design, LAPACK = TRUE), w * y))
    d <- abs(c(e[1] - e[2], diff(e)))
    typical <- median(d[-1])
    # In a series that mostly stands still, every move would count as an outlier.
    if (typical <= 0.2 * mean(d)) return(logical(length(y)))
    spread <- pmax(typical, scan_running_median(d, 21)) / 0.6745
    suspect <- abs(e - scan_running_median(e, 7)) >= scan_settings$outlier_cutoff * spread
  }
  suspect & mean(suspect) <= 0.25  # so many do not stand alone
}

# ---- The stable fit and its bootstrap ----

# Rows 1..n-1, numbered from 0 so that each is also a mark, by falling size of shock.
scan_ranked_rows <- function(fit) order(-round(abs(fit$shocks) / fit$spread, 9)[-1])

# A few shocks far above the rest may be level shifts, which would pass for slow noise. If steps
# explain them better than lone shocks do, the noise is fitted again with those steps.
scan_allow_jumps <- function(fit, design, y, slowest, least) {
  n <- length(y)
  if (n - 1 < 16) return(fit)
  top <- scan_ranked_rows(fit)[1:16]
  z <- pmax(abs(fit$shocks) / fit$spread, 1e-9)[top + 1]
  # Under a Pareto tail these spacings are independent exponentials, whatever its index.
  spacings <- 1:15 * log(z[-16] / z[-1])
  for (count in 3:1) {
    pvalue <- (1 + spacings[count] / max(sum(spacings[count + 1:12]), 1e-9))^-12
    k <- top[seq_len(count)]
    if (pvalue >= scan_settings$jump_level / count^2) next
    if (any(k < least | n - k < min(4, least))) next
    full <- replace(fit$weights, k + 1, 1 / fit$spread[k + 1])
    ignored <- replace(fit$weights, k + 1, 1e-4 / fit$spread[k + 1])
    stepped <- scan_basis(cbind(design, scan_step_columns(n, k)))
    if (min(scan_deviances(fit$noises, stepped, y, full, "full")) <
          min(scan_deviances(fit$noises, design, y, ignored, "full"))) {
      return(scan_fit(stepped, y, slowest, full))
    }
  }
  fit
}

# One series for each column of multipliers. Random signs would destroy a correlation at a
# seasonal lag, so the strongest such echo is taken out first and put back afterwards. Breaks
# raise the correlation at all short lags, so an echo must stand above its neighbours too.
scan_bootstrap <- function(fit, multipliers, lags) {
  n <- length(fit$shocks)
  z <- fit$shocks * fit$weights
  share <- function(lag) sum(tail(z, -lag) * head(z, -lag)) / max(sum(tail(z, -lag)^2), 1e-200)
  lags <- lags[lags >= 2 & lags < n]
  excess <- vapply(lags, function(lag) {
    share(lag) - max((share(lag - 1) + share(lag + 1)) / 2, 0)
  }, 0)
  if (any(excess > 2.5 / sqrt(n))) {
    lag <- lags[which.max(excess)]
    echo <- min(share(lag), 0.95)
    g <- (fit$shocks - echo * c(numeric(lag), head(fit$shocks, -lag))) * multipliers
    for (t in (lag + 1):n) g[t, ] <- g[t, ] + echo * g[t - lag, ]
  } else {
    g <- fit$shocks * multipliers
  }
  scan_factor(fit$noises[1, ], n) %*% g
}

# ---- Candidate changes ----

# What may change, on the kept rows.
scan_changes <- function(X, free, steps, kept) {
  has_level <- scan_in_span(rep(1, nrow(X)), X[, free, drop = FALSE])
  ramp <- (steps / max(steps))[kept]
  fixed <- X[kept, setdiff(seq_len(ncol(X)), free), drop = FALSE]
  regressors <- Filter(function(x) any(x != x[1]), lapply(free, function(j) X[kept, j]))
  if (has_level) {
    # A stretch that equals the mean must become zero, or rounding would turn it into a step.
    centre <- function(x) ifelse(abs(x - mean(x)) <= 1e-14 * max(abs(x)), 0, x - mean(x))
    regressors <- lapply(regressors, centre)
  }
  list(has_level = has_level, has_ramp = has_level && !scan_in_span(ramp, cbind(1, fixed)),
       ramp = ramp, regressors = regressors)
}

scan_marks <- function(n, least, suspects) {
  intervals <- scan_settings$mark_intervals
  even <- least + (0:intervals * (n - 2 * least) + intervals / 2) %/% intervals
  late <- n - (scan_settings$late_percents * n) %/% 100
  marks <- sort(unique(c(0, even, late, suspects)))
  marks[marks <= n - min(4, least)]
}

scan_with_room <- function(marks, n, room) marks[pmin(marks, n - marks) >= room]

# The families that are present, but for the greedy shifts. Each is a list of matrices with one
# column for each candidate: the j-th matrix holds the j-th column that the candidate adds.
scan_families <- function(n, changes, marks, least) {
  inner <- scan_with_room(marks, n, least)
  after <- scan_step_columns(n, inner)
  families <- list()
  if (changes$has_level) {
    families$level <- list(after)
    families$late <- list(scan_step_columns(n, marks[n - marks < least & marks >= least]))
    ends <- expand.grid(a = inner, b = inner)
    width <- ends$b - ends$a
    ends <- ends[10 * width >= n & width >= least & 2 * width <= n, ]
    families$passing <- list(scan_step_columns(n, ends$a) - scan_step_columns(n, ends$b))
  }
  if (length(changes$regressors) > 0) {
    families$coefficient <- list(do.call(cbind, lapply(changes$regressors, `*`, after)))
  }
  changing <- c(if (changes$has_level) list(rep(1, n)), changes$regressors)
  if (length(changing) > 1) {
    roomy <- scan_with_room(marks, n, max(least, ceiling(1.5 * length(changing))))
    families$all <- lapply(changing, `*`, scan_step_columns(n, roomy))
  }
  if (changes$has_ramp) {
    families$bend <- list(outer(changes$ramp, changes$ramp[inner], "-") * after)
    families$drift <- list(cbind(changes$ramp))
  }
  Filter(function(family) ncol(family[[1]]) > 0, families)
}

# ---- Likelihood ratios ----

# The RSS with each candidate (rows) for each series (columns), by Gram-Schmidt on the
# candidate's whitened columns.
scan_family_rss <- function(family, regression) {
  n <- nrow(regression$Q)
  rss <- matrix(regression$rss, ncol(family[[1]]), length(regression$rss), byrow = TRUE)
  directions <- list()
  for (columns in family) {
    whitened <- regression$whiten(columns)
    left <- scan_residuals(whitened, regression$Q)
    for (earlier in directions) left <- left - earlier * rep(colSums(earlier * left), each = n)
    direction <- scan_unit_columns(left, scan_settings$rounding * scan_norms(whitened))
    directions <- c(directions, list(direction))
    rss <- rss - crossprod(direction, regression$residuals)^2
  }
  rss
}

# The RSS after 2, 3, ... greedily chosen steps, as one family each.
scan_shifts_rss <- function(inner, least, regression) {
  most <- scan_settings$max_shifts
  whitened <- regression$whiten(scan_step_columns(nrow(regression$Q), inner))
  negligible <- scan_settings$rounding * scan_norms(whitened)
  unexplained <- scan_residuals(whitened, regression$Q)
  rss <- apply(regression$residuals, 2, function(e) {
    left <- unexplained
    open <- rep(TRUE, length(inner))
    path <- numeric(most)
    for (j in seq_len(most)) {
      if (any(open)) {
        norms <- scan_norms(left)
        gains <- ifelse(norms > negligible, (drop(crossprod(left, e)) / norms)^2, 0)
        best <- which.max(ifelse(open, gains, -1))
        open <- open & abs(inner - inner[best]) >= least
        if (gains[best] > 0) {
          direction <- left[, best, drop = FALSE] / norms[best]
          e <- scan_residuals(e, direction)
          left <- scan_residuals(left, direction)
        }
      }
      path[j] <- sum(e^2)
    }
    path
  })
  setNames(lapply(2:most, function(j) rss[j, , drop = FALSE]), paste0("shifts_", 2:most))
}

# For each family, the likelihood ratio of each candidate (rows) in each series (columns, the
# observed one first). The noise is chosen separately with and without the change.
scan_likelihood_ratios <- function(series, design, fit, changes, marks, least) {
  n <- nrow(series)
  families <- scan_families(n, changes, marks, least)
  if (length(families) == 0) stop("there is no candidate change")
  inner <- scan_with_room(marks, n, least)
  shared <- min(sum(fit$gaps <= scan_settings$bootstrap_gap),
                max(4, scan_settings$bootstrap_budget %/% n))

  stable <- rep(Inf, ncol(series))
  changed <- list()
  for (i in seq_len(nrow(fit$noises))) {
    # The bootstrap series come from the best noise, so the distant ones hardly ever suit them.
    used <- if (i <= shared) seq_len(ncol(series)) else 1
    regression <- scan_regression(fit$noises[i, ], design, series[, used], fit$weights)
    stable[used] <- pmin(stable[used], regression$full)
    rss <- lapply(families, scan_family_rss, regression)
    if ("level" %in% names(families)) rss <- c(rss, scan_shifts_rss(inner, least, regression))
    for (name in names(rss)) {
      if (i == 1) changed[[name]] <- matrix(Inf, nrow(rss[[name]]), ncol(series))
      deviances <- n * log(pmax(rss[[name]], 0)) + regression$cost
      changed[[name]][, used] <- pmin(changed[[name]][, used], deviances)
    }
  }
  lapply(changed[intersect(names(scan_family_weights), names(changed))], function(deviances) {
    pmin(rep(stable, each = nrow(deviances)) - deviances, -n * log(scan_settings$least_rss_ratio))
  })
}

# ---- Pooling ----

scan_log_sum_exp <- function(x) max(x) + log(sum(exp(x - max(x))))

# One statistic for each series. The families differ in their number of candidates and degrees
# of freedom, so each is first put on a common scale by its own quantiles.
scan_pool <- function(ratios) {
  scores <- vapply(ratios, function(family) {
    evidence <- 2 * (apply(family / 2, 2, scan_log_sum_exp) - log(nrow(family)))
    middle <- median(evidence)
    scale <- quantile(evidence, 0.9, names = FALSE) - middle
    if (scale <= 1e-6) rep(-100, length(evidence)) else (evidence - middle) / scale
  }, numeric(ncol(ratios[[1]])))
  log_weights <- log(scan_family_weights[names(ratios)])
  apply(scores, 1, function(z) scan_log_sum_exp(log_weights + 2 * z) / 2)
}
