# The break scan: likelihood ratios for several families of change under ARMA(1, 1) noise, pooled
# into one statistic and calibrated by a wild bootstrap. It uses dense covariance matrices and
# explicit added columns, not recursions, so that it is an independent check of the package.
#
# This file has the settings, the entry point, the candidate changes, their ratios and the pooling.
# The files break_scan_*.R have the other steps. A mark, or date, k means that k rows precede the
# change, so the first changed row has index k + 1.
#
# In a weighted regression, w is the square root of each row's weight, scaled to a mean square of
# one over all the rows given, and U is the unweighted design.

scan_settings <- list(
  min_size = 0.08,
  fewest = 4,                # rows between a late change or a jump and the end
  mad = 0.6745,              # median size of a standard normal
  rank_digits = 9,           # sizes are rounded so that rounding error does not break ties
  tiny = 1e-9,               # floor on scales and sizes
  rank_tolerance = 1e-10,
  rounding = 1e-7,           # a column is explained if less than this share of its norm is left

  # Rows
  same_value = 1e-14,        # relative difference up to which unweighted values are equal
  least_gap = 0.01,
  exact_tolerance = 1e-6,    # smaller differences, relative to the largest, are not moves
  exact_count = 5,
  regular_share = 0.75,      # of the distances between moves must be near their median
  regular_slack = 0.15,      # months differ in length
  coarse_periods = c(12, 53),  # the longest, for held and for interpolated values
  coarse_cycles = c(12, 5),    # the fewest, likewise
  max_cycles = 500,
  phase_contrast = 3,
  periodic_ratio = 40,
  sticky_share = 1 / 3,
  sticky_moves = 5,
  season_level = 0.001,
  max_harmonic = 26,
  short_period = 24,         # the longest cycle with a free shape or an echo
  outlier_cutoff = 3,

  # Noise
  ma_penalty = 1.5,          # deviance charged for a moving-average term
  refine_above = 150,        # rows beyond which the grid of noises is too coarse
  refine_step = 0.12,
  skew_clip = 0.95,          # quantile of the sizes at which shocks are clipped
  least_skew = 0.15,
  skew_cutoff = 2.5 * 0.95,  # over sqrt(n): 2.5 standard errors
  alike_band = 1.5,          # local spreads within this factor of their median count as equal

  # Jumps
  max_jumps = 40,
  rows_per_jump = 8,
  ignored_weight = 1e-4,
  jump_slack = 6.63,         # the 1% point of chi-squared with one degree of freedom
  jump_slack_share = 0.05,
  lasting_rho = 0.99,        # from here on a shock lasts as a step does
  tail_rounds = 3,
  large_shock = 2.5,
  tail_spacings = 12,        # spacings that estimate the index of the tail
  usual_spacing = 1 / 3,
  spacing_sum_range = c(2, 4),
  jump_level = 0.02,
  spike_rows = 4,            # a move that is reversed sooner is a spike
  spike_share = 0.5,         # of a move must be undone for it to count as reversed
  ramp_shock = 0.5,          # takes the place of large_shock in the run of a ramp
  ramp_rows = 4,             # the fewest
  ramp_ratio = 3,            # of a ramp's size to that of the next largest move, at least
  edge_widths = c(1, 4, 8, 1, 4, 8),
  edge_penalty = 4,          # times log(n)
  wandering_slope = 0.9,

  # Long memory
  memory_orders = c(1:9 / 20, 0.49),
  memory_cosines = 4,
  memory_margin = 2,         # deviance by which long memory must beat the autoregressions
  memory_slack = 6,          # and by which it may trail the best ARMA noise
  clear_memory = 0.15,       # the order from which the margin shrinks in long series
  memory_rows = 100,

  # Feedback
  fed_cutoff = 3.3,
  least_square = 1e-12,      # floor on squared residuals, as a lag is fitted exactly
  feedback_rows = 200,       # effective rows beyond which feedback does no harm
  close_rho = 0.6,
  least_root = 0.5,
  feedback_best = 3,
  feedback_rhos = c(0, 0.45, 0.8, 0.94),

  # Candidates and ratios
  suspect_count = 6,         # large shocks that become marks
  mark_intervals = 42,
  late_percents = c(1, 2, 4, 6),
  max_shifts = 5,
  bootstrap_excess = 100,    # noises further than this from the best are not bootstrapped
  bootstrap_budget = 200000, # rows times noises
  least_rss_ratio = 1e-9,    # keeps the likelihood ratio of a perfect fit finite
  least_scale = 1            # keeps a family whose draws hardly vary from dominating
)

