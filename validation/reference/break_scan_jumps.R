# The break scan's jumps: level shifts so plain that they would pass for slow noise, and are
# therefore given steps of their own while the noise is fitted.
#
# A `state` has the dates of the `jumps`, the `design` with their steps, and the noise `fit` on it.

scan_allow_jumps <- function(state, y, model, least, fewest) {
  n <- length(y)
  most <- scan_clip(n %/% scan_settings$rows_per_jump, 1, scan_settings$max_jumps)
  # Skewed and sticky series make short plateaus by themselves.
  apart <- if (state$fit$alike) least else fewest
  edges <- scan_edges(drop(scan_residuals(y, state$design)), model$w, apart, most)
  needed <- (2 * length(edges) + 3) * log(n)
  stepped <- scan_try_jumps(state, y, model, edges, state$fit$spread, needed)
  if (!is.null(stepped)) state <- stepped

  for (attempt in seq_len(scan_settings$tail_rounds)) {
    stepped <- scan_tail_jumps(state, y, model, most, fewest)
    if (is.null(stepped)) stepped <- scan_ramp_jumps(state, y, model, fewest)
    if (is.null(stepped)) break
    state <- stepped
  }
  state
}

# The state with steps at `dates`, or NULL unless they beat lone shocks at those rows by `needed`.
# By default they may lose by a little, as slow noise makes a lone shock look much like a step.
# If the noise is all but a random walk, the two cannot be told apart, and the steps always stand.
scan_try_jumps <- function(state, y, model, dates, spread, needed = NULL) {
  dates <- setdiff(dates, state$jumps)
  if (length(dates) == 0) return(NULL)
  deviances_of <- function(design, weights) {
    scan_deviances(state$fit$noises, model$gaps, design, y, weights, "full", model$sticky)
  }
  rows <- dates + 1
  full <- replace(state$fit$weights, rows, 1 / spread[rows])
  ignored <- replace(state$fit$weights, rows, scan_settings$ignored_weight / spread[rows])
  stepped <- scan_basis(cbind(state$design, model$w * scan_step_columns(length(y), dates)))
  as_shocks <- deviances_of(state$design, ignored)
  if (is.null(needed)) {
    at_stake <- min(deviances_of(state$design, full)) - min(as_shocks)
    needed <- -max(scan_settings$jump_slack, scan_settings$jump_slack_share * at_stake)
    if (state$fit$noises[which.min(as_shocks), 1] >= scan_settings$lasting_rho) needed <- -Inf
  }
  if (min(as_shocks) - min(deviances_of(stepped, full)) <= needed) return(NULL)
  list(jumps = sort(c(state$jumps, dates)), design = stepped,
       fit = scan_fit(stepped, y, model, full))
}

# ---- Plateaus ----

# For each row, the weighted level of its stretch between edges.
scan_plateau_levels <- function(u, w, edges) {
  stretch <- findInterval(seq_along(u) - 1, edges)
  ave(w * u, stretch) / ave(w^2, stretch)
}

scan_off_plateau <- function(u, w, edges) u - w * scan_plateau_levels(u, w, edges)

# The dates, in order, at which u steps from one plateau to another.
scan_edges <- function(u, w, apart, most) {
  n <- length(u)
  edges <- numeric(0)
  widths <- scan_settings$edge_widths
  for (width in widths[4 * widths <= n]) {
    candidates <- scan_edge_candidates(scan_off_plateau(u, w, edges), width, apart)
    for (k in head(candidates, 2 * width * most)) {
      has_room <- all(abs(edges - k) >= max(apart, width))
      if (has_room && length(edges) < most) edges <- sort(c(edges, k))
    }
    edges <- scan_prune_edges(u, w, edges)
  }
  # If what is left still wanders, the plateaus are only a staircase fitted to slow noise.
  left <- scan_off_plateau(u, w, edges)
  before <- left[-n]
  if (sum(left[-1] * before) > scan_settings$wandering_slope * sum(before^2)) numeric(0) else edges
}

# The dates at which `width` rows differ markedly from the `width` rows before, clearest first.
scan_edge_candidates <- function(left, width, apart) {
  n <- length(left)
  dates <- width:(n - width)
  move <- vapply(dates, function(k) abs(sum(left[k + 1:width]) - sum(left[k + 1 - 1:width])), 0)
  cutoff <- sqrt(2 * log(max(n / 10, 8))) * median(move) / scan_settings$mad
  clear <- move > max(cutoff, scan_settings$tiny) & pmin(dates, n - dates) >= apart
  dates[clear][scan_falling(move[clear])]
}

# Edges go one at a time, because dropping one changes the gains of its neighbours.
scan_prune_edges <- function(u, w, edges) {
  n <- length(u)
  while (length(edges) > 0) {
    masses <- tapply(w^2, findInterval(seq_len(n) - 1, edges), sum)
    levels <- scan_plateau_levels(u, w, edges)[c(0, edges) + 1]
    gains <- diff(levels)^2 / (1 / head(masses, -1) + 1 / masses[-1])
    variance <- mean(scan_off_plateau(u, w, edges)^2)
    if (min(gains) > scan_settings$edge_penalty * log(n) * variance) break
    edges <- edges[-which.min(gains)]
  }
  edges
}

