# A fitted lm, glm or rq, as it was fitted. What cannot be honoured is refused by name.

rows_of_fit <- function(fit, data, options) {
  require_plain_fit(fit)
  clash <- c(
    if (!is.null(data)) "data",
    intersect(names(options), c("family", "link", "weights", "offset", "trials"))
  )
  if (length(clash)) {
    refuse("A fitted model is tested as it was fitted. Leave out ", toString(clash), ".")
  }
  if (inherits(fit, "glm")) options <- with_family(c(options, list(family = fit$family)))
  contrasts <- fit$contrasts
  if (is.null(contrasts)) {
    contrasts <- in_our_words(eval(fit$call$contrasts, environment(fit$terms)))
  }

  time <- without_tsibble(options[["time"]])
  rows <- rows_in_data(fit)
  if (is_per_row(time) && identical(length(time), rows$total)) {
    options$time <- time[rows$places]
  } else if (is_per_row(time) || is.null(rows)) {
    rows <- rows_as_kept(fit, time)
  }
  c(rows, list(options = options, contrasts = contrasts, tau = fit[["tau"]]))
}

require_plain_fit <- function(fit) {
  kind <- class(fit)[1]
  if (!kind %in% c("lm", "aov", "glm", "rq")) {
    refuse(
      "An object of class ", kind, " cannot be tested. Pass a formula and a data frame, a series, ",
      "or a fit from lm(), glm() or rq() with one response and one tau."
    )
  }
  if (is.null(fit[["model"]])) refuse("This fit kept no data. Fit it again with model = TRUE.")
  if (kind == "glm" && !identical(fit$method, "glm.fit")) {
    refuse("This glm was fitted by a method of its own. Pass one from method = \"glm.fit\".")
  }
  if (kind != "rq") return(invisible())
  if (!fit$method %in% c("br", "fn", "fnb", "pfn", "sfn")) {
    refuse("The rq method ", fit$method, " cannot be tested. Pass a fit from method = \"br\".")
  }
  if (length(fit$weights) || !is.null(stats::model.offset(fit$model))) {
    refuse("A quantile regression with weights or an offset cannot be tested. Fit it without.")
  }
}

# The fit's rows, and those that it dropped as incomplete, found again in its data, which also hold
# the times. NULL if the data have gone or changed.
rows_in_data <- function(fit) {
  found <- tryCatch(
    suppressWarnings({
      data <- eval(fit$call$data, environment(fit$terms))
      whole <- stats::model.frame(fit$terms, data, na.action = stats::na.pass)
      list(table = if (!is.environment(data)) as_table(data), whole = whole)
    }),
    error = function(error) NULL
  )
  if (is.null(found)) return(NULL)
  used <- match(rownames(fit$model), rownames(found$whole))
  if (anyNA(used) || anyDuplicated(used)) return(NULL)
  places <- sort(c(used, match(names(fit$na.action), rownames(found$whole))))
  kept <- plain_frame(fit$model)
  frame <- with_levels(plain_frame(found$whole)[places, , drop = FALSE], fit$xlevels)
  if (is.factor(kept[[1]])) frame[[1]] <- factor(frame[[1]], levels(kept[[1]]))
  values <- function(rows) lapply(rows[names(found$whole)], as.vector)
  again <- frame[match(used, places), , drop = FALSE]
  if (!isTRUE(all.equal(values(again), values(kept), tolerance = 1e-10))) return(NULL)
  for (extra in setdiff(names(kept), names(frame))) {
    frame[[extra]] <- kept[[extra]][match(places, used)]
  }
  times <- shared_times(found$whole)
  if (!is.null(attr(found$table, "times"))) times <- attr(found$table, "times")
  fits <- identical(nrow(found$table), nrow(found$whole))
  if (fits) found$table[] <- lapply(found$table, without_tsibble)
  list(
    frame = frame, table = if (fits) found$table[places, , drop = FALSE],
    times = times_at(times, places), places = places, total = nrow(found$whole)
  )
}

rows_as_kept <- function(fit, time) {
  frame <- fit$model
  times <- if (is.null(time)) shared_times(frame)
  lost <- "The data of this fit have gone or changed since it was fitted"
  if (is.character(time) && length(time) == 1 && !time %in% names(frame)) {
    refuse(lost, ". Fit it again, or give time one value for each of its ", nrow(frame), " rows.")
  }
  if (is.null(time) && is.null(times)) {
    warning(lost, ", so any times in them are lost. Fit it again, or give time.", call. = FALSE)
  }
  frame <- plain_frame(frame)
  table <- frame[setdiff(names(frame), c("(weights)", "(offset)"))]
  rownames(table) <- NULL
  list(frame = frame, table = table, times = times, places = seq_len(nrow(frame)), is_lost = TRUE)
}
