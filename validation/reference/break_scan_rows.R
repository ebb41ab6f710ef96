# The break scan's preparation: which rows count, how far apart they are, and their seasons.

# The kept rows, and on them the standardised residuals r, the design, the noise's `model` and the
# `feedback` (NULL if there is none). `echo_lags` are the lags at which the shocks may echo.
scan_prepare <- function(y, X, unweighted, steps, periods, wandering, times, lags, discrete,
                         slow_level) {
  w <- unweighted$w
  basis <- scan_basis(X)
  r <- drop(scan_residuals(y, basis))
  r <- r / scan_sd(r)

  coarse <- if (!discrete) scan_coarse(unweighted$y, r / w, unweighted$U)
  is_coarse <- !is.null(coarse)
  real <- if (is_coarse) coarse$rows else seq_along(y)
  n0 <- length(real)
  sticky <- !is_coarse && scan_sticky(unweighted$y)
  slowest <- if (sticky) max(0.99, 1 - 1 / n0) else max(0.84, 1 - 2 / sqrt(n0))
  design <- scan_span(basis[real, , drop = FALSE])
  clock <- scan_clock(times, real, design, r, slowest)
  model <- list(gaps = scan_gaps(clock[real]), sticky = sticky, slowest = slowest,
                largest_rho = Inf)

  if (is_coarse) periods <- periods[periods >= 2 * coarse$period]
  options <- lapply(scan_season_options(steps[real], periods), `*`, w[real])
  seasonal <- scan_add_seasons(design, r[real], options, model)
  echoing <- !is_coarse & periods <= min(scan_settings$short_period, n0 / 4)

  feedback <- if (!is_coarse) scan_find_feedback(unweighted$U, r / w, lags)
  lone <- if (discrete) logical(n0) else scan_outliers(seasonal$design, r[real])
  if (!is.null(feedback)) {
    others <- cbind(X[, -feedback$columns, drop = FALSE], seasonal$columns)
    if (feedback$close) {
      # Beside a lagged response a level shift leaves one large residual, but no outlier in y.
      # A true outlier spoils two rows: its own, and through the lag the next.
      own <- scan_outliers(scan_basis(others), y)
      lone <- lone & (own | c(FALSE, head(own, -1)))
      # Slow noise would compete with the lag for the same persistence.
      model$largest_rho <- scan_settings$close_rho
    }
    feedback$V <- (w * feedback$V)[!lone, , drop = FALSE]
    feedback$others <- scan_basis(others[!lone, , drop = FALSE])
  }

  kept <- real[!lone]
  model$gaps <- scan_gaps(clock[kept])
  model$w <- w[kept]
  if (!slow_level) model$slowest <- 0
  if (wandering) model$slowest <- max(0.99, 1 - 1 / length(kept))
  list(kept = kept, r = r[kept], design = scan_span(seasonal$design[!lone, , drop = FALSE]),
       model = model, feedback = feedback, echo_lags = floor(periods[echoing]))
}

# ---- Weights ----

# The unweighted response y and design U, and w, on all rows.
scan_unweighted <- function(y, X, root) {
  if (is.null(root)) return(list(y = y, U = X, w = rep(1, length(y))))
  root <- as.numeric(root)
  U <- X / root
  for (j in seq_len(ncol(U))) U[, j] <- scan_restore_ties(U[, j])
  list(y = scan_restore_ties(y / root), U = U, w = root / sqrt(mean(root^2)))
}

# Weighting and unweighting leaves equal values a rounding error apart, which would hide a constant,
# a dummy or a sticky series.
scan_restore_ties <- function(x) {
  sorted <- sort(x)
  distinct <- sorted[c(TRUE, diff(sorted) > scan_settings$same_value * abs(sorted[-1]))]
  distinct[findInterval(x, distinct)]
}

# ---- Coarse and sticky series ----

# A coarse series was measured less often than it is listed, with the values held (order 1) or
# interpolated (order 2) in between. Gives its real rows and their period, or NULL.
scan_coarse <- function(y, r, X) {
  found <- scan_first_moves(if (length(scan_varying(X)) > 0) list(y, r) else list(y))
  if (is.null(found)) return(NULL)
  rows <- c(1, found$moves + 2, if (found$order == 2) length(y))
  if (length(rows) < 2 * ncol(X) + 3) return(NULL)
  list(rows = rows, period = floor(median(diff(found$moves))))
}

# Moves are positions among the differences, numbered from 0.
scan_first_moves <- function(series) {
  for (rule in list(scan_exact_moves, scan_periodic_moves)) {
    for (x in series) {
      for (order in 1:2) {
        moves <- rule(diff(x, differences = order), order)
        if (!is.null(moves)) return(list(moves = moves, order = order))
      }
    }
  }
  NULL
}

# The differences vanish but at regular distances, from one end of the series to the other.
scan_exact_moves <- function(D, order) {
  moves <- which(abs(D) > scan_settings$exact_tolerance * max(abs(D))) - 1
  if (length(moves) + order < scan_settings$exact_count) return(NULL)
  period <- median(diff(moves))
  regular <- mean(abs(diff(moves) - period) <= scan_settings$regular_slack * period)
  idle_end <- max(moves[1], length(D) - max(moves))
  if (period >= 2 && regular >= scan_settings$regular_share && idle_end <= 2 * period) moves
}

