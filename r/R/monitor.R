# The monitors. Like Python's, each is one object that changes as it takes rows.

Monitor <- function(formula, data = NULL, time = NULL, horizon = NULL, level = 0.05, rng = 1, ...) {
  options <- list(time = time, horizon = horizon, level = level, rng = rng, ...)
  model <- regression_history(formula, data, options, substitute(formula))
  state <- call_python("fit_regression", model$options, model)
  if (!is.null(model$subset)) {
    warning(
      "The fit's subset, ", model$subset, ", chose the history only. Every new row that is given ",
      "to $update() is watched, so leave out those that do not belong.", call. = FALSE
    )
  }
  new_monitor(state, model$recipe, times_of_model(model))
}

QuantileMonitor <- function(formula, data = NULL, ...) {
  options <- list(...)
  # With starting values, the right side is arithmetic, which only Python differentiates.
  if (inherits(formula, "formula") && !is.null(options[["start"]])) formula <- deparse1(formula)
  model <- quantile_history(formula, data, options, substitute(formula))
  new_monitor(call_python("fit", model$options, model), model$recipe)
}

load_monitor <- function(path, formula = NULL, data = NULL, time = NULL, ...) {
  state <- call_python("load", list(path = as_path(path, "path")))
  if (!watches_any_regression(state) && ...length()) {
    refuse("A quantile monitor keeps its options. Give only its formula, data and time.")
  }
  if (is.null(formula)) {
    if (watches_any_regression(state) && length(c(data, time, list(...)))) {
      refuse("The history and its options need their model. Give formula too, or the path alone.")
    }
    return(new_monitor(state, NULL))
  }
  again <- if (watches_any_regression(state)) regression_again else quantile_again
  model <- again(state, formula, data, list(time = time, ...), substitute(formula))
  new_monitor(state, model$recipe, times_of_model(model))
}

watches_any_regression <- function(state) inherits(state, "cpreport_regressionmonitor")

# `times` are some of the monitor's own, from which a year and a period get their frequency.
new_monitor <- function(state, recipe, times = NULL) {
  monitor <- structure(new.env(parent = emptyenv()), class = "cpreport_monitor")
  keep <- function(latest) {
    list2env(unclass(latest), monitor)
    attr(monitor, "state") <- latest
  }
  ask <- function(name, options = list(), rows = NULL) {
    call_python(name, options, rows, handle_of(state))
  }
  # Calls a method with any rows in `data`. The options that hold a value for each go with them.
  run <- function(name, data, options) {
    options <- Filter(Negate(is.null), options)
    beside <- seq_along(options) %in% which(names(options) %in% PER_ROW)
    if (is.null(data) && any(beside)) {
      refuse(names(options)[beside][1], " describes the rows of data. Give data, or leave it out.")
    }
    rows <- if (!is.null(data)) new_rows(data, options[beside], recipe, ask("columns"), state)
    if (is.null(frequency_of(times)) && !is.null(rows)) times <<- times_of_model(rows)
    found <- with_remedy(ask(name, with_periods(options[!beside], times), rows), rows$remedy)
    keep(ask("state"))
    found
  }
  monitor$update <- function(data, time = NULL, ...) {
    if (is.null(data)) refuse("The monitor needs new rows. Pass a data frame or a series.")
    run("update", data, list(time = time, ...))
  }
  monitor$write <- function(path, ..., data = NULL) {
    invisible(run("write", data, list(folder = as_path(path, "path"), ...)))
  }
  monitor$renew <- function(..., data = NULL) {
    if (!watches_any_regression(state)) {
      refuse("A quantile monitor cannot be renewed. Fit another on the new history.")
    }
    run("renew", data, list(...))
    invisible(monitor)
  }
  monitor$save <- function(path) invisible(ask("save", list(path = as_path(path, "path"))))
  keep(state)
  monitor
}

with_remedy <- function(code, remedy) {
  if (is.null(remedy)) return(code)
  tryCatch(code, cpreport_error = function(error) refuse(conditionMessage(error), " ", remedy))
}

print.cpreport_monitor <- function(x, ...) {
  print(attr(x, "state"))
  invisible(x)
}

as.data.frame.cpreport_monitor <- function(x, row.names = NULL, optional = FALSE, ...) {
  as.data.frame(attr(x, "state"), row.names, optional, ...)
}

summary.cpreport_monitor <- function(object, ...) summary(attr(object, "state"))

plot.cpreport_monitor <- function(x, y, ...) {
  plot.cpreport(attr(x, "state"), y, ...)
  invisible(x)
}
