# Thin calls into other people's R packages. Each returns a named list of numbers.

versions <- function(packages) {
  found <- Filter(function(name) requireNamespace(name, quietly = TRUE), packages)
  c(list(R = as.character(getRversion())),
    sapply(found, function(name) utils::packageDescription(name)$Version, simplify = FALSE))
}

peer_lm <- function(X, y) {
  fit <- lm(y ~ 0 + X, tol = 1e-13)
  list(coefficients = coef(fit), rss = deviance(fit))
}

# The simplex method gives rank scores. Past 20,000 rows it is slow, and the interior one serves.
peer_rq <- function(X, y, tau) {
  simplex <- length(y) <= 20000
  fit <- suppressWarnings(
    if (simplex) quantreg::rq(y ~ 0 + X, tau = tau)
    else quantreg::rq(y ~ 0 + X, tau = tau, method = "fn", eps = 1e-10))
  e <- drop(y - X %*% coef(fit))
  list(coefficients = coef(fit), loss = sum(e * (tau - (e < 0))),
       scores = if (simplex) fit$dual - (1 - tau))
}

sandwich_kernel <- function(window) if (window == "bartlett") "Bartlett" else "Quadratic Spectral"

# tol = 0 keeps every lag.
peer_lrvar <- function(y, bw, window) {
  list(variance = length(y) * sandwich::lrvar(
    y, prewhite = FALSE, adjust = FALSE, kernel = sandwich_kernel(window), bw = bw, tol = 0))
}

# nlrq has no convergence flag, so it also starts from our answer, and its better run counts.
peer_nlrq <- function(x, y, tau, start, ours) {
  control <- quantreg::nlrq.control(maxiter = 300, eps = 1e-12)
  losses <- sapply(list(start, ours), function(from) {
    fit <- quantreg::nlrq(y ~ b1 - exp(-b2 * x), data = data.frame(x = x, y = y), tau = tau,
                          start = list(b1 = from[1], b2 = from[2]), control = control)
    b <- coef(fit)
    e <- y - b[1] + exp(-b[2] * x)
    sum(e * (tau - (e < 0)))
  })
  list(from_start = losses[1], loss = min(losses))
}

peer_rlm <- function(X, y) {
  fit <- MASS::rlm(X, y, k = 1.345, maxit = 5000, acc = 1e-13)
  list(coefficients = coef(fit), threshold = 1.345 * fit$s)
}

peer_ginv <- function(A) list(inverse = MASS::ginv(A))

peer_sqrtm <- function(X) list(whitened = X %*% solve(expm::sqrtm(crossprod(X) / nrow(X))))

peer_bandwidth <- function(U, window) {
  list(bandwidth = sandwich::bwAndrews(U, kernel = sandwich_kernel(window), prewhite = 0,
                                       weights = rep(1, ncol(U))))
}

peer_vcov <- function(X, y, bw = NULL) {
  fit <- lm(y ~ 0 + X)
  list(covariance = if (is.null(bw)) sandwich::vcovHC(fit, type = "HC0")
       else sandwich::kernHAC(fit, bw = bw, prewhite = FALSE, adjust = FALSE, tol = 0))
}

peer_efp <- function(X, y) {
  process <- strucchange::efp(y ~ 0 + X, type = "OLS-CUSUM")
  test <- strucchange::sctest(process)
  list(process = process$process[-1], statistic = test$statistic, pvalue = test$p.value)
}

# The partial sums of the given scores, with no decorrelation.
peer_gefp <- function(scores) {
  process <- strucchange::gefp(
    lm(scores[, 1] ~ 1), fit = NULL, scores = function(...) scores, sandwich = FALSE,
    vcov = function(...) diag(ncol(scores)), decorrelate = FALSE)$process
  list(norms = sqrt(rowSums(as.matrix(process)^2))[-1])
}

peer_bridge_pvalue <- function(x, k) {
  list(pvalue = sapply(x, function(value) strucchange::maxBB$computePval(value, nproc = k)))
}

peer_cvm <- function(x) list(pvalue = goftest::pCvM(x, n = Inf, lower.tail = FALSE))

# The normal draws that R makes from a seed.
peer_normals <- function(seed, count) {
  set.seed(seed)
  list(normals = rnorm(count))
}

# max |W(t)| / t^gamma over two coordinates, for each run and gamma.
peer_suprema <- function(seed, runs, steps, gammas, use_sde) {
  set.seed(seed)
  path <- if (use_sde) function() as.numeric(sde::BM(N = steps))[-1]
          else function() cumsum(rnorm(steps, sd = sqrt(1 / steps)))
  weights <- outer(seq_len(steps) / steps, -gammas, `^`)
  list(suprema = t(replicate(runs, apply(pmax(abs(path()), abs(path())) * weights, 2, max))))
}

peer_sde_path <- function(seed, steps) {
  set.seed(seed)
  list(path = as.numeric(sde::BM(N = steps))[-1])
}

# A data set that an R package ships, as a response and a design.
peer_data <- function(home, name, formula) {
  shelf <- new.env()
  utils::data(list = name, package = home, envir = shelf)
  table <- get(name, shelf)
  if (NCOL(table) == 1) table <- data.frame(y = as.numeric(table))
  frame <- model.frame(as.formula(formula), as.data.frame(table))
  list(y = as.numeric(model.response(frame)), X = model.matrix(attr(frame, "terms"), frame))
}