# In the order in which the families are reported.
scan_family_weights <- c(level = 1, late = 0.02, passing = 0.7, shifts_2 = 1, shifts_3 = 0.5,
                         shifts_4 = 0.5, shifts_5 = 0.5, coefficient = 0.5, all = 0.5,
                         bend = 0.15, drift = 0.1)

# `times` is each row's time, or NULL for evenly spaced rows. `lags[j]` is k if column j of X is
# the response k rows earlier, and otherwise 0. `root` has the square roots of the rows' positive
# weights, and y and X are already multiplied by it. `discrete` says that the residuals are those of
# rare events. `slow_level = FALSE` bars noises with theta < 0 < rho, unless `wandering` is set.
break_scan <- function(y, X, multipliers, steps, periods = numeric(0), free = seq_len(ncol(X)),
                       min_size = NULL, wandering = FALSE, times = NULL, lags = rep(0, ncol(X)),
                       root = NULL, discrete = FALSE, slow_level = TRUE) {
  y <- as.numeric(y)
  unweighted <- scan_unweighted(y, X, root)
  data <- scan_prepare(y, X, unweighted, steps, periods, wandering, times, lags, discrete,
                       slow_level)
  n <- length(data$r)
  size <- if (is.null(min_size)) scan_settings$min_size else min_size
  least <- if (size < 1) max(floor(size * n + 1e-9), 3) else size
  fewest <- if (is.null(min_size)) min(least, scan_settings$fewest) else least
  changes <- scan_changes(unweighted$U, free, steps, data$kept, data$model$w)

  state <- list(jumps = numeric(0), design = data$design,
                fit = scan_fit(data$design, data$r, data$model))
  suspects <- head(scan_ranked_rows(state$fit), scan_settings$suspect_count)
  if (changes$has_level) state <- scan_allow_jumps(state, data$r, data$model, least, fewest)
  dates <- list(marks = scan_marks(n, least, c(suspects, state$jumps)), jumps = state$jumps,
                least = least)
  draws <- scan_bootstrap(state, data, multipliers[data$kept, , drop = FALSE])

  ratios_of <- if (is.null(data$feedback)) scan_fixed_ratios else scan_feedback_ratios
  ratios <- ratios_of(data, draws, state$fit, changes, dates)
  statistics <- unname(scan_pool(ratios))
  list(statistic = statistics[1], draws = statistics[-1],
       pvalue = resampling_pvalue(statistics[1], statistics[-1]),
       rho = state$fit$noises[1, 1], theta = state$fit$noises[1, 2],
       ratios = unname(vapply(ratios, function(family) max(family[, 1]), 0)),
       left_out = length(y) - n)
}

# ---- Candidate changes ----

# Rows 1..n-1, numbered from 0 so that each is also a mark, by falling size of shock.
scan_ranked_rows <- function(fit) scan_falling((abs(fit$shocks) / fit$spread)[-1])

# A stretch that equals the mean must become zero, or rounding would turn it into a step.
scan_centre <- function(x, w) {
  centred <- x - mean(w^2 * x) / mean(w^2)
  ifelse(abs(centred) <= 1e-14 * max(abs(x)), 0, centred)
}

