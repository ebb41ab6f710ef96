# The monitor. Like Python's, it is one object that changes as it takes rows.

QuantileMonitor <- function(formula, data = NULL, ...) {
  options <- list(...)
  # With starting values, the right side is arithmetic, which only Python differentiates.
  if (inherits(formula, "formula") && !is.null(options[["start"]])) formula <- deparse1(formula)
  model <- history_of(formula, data, options, substitute(formula))
  new_monitor(call_python("fit", model$options, model), model$recipe)
}

load_monitor <- function(path, formula = NULL, data = NULL, time = NULL) {
  state <- call_python("load", list(path = as_path(path, "path")))
  if (is.null(formula)) return(new_monitor(state, NULL))
  options <- list(time = time, tau = state$settings$tau)
  model <- history_of(formula, data, options, substitute(formula))
  again <- call_python("fit", model$options, model)
  if (!isTRUE(all.equal(again$parameters, state$parameters))) {
    refuse("This is not the model that the monitor was fitted to. Pass the same one and history.")
  }
  new_monitor(state, model$recipe)
}

history_of <- function(formula, data, options, written) {
  model <- as_model(formula, data, options, written, apart = TRUE)
  options <- model$options
  if (identical(c(options[["family"]], options[["link"]]), c("gaussian", "identity"))) {
    options[c("family", "link")] <- NULL
  }
  unserved <- intersect(names(options), c("family", "weights", "offset", "trials"))
  if (length(unserved)) {
    refuse(
      "The monitor watches an unweighted quantile regression, and this model has: ",
      toString(unserved), ". Pass a fit from rq(), or a formula and tau."
    )
  }
  if (is.null(options[["tau"]])) options$tau <- model$tau
  model$options <- options
  model$tau <- NULL
  if (!is.character(model$labels)) model$labels <- NULL  # row numbers start again in new rows
  model
}

new_monitor <- function(state, recipe) {
  monitor <- structure(new.env(parent = emptyenv()), class = "cpreport_monitor")
  keep <- function(latest) {
    list2env(unclass(latest), monitor)
    attr(monitor, "state") <- latest
  }
  monitor$update <- function(data, time = NULL) {
    handle <- handle_of(state)
    columns <- call_python("columns", target = handle)
    rows <- new_rows(data, time, recipe, columns, state$settings$time)
    step <- call_python("update", model = rows, target = handle)
    keep(call_python("state", target = handle))
    step
  }
  monitor$save <- function(path) {
    invisible(call_python("save", list(path = as_path(path, "path")), target = handle_of(state)))
  }
  keep(state)
  monitor
}

# `columns` are those that the monitor reads, and `time_name` is its time column, if it has one.
new_rows <- function(data, time, recipe, columns, time_name) {
  lone <- is_lone(data) && NCOL(data) == 1 && length(columns) == 1
  name <- if (is.null(recipe)) columns else all.vars(recipe$terms)[1]
  table <- if (lone) lone_table(data, name) else as_table(data)
  if (is.null(table)) refuse("The monitor needs new rows. Pass a data frame or a series.")
  times <- attr(table, "times")
  rows <- list()
  if (!is.null(recipe)) {
    # Otherwise R would take a missing column from the workspace, where the history may lie.
    absent <- setdiff(recipe$per_row, names(table))
    if (length(absent)) refuse("The new rows lack ", toString(absent), ". Add that column.")
    for (name in recipe$per_row) {  # a bare NA is logical
      numeric <- attr(recipe$terms, "dataClasses")[name] %in% "numeric"
      if (numeric && all(is.na(table[[name]]))) table[[name]] <- as.double(table[[name]])
    }
    frame <- in_our_words(
      stats::model.frame(recipe$terms, table, na.action = stats::na.pass, xlev = recipe$levels)
    )
    in_our_words(stats::.checkMFClasses(attr(recipe$terms, "dataClasses")[-1], plain_frame(frame)))
    if (is.null(times)) times <- shared_times(frame)
    rows$columns <- columns_of(recipe, plain_frame(frame), response_of(frame, NULL)$values)
  }
  rows$options <- list(time = time)
  rows <- with_source(rows, table, times, seq_len(nrow(table)))
  given <- rows$options$time
  if (is.character(given) && !is.null(time_name)) rows$source[[time_name]] <- rows$source[[given]]
  rows
}

print.cpreport_monitor <- function(x, ...) {
  print(attr(x, "state"))
  invisible(x)
}

as.data.frame.cpreport_monitor <- function(x, row.names = NULL, optional = FALSE, ...) {
  as.data.frame(attr(x, "state"), row.names, optional, ...)
}