# The differences are far larger at one phase of a cycle, as when the filled values were rounded.
scan_periodic_moves <- function(D, order) {
  longest <- min(scan_settings$coarse_periods[order],
                 length(D) %/% scan_settings$coarse_cycles[order])
  best <- scan_settings$periodic_ratio
  moves <- NULL
  for (period in seq_len(longest)[-1]) {
    cycles <- min(length(D) %/% period, scan_settings$max_cycles)
    entries <- matrix(head(D, cycles * period), cycles, period, byrow = TRUE)
    sizes <- abs(sweep(entries, 2, apply(entries, 2, median)))
    medians <- apply(sizes, 2, median)
    phase <- which.max(medians)
    stands_out <- function(x) x[phase] > scan_settings$phase_contrast * max(x[-phase])
    if (!stands_out(medians) || !stands_out(colMeans(sizes))) next
    overall <- mean(sizes^2)
    on_phase <- mean(sizes[, phase]^2)
    off_phase <- max(mean(sizes[, -phase]^2), scan_settings$least_square * overall)
    ratio <- cycles * (log(overall / on_phase) + (period - 1) * log(overall / off_phase))
    if (ratio > best) {
      best <- ratio
      moves <- seq(phase - 1, length(D) - 1, by = period)
    }
  }
  moves
}

# A sticky series stands still often, and far more often than independent draws of its values would.
scan_sticky <- function(y) {
  moves <- sum(diff(y) != 0)
  stays <- 1 - moves / (length(y) - 1)
  shares <- tabulate(match(y, unique(y))) / length(y)
  stays >= scan_settings$sticky_share && moves >= scan_settings$sticky_moves &&
    stays >= 2 * sum(shares^2)
}

# ---- Gaps ----

# The unit is the lower median, so that it is a distance that occurs.
scan_gaps <- function(clock) {
  distances <- diff(clock)
  unit <- sort(distances)[(length(distances) - 1) %/% 2 + 1]
  pmax(distances / unit, scan_settings$least_gap)
}

# Noise may run by the calendar or by the row, as on trading days, so the better fit decides.
# Here every moving-average term is charged, even in a sticky series.
scan_clock <- function(times, real, design, r, slowest) {
  rows <- seq_along(r)
  deviance_by <- function(clock) {
    min(scan_deviances(scan_grid(slowest), scan_gaps(clock[real]), design, r[real], 1,
                       "restricted"))
  }
  if (!is.null(times) && deviance_by(times) < deviance_by(rows)) times else rows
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
# still missing from the design passes for autocorrelation. Gives the widened design and the
# accepted columns.
scan_add_seasons <- function(design, y, options, model) {
  N <- length(y)
  # The columns are not scaled one by one: a sine that is zero on every row must stay negligible.
  widen <- function(columns) scan_span(cbind(design, columns / sqrt(N)))
  chosen <- matrix(0, N, 0)
  while (length(options) > 0) {
    fit <- scan_fit(design, y, model)
    without <- scan_regression(scan_arma(fit$noises[1, ], fit$gaps), design, y, fit$weights)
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
    chosen <- cbind(chosen, options[[accepted]])
    options <- options[-accepted]
  }
  present <- scan_norms(chosen) > scan_settings$rank_tolerance * sqrt(N)
  list(design = design, columns = chosen[, present, drop = FALSE])
}

# ---- Outliers ----

# Reflects at the ends without repeating the end value. The window is centred `offset` rows ahead.
scan_running_median <- function(x, width, offset = 0) {
  last <- length(x) - 1
  vapply(0:last, function(t) {
    rows <- (t + offset + seq_len(width) - (width + 1) / 2) %% (2 * last)
    median(x[pmin(rows, 2 * last - rows) + 1])
  }, 0)
}

# Rows that belong to one side of a large step. Next to a step the centred median is the most
# extreme row of one side, so it is no fair measure. `limit` is each row's distance for an outlier.
scan_beside_step <- function(e, limit) {
  before <- scan_running_median(e, 7, offset = -3)
  after <- scan_running_median(e, 7, offset = 3)
  abs(after - before) >= limit & pmin(abs(e - before), abs(e - after)) < limit / 2
}

# Rows far from their neighbours. Running medians follow a level shift, so it is not flagged.
scan_outliers <- function(design, y) {
  # A row of high leverage would hide its own error, so it starts as a suspect.
  leverage <- rowSums(design^2)
  suspect <- leverage >= max(4 * mean(leverage), 0.1)
  for (pass in 1:2) {
    w <- ifelse(suspect, 0.001, 1)
    e <- drop(scan_residuals(w * y, scan_span(w * design))) / w
    d <- abs(c(e[1] - e[2], diff(e)))
    typical <- median(d[-1])
    # In a series that mostly stands still, every move would count as an outlier.
    if (typical <= 0.2 * mean(d)) return(logical(length(y)))
    spread <- pmax(typical, scan_running_median(d, 21)) / scan_settings$mad
    limit <- scan_settings$outlier_cutoff * spread
    suspect <- abs(e - scan_running_median(e, 7)) >= limit & !scan_beside_step(e, limit)
  }
  suspect & mean(suspect) <= 0.25  # so many do not stand alone
}