# What may change, on the kept rows. `columns` says which column of X each regressor is. The ramp
# and the regressors are unweighted, and `w` is that of the kept rows.
scan_changes <- function(U, free, steps, kept, w) {
  has_level <- scan_in_span(rep(1, nrow(U)), U[, free, drop = FALSE])
  ramp <- (steps / max(steps))[kept]
  fixed <- U[kept, setdiff(seq_len(ncol(U)), free), drop = FALSE]
  columns <- intersect(free, scan_varying(U[kept, , drop = FALSE]))
  regressors <- lapply(columns, function(j) U[kept, j])
  if (has_level) regressors <- lapply(regressors, scan_centre, w)
  list(has_level = has_level, has_ramp = has_level && !scan_in_span(ramp, cbind(1, fixed)),
       ramp = ramp, regressors = regressors, columns = columns, w = w)
}

scan_marks <- function(n, least, suspects) {
  intervals <- scan_settings$mark_intervals
  even <- least + (0:intervals * (n - 2 * least) + intervals / 2) %/% intervals
  late <- n - (scan_settings$late_percents * n) %/% 100
  marks <- sort(unique(c(0, even, late, suspects)))
  marks[marks <= n - min(scan_settings$fewest, least)]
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
  present <- Filter(function(family) ncol(family[[1]]) > 0, families)
  lapply(present, function(family) lapply(family, `*`, changes$w))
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

# The RSS after 2, 3, ... greedily chosen steps, as one family each. Jumps are plain enough to
# need no room between them.
scan_shifts_rss <- function(dates, regression, w) {
  n <- nrow(regression$Q)
  most <- scan_settings$max_shifts
  marks <- sort(union(scan_with_room(dates$marks, n, dates$least),
                      intersect(dates$marks, dates$jumps)))
  is_jump <- marks %in% dates$jumps
  compatible <- abs(outer(marks, marks, "-")) >= dates$least | outer(is_jump, is_jump, "&")
  diag(compatible) <- FALSE
  whitened <- regression$whiten(w * scan_step_columns(n, marks))
  negligible <- scan_settings$rounding * scan_norms(whitened)
  unexplained <- scan_residuals(whitened, regression$Q)
  rss <- apply(regression$residuals, 2, function(e) {
    left <- unexplained
    open <- rep(TRUE, length(marks))
    path <- numeric(most)
    for (j in seq_len(most)) {
      if (any(open)) {
        norms <- scan_norms(left)
        gains <- ifelse(norms > negligible, (drop(crossprod(left, e)) / norms)^2, 0)
        best <- which.max(ifelse(open, gains, -1))
        open <- open & compatible[, best]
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

# For each family, the likelihood ratio of each candidate (rows) in each series (columns). The
# noise is chosen separately with and without the change. All series try the first `shared` noises
# of the fit, and the first series alone tries the rest.
scan_likelihood_ratios <- function(series, design, fit, changes, dates, shared = nrow(fit$noises)) {
  n <- nrow(series)
  families <- scan_families(n, changes, dates$marks, dates$least)
  if (length(families) == 0) stop("there is no candidate change")

  stable <- rep(Inf, ncol(series))
  changed <- list()
  for (i in seq_len(nrow(fit$noises))) {
    used <- if (i <= shared) seq_len(ncol(series)) else 1
    noise <- scan_arma(fit$noises[i, ], fit$gaps, fit$sticky)
    regression <- scan_regression(noise, design, series[, used], fit$weights)
    stable[used] <- pmin(stable[used], regression$full)
    rss <- lapply(families, scan_family_rss, regression)
    if ("level" %in% names(families)) rss <- c(rss, scan_shifts_rss(dates, regression, changes$w))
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

# The ratios of the data, followed by those of the draws, all on the data's design. The draws come
# from the best noise, so the distant ones hardly ever suit them.
scan_fixed_ratios <- function(data, draws, fit, changes, dates) {
  shared <- min(sum(fit$excess <= scan_settings$bootstrap_excess),
                max(4, scan_settings$bootstrap_budget %/% nrow(draws)))
  scan_likelihood_ratios(cbind(data$r, draws), data$design, fit, changes, dates, shared)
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
    (evidence - middle) / max(scale, scan_settings$least_scale)
  }, numeric(ncol(ratios[[1]])))
  log_weights <- log(scan_family_weights[names(ratios)])
  apply(scores, 1, function(z) scan_log_sum_exp(log_weights + 2 * z) / 2)
}