# ---- The tail of the shocks ----

# Shocks and spread that the large shocks have not distorted. The first pass is an autoregression,
# because a moving-average term smears a jump over the rows that follow.
scan_sharp_shocks <- function(state, y, model) {
  fit <- state$fit
  shocks <- fit$shocks
  spread <- fit$spread
  is_large <- function(shocks, spread) abs(shocks) > scan_settings$large_shock * spread
  if (!model$sticky && any(is_large(shocks, spread))) {
    weights <- fit$weights
    best <- which(fit$noises[, 2] == 0)[1]
    for (pass in 1:2) {
      shocks <- scan_shocks(scan_arma(fit$noises[best, ], model$gaps), state$design, y, weights)
      typical <- median(abs(shocks)) / scan_settings$mad
      spread <- scan_spread(replace(abs(shocks), is_large(shocks, spread), typical))
      if (pass == 1) {
        weights <- ifelse(is_large(shocks, spread), scan_settings$ignored_weight, 1) / spread
        best <- which.min(scan_deviances(fit$noises, model$gaps, state$design, y, weights,
                                         "restricted"))
      }
    }
  }
  list(z = shocks / spread, spread = spread)
}

# The `count` largest moves, each with its dates and its signed size. A shift may take several rows,
# so a run of shocks of one sign, each larger than `cutoff`, is one move.
scan_largest_moves <- function(z, count, cutoff = scan_settings$large_shock) {
  z <- z[-1]
  side <- sign(z) * (abs(z) > cutoff)
  continues <- side != 0 & side == c(0, head(side, -1))
  dates <- unname(split(seq_along(z), cumsum(!continues)))
  sizes <- vapply(dates, function(k) sum(z[k]), 0)
  top <- head(scan_falling(abs(sizes)), count)
  list(dates = dates[top], sizes = sizes[top])
}

# The dates of the first `count` moves, but for spikes and moves too near an end. A small step back
# leaves most of a move in place, so it does not make the move a spike.
scan_lasting_dates <- function(moves, count, n, fewest) {
  dates <- head(moves$dates, count)
  sizes <- head(moves$sizes, count)
  first <- vapply(dates, min, 0)
  # The ratio other / this, multiplied out because a size may be zero.
  undone <- outer(sizes, sizes, function(this, other) {
    other * this < -scan_settings$spike_share * this^2
  })
  reversed <- abs(outer(first, first, "-")) < scan_settings$spike_rows & undone
  has_room <- vapply(dates, function(k) all(pmin(k, n - k) >= fewest), TRUE)
  unlist(dates[has_room & rowSums(reversed) == 0])
}

# The state with steps at the moves that stand far above the rest, or NULL.
scan_tail_jumps <- function(state, y, model, most, fewest) {
  n <- length(y)
  window <- scan_settings$tail_spacings
  sharp <- scan_sharp_shocks(state, y, model)
  moves <- scan_largest_moves(sharp$z, min(most + window, n %/% 3) + 1)
  x <- pmax(abs(moves$sizes), scan_settings$tiny)

  # A sticky series moves in whole ticks, so its sizes have holes that mean nothing.
  tick <- 0
  if (model$sticky) {
    moved <- abs(sharp$z)[abs(sharp$z) > 1]
    if (length(moved) > 0) tick <- median(moved)
    most <- min(most, length(moved) %/% 4)
  }

  # Under a Pareto tail these spacings are independent exponentials, whatever its index.
  k <- seq_len(length(x) - 1)
  spacings <- c(k * pmax(log(x[k] / (x[k + 1] + tick / 2)), 0),
                rep(scan_settings$usual_spacing, window))
  limits <- scan_settings$spacing_sum_range
  for (count in rev(head(k, most))) {
    total <- scan_clip(sum(spacings[count + 1:window]), limits[1], limits[2])
    if (tick > 0) total <- limits[2]
    if ((1 + spacings[count] / total)^-window >= scan_settings$jump_level / count^2) next
    dates <- scan_lasting_dates(moves, count, n, fewest)
    stepped <- scan_try_jumps(state, y, model, dates, sharp$spread)
    if (!is.null(stepped)) return(stepped)
  }
  NULL
}

# ---- Ramps ----

# The state with steps along one long move that dwarfs the rest, or NULL. A shift shared among many
# rows need not make any shock large, and it inflates the local spread, so all rows have one scale.
scan_ramp_jumps <- function(state, y, model, fewest) {
  if (model$sticky) return(NULL)
  n <- length(y)
  fit <- state$fit
  best <- which(fit$noises[, 2] == 0)[1]
  shocks <- scan_shocks(scan_arma(fit$noises[best, ], model$gaps), state$design, y, fit$weights)
  scale <- max(median(abs(shocks)) / scan_settings$mad, scan_settings$tiny)
  moves <- scan_largest_moves(shocks / scale, 2, scan_settings$ramp_shock)
  sizes <- c(abs(moves$sizes), 0)
  is_long <- length(moves$dates[[1]]) >= scan_settings$ramp_rows
  if (!is_long || sizes[1] < scan_settings$ramp_ratio * sizes[2]) return(NULL)
  scan_try_jumps(state, y, model, scan_lasting_dates(moves, 1, n, fewest), rep(scale, n))
}
