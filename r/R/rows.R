# New rows for a monitor, expanded as its history was.

ROLES <- c("weights", "offset", "trials")

# with_source() names the column of such values after their role.
came_as_values <- function(column, role) isTRUE(grepl(paste0("^", role, "_*$"), column))

# `given` holds any time, weights, offset and trials. `columns` are those that the monitor reads.
new_rows <- function(data, given, recipe, columns, state) {
  settings <- state$settings
  own <- Filter(function(role) came_as_values(settings[[role]], role), ROLES)
  variables <- setdiff(columns, unlist(settings[own]))
  lone <- is_lone(data) && NCOL(data) == 1 && length(variables) == 1
  name <- if (is.null(recipe)) variables else all.vars(recipe$terms)[1]
  table <- if (lone) lone_table(data, name) else as_table(data)
  if (watches_any_regression(state)) require_time(given[["time"]], table, settings[["time"]])
  times <- attr(table, "times")
  rows <- list(options = list(time = given[["time"]]))
  made <- list()
  if (!is.null(recipe)) {
    frame <- frame_of_rows(table, recipe)
    if (is.null(times)) times <- shared_times(frame)
    if (is.null(times) && !is.null(recipe$examples)) times <- shared_times(table[recipe$per_row])
    frame <- plain_frame(frame)
    made <- c(response_of(frame, settings[["family"]]), list(offset = stats::model.offset(frame)))
    rows$columns <- columns_of(recipe, frame, made$values)
  }
  rows <- with_source(rows, table, times, seq_len(nrow(table)))
  time <- rows$options$time
  if (is.character(time) && !is.null(settings[["time"]])) {
    rows$source[[settings[["time"]]]] <- rows$source[[time]]
  }
  for (role in ROLES) {
    values <- values_of_role(role, settings[[role]], given[[role]], made[[role]], recipe, table)
    if (!is.null(values)) rows$source[[settings[[role]]]] <- values
  }
  if (is.null(recipe) && watches_any_regression(state) && !all(columns %in% names(rows$source))) {
    rows$remedy <- RECIPE_REMEDY
  }
  rows
}

RECIPE_REMEDY <- paste(
  "If the monitor was fitted to an R formula or a fit, load it with that and its history:",
  "load_monitor(path, formula, history)."
)

require_time <- function(time, table, column) {
  if (is.null(time) || identical(time, column) || (isFALSE(time) && is.null(column))) return()
  if (is.null(column)) {
    refuse("The history had no times, so rows are taken in their order. Leave out time.")
  }
  if (!is_per_row(time) && !time %in% names(table)) {
    refuse("time must name a column of the new rows, or hold one time for each.")
  }
}

frame_of_rows <- function(table, recipe) {
  # Otherwise R would take a missing column from the workspace, where the history may lie.
  absent <- setdiff(recipe$per_row, names(table))
  if (length(absent)) refuse("The new rows lack ", toString(absent), ". Add that column.")
  classes <- attr(recipe$terms, "dataClasses")
  for (name in recipe$per_row) {
    if (all(is.na(table[[name]]))) {  # a bare NA is logical
      if (classes[name] %in% "numeric") table[[name]] <- as.double(table[[name]])
      if (name %in% names(recipe$levels)) table[[name]] <- as.character(table[[name]])
    }
    if (is.factor(table[[name]])) attr(table[[name]], "contrasts") <- NULL  # the recipe has them
  }
  if (!is.null(recipe$columns)) table <- table[recipe$per_row]  # no column hides a constant
  own <- NROW(recipe$examples) + seq_len(nrow(table))
  if (!is.null(recipe$examples)) table <- after_examples(table, recipe$examples)
  frame <- tryCatch(
    stats::model.frame(recipe$terms, table, na.action = stats::na.pass, xlev = recipe$levels),
    error = function(error) {
      refuse(conditionMessage(error), ". Correct the new rows, or fit again on rows like them.")
    }
  )
  in_our_words(stats::.checkMFClasses(classes[-1], plain_frame(frame)))
  if (!is.null(recipe$examples)) frame <- frame[own, , drop = FALSE]
  if (!is.null(recipe$outcomes)) frame[[1]] <- with_outcomes(frame[1], recipe$outcomes)
  frame
}

after_examples <- function(table, examples) {
  kind <- function(x) {
    if (is.factor(x)) "character" else if (is.numeric(x)) "numeric" else class(x)[1]
  }
  table <- list2DF(lapply(table, without_times))
  for (name in names(table)) {
    kinds <- c(kind(table[[name]]), kind(examples[[name]]))
    if (all(is.na(table[[name]]))) {
      table[[name]] <- examples[[name]][rep(NA_integer_, nrow(table))]
    } else if (kinds[1] != kinds[2]) {
      refuse(name, " is ", kinds[1], " in the new rows. Make it ", kinds[2], ", as in the history.")
    }
  }
  rbind(examples, table, make.row.names = FALSE)
}

# Which level is a failure follows from the history, since a batch may hold only one.
with_outcomes <- function(response, outcomes) {
  values <- as.character(response[[1]])
  unknown <- setdiff(values, c(outcomes, NA))
  if (length(unknown)) {
    refuse(
      names(response), " has the new level ", unknown[1], ". Use one of ", toString(outcomes), "."
    )
  }
  factor(values, outcomes)
}

# The weights, offset or trials of new rows, or NULL if Python finds them or there are none. The
# monitor reads them from `column`. The caller has `given` them, or the formula has `made` them.
values_of_role <- function(role, column, given, made, recipe, table) {
  code <- recipe$arguments[[role]]
  is_open <- came_as_values(column, role) && (is.null(made) || !is.null(code))
  if (!is.null(given) && !is_open) {
    origin <- if (!is.null(made)) "its formula" else column
    refuse(
      "The monitor ", if (is.null(column)) "has no " else "takes its ", role,
      if (!is.null(column)) paste(" from", origin), ". Leave out ", role, "."
    )
  }
  if (!is_open) return(if (!is.null(made)) as.double(made))
  values <- if (is.character(given) && length(given) == 1) {
    if (given %in% names(table)) table[[given]]
  } else if (!is.null(given)) {
    given
  } else {
    values_in_rows(role, column, code, recipe, table)
  }
  if (!(is.numeric(values) || is.logical(values)) || length(values) != nrow(table)) {
    refuse(
      role, " must name a column of numbers, or hold one for each of the ", nrow(table), " rows."
    )
  }
  as.double(values) + if (is.null(made)) 0 else as.double(made)
}

# `code` is the argument of a fit, if new rows can give it.
values_in_rows <- function(role, column, code, recipe, table) {
  needed <- if (is.language(code)) intersect(all.vars(code), recipe$columns) else column
  absent <- setdiff(needed, names(table))
  if (length(absent)) {
    refuse(
      "The new rows need their ", role, ". Add the column ", toString(absent), ", or give the ",
      "argument ", role, ".", if (is.null(recipe)) paste("", RECIPE_REMEDY)
    )
  }
  if (!is.language(code)) return(table[[column]])
  in_our_words(eval(code, table[needed], environment(recipe$terms)))
}