# One of the project's own R versions, given those of the arguments that it takes.
reference <- function(.name, ...) {
  method <- get(.name, globalenv())
  given <- list(...)
  do.call(method, given[names(given) %in% names(formals(method))])
}

# Its statistic with each column of `.responses` in place of y.
reference_on_draws <- function(.name, .responses, y, ...) {
  statistic <- function(response) reference(.name, y = response, ...)$statistic
  list(statistics = apply(.responses, 2, statistic))
}

# The search is slow in R, and several checks need the same one.
peer_search <- local({
  last <- NULL
  function(X, y) {
    if (!identical(last$y, y)) last <<- list(y = y, full = strucchange::breakpoints(y ~ 0 + X))
    last$full
  }
})

peer_breakpoints <- function(X, y) {
  full <- peer_search(X, y)
  table <- summary(full)$RSS
  each <- lapply(seq_len(ncol(table) - 1), function(m) strucchange::breakpoints(full, breaks = m))
  list(rss = table["RSS", ], bic = table["BIC", ], chosen = sum(!is.na(full$breakpoints)),
       breaks = unlist(lapply(each, `[[`, "breakpoints")))
}

# A segment is known by the sum of its responses, and is given our bandwidth for it.
peer_confint <- function(X, y, count, covariance, sums, bandwidths) {
  hac <- function(fit) {
    own <- which.min(abs(sums - sum(model.response(model.frame(fit)))))
    sandwich::kernHAC(fit, bw = bandwidths[own], prewhite = FALSE, adjust = FALSE, tol = 0)
  }
  vcov <- switch(covariance, iid = NULL, robust = sandwich::sandwich, hac = hac)
  found <- suppressWarnings(confint(peer_search(X, y), breaks = count, vcov. = vcov))
  list(ends = found$confint[, c(1, 3), drop = FALSE])
}

peer_fstats <- function(X, y, at) {
  path <- strucchange::Fstats(y ~ 0 + X)
  statistic <- function(type) strucchange::sctest(path, type = type)$statistic
  list(path = path$Fstats, statistics = sapply(c("supF", "aveF", "expF"), statistic),
       chow = strucchange::sctest(y ~ 0 + X, type = "Chow", point = at)$statistic)
}

# The least sums of squares, by lm.fit on every segment.
peer_exhaustive <- function(X, y, shortest, most) {
  n <- length(y)
  rss <- function(i, j) sum(lm.fit(X[i:j, , drop = FALSE], y[i:j])$residuals^2)
  cost <- matrix(Inf, n, n)
  for (i in 1:(n - shortest + 1)) for (j in (i + shortest - 1):n) cost[i, j] <- rss(i, j)
  best <- cost[1, ]
  totals <- best[n]
  for (m in seq_len(most)) {
    best <- apply(c(Inf, best[-n]) + cost, 2, min)
    totals <- c(totals, best[n])
  }
  list(rss = totals)
}

# Seconds that a function takes, beside what it returns.
timed <- function(.name, ...) {
  assign("last", NULL, environment(peer_search))  # a remembered search would take no time
  seconds <- system.time(value <- get(.name, globalenv())(...))[["elapsed"]]
  c(value, seconds = seconds)
}

peer_pfn <- function(X, y, tau) {
  list(coefficients = suppressWarnings(quantreg::rq.fit(X, y, tau, method = "pfn"))$coefficients)
}

peer_efp_lrvar <- function(y) {
  list(process = strucchange::efp(y ~ 1, type = "OLS-CUSUM", lrvar = TRUE)$process[-1])
}

# The quasi-likelihood families fit the same coefficients, and take shares and weights of any size.
peer_family <- function(family, link) {
  name <- c(gaussian = "gaussian", binomial = "quasibinomial", poisson = "quasipoisson",
            gamma = "Gamma")[[family]]
  do.call(name, list(link = link))
}

peer_glm <- function(X, response, family, link, weights, offset) {
  start <- rep(weighted.mean(response, weights), length(response))
  fit <- glm.fit(X, response, weights, mustart = start, offset = offset,
                 family = peer_family(family, link), control = list(epsilon = 1e-14, maxit = 200))
  list(coefficients = unname(fit$coefficients))
}

peer_weighted_lm <- function(X, response, weights) {
  list(coefficients = unname(coef(lm(response ~ 0 + X, weights = weights))))
}

# The norm of the cumulated scores at each row, over the root of the rows. gefp decorrelates them,
# and estfun divides them by the dispersion, so both are undone.
peer_glm_gefp <- function(X, response, family, link, weights, offset) {
  rows <- data.frame(response, weights, offset)
  rows$X <- X
  # glm stops by the deviance, and keeps the weights of its last step but one. Restarts settle both.
  model <- function(formula, data, ...) {
    start <- NULL
    environment(formula) <- environment()  # where glm looks for start
    for (pass in 1:5) {
      fit <- glm(formula, peer_family(family, link), rows, weights = weights, offset = offset,
                 start = start, control = list(epsilon = 1e-14, maxit = 200))
      start <- coef(fit)
    }
    fit
  }
  found <- strucchange::gefp(response ~ 0 + X, fit = model, data = rows)
  fit <- found$fitted.model
  working <- residuals(fit, "working") * weights(fit, "working")
  dispersion <- sum(working^2) / sum(weights(fit, "working"))
  scores <- zoo::coredata(found$process)[-1, , drop = FALSE] %*% found$J12
  list(process = sqrt(rowSums(scores^2)) * dispersion)
}
