# A monitor's history as a model: at the fit, and again when a saved state is loaded.

quantile_history <- function(formula, data, options, written) {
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

quantile_again <- function(state, formula, data, options, written) {
  model <- quantile_history(formula, data, c(options, list(tau = state$settings$tau)), written)
  again <- call_python("fit", model$options, model)
  if (!isTRUE(all.equal(again$parameters, state$parameters))) {
    refuse("This is not the model that the monitor was fitted to. Pass the same one and history.")
  }
  model
}

regression_history <- function(formula, data, options, written) {
  model <- as_model(formula, data, options, written, apart = TRUE)
  if (!is.character(model$labels)) model$labels <- NULL
  if (is.null(model$recipe)) return(model)
  call <- if (is_fit(formula)) formula$call
  if (!is.null(call$subset)) model$subset <- deparse1(call$subset, nlines = 1)
  model$recipe <- lasting_recipe(model, call)
  model
}

is_fit <- function(x) is.list(x) && !is_series(x)

# What the caller leaves out is taken from the state.
regression_again <- function(state, formula, data, options, written) {
  settings <- state$settings
  options <- Filter(Negate(is.null), options)
  kept <- c("same_time", if (!is_fit(formula) && is.null(options[["family"]])) c("family", "link"))
  options <- c(options, settings[setdiff(intersect(kept, names(settings)), names(options))])
  if (is.null(c(settings[["time"]], options[["time"]]))) options$time <- FALSE
  model <- regression_history(formula, data, options, written)
  for (role in setdiff(intersect(PER_ROW, names(settings)), names(model$options))) {
    column <- settings[[role]]
    if (came_as_values(column, role) && !column %in% names(model$source)) {
      refuse("The history's ", role, " came as values. Give the argument ", role, " again.")
    }
    model$options[[role]] <- column
  }
  if (!call_python("began_with", model$options, model, handle_of(state))) {
    refuse(
      "This is not the model that the monitor was fitted to. Pass the same one and its first ",
      "history, also after a renewal. If its formula was text, give the path alone."
    )
  }
  model
}
