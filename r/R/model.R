# From the first two arguments to a model: a list that holds
#   source     the caller's own columns, among which Python looks for the time
#   places     the number of each row in the caller's data
#   columns    the response and the regressors, as R expanded them
#   recipe     how to expand further rows in the same way, and what each column is called
#   text       in place of the last two, a formula in the Python package's own language
#   options    the options, with what the model adds to them
#   label      the formula, to print
#   table      beside a recipe, the rows in which R found the variables
#   is_lost    whether those are only what a fit kept of its data

PER_ROW <- c("time", "weights", "offset", "trials")

in_our_words <- function(code) {
  tryCatch(code, error = function(error) refuse(conditionMessage(error)))
}

# `written` is the first argument as the caller wrote it, which names a lone series. `apart` keeps a
# column of times apart from a regressor of its name.
as_model <- function(x, data, options, written = NULL, apart = FALSE) {
  options <- with_family(Filter(Negate(is.null), options))
  if (is.character(x) && length(x) == 1) return(model_of_text(x, as_table(data), options))
  if (inherits(x, "formula")) return(model_of_formula(x, as_table(data), options, apart))
  if (!is_lone(x)) {
    rows <- rows_of_fit(x, data, options)
    return(model_of_frame(rows$frame, rows$table, rows$options, apart, rows))
  }
  if (!is.null(data)) refuse("A series takes no data beside it. Give a formula, as in y ~ x.")
  name <- c(colnames(x), if (is.name(written)) as.character(written), "y")[1]
  formula <- stats::as.formula(call("~", as.name(name), 1), baseenv())
  model_of_formula(formula, lone_table(x, name), options, apart)
}

with_family <- function(options) {
  family <- options[["family"]]
  if (is.function(family)) family <- family()
  if (!inherits(family, "family")) return(options)
  if (!is.null(options[["link"]])) refuse("This family has its link already. Leave out link.")
  options[c("family", "link")] <- family[c("family", "link")]
  options
}

model_of_text <- function(text, table, options) {
  if (is.null(table)) refuse("A formula given as text needs its data.")
  model <- list(text = text, label = text, options = options)
  with_source(model, table, attr(table, "times"), seq_len(nrow(table)))
}

model_of_formula <- function(formula, table, options, apart) {
  if (length(formula) != 3) refuse("The formula needs a response, as in y ~ x or y ~ 1.")
  frame <- in_our_words(stats::model.frame(formula, table, na.action = stats::na.pass))
  times <- shared_times(frame)
  if (!is.null(attr(table, "times"))) times <- attr(table, "times")
  frame <- plain_frame(frame)
  frame <- with_levels(frame, used_levels(frame))
  if (!is.null(table) && nrow(table) != nrow(frame)) {
    refuse(
      "The formula gives ", nrow(frame), " rows, and the data have ", nrow(table), ". Make its ",
      "terms columns first, or give it as text, as in \"diff(y) ~ x\"."
    )
  }
  model_of_frame(frame, table, options, apart, list(times = times, places = seq_len(nrow(frame))))
}

# `rows` holds the times and places of the rows, and any contrasts and quantile of a fit.
model_of_frame <- function(frame, table, options, apart, rows) {
  terms <- attr(frame, "terms")
  parts <- c(
    response_of(frame, options[["family"]]),
    list(weights = stats::model.weights(frame), offset = stats::model.offset(frame))
  )
  for (role in intersect(PER_ROW, names(Filter(Negate(is.null), parts)))) {
    if (!is.null(options[[role]])) refuse("The formula gives the ", role, " already. Give it once.")
    options[[role]] <- as.vector(parts[[role]])
  }
  model <- list(label = deparse1(stats::formula(terms)), options = options, tau = rows$tau)
  model <- with_source(model, table, rows$times, rows$places)
  own <- names(model$source) %in% intersect(all.vars(terms), c(names(frame), parts$name))
  if (apart) own <- own & !vapply(model$source, inherits, NA, TIME_CLASSES)
  model$recipe <- recipe_of(frame, rows$contrasts, parts$name, names(model$source)[!own])
  model$recipe$per_row <- Filter(function(name) {
    name %in% names(table) || NROW(get0(name, environment(terms))) >= nrow(frame)
  }, all.vars(terms))
  model$table <- table
  model$is_lost <- isTRUE(rows$is_lost)
  model$columns <- columns_of(model$recipe, frame, parts$values)
  model$options <- with_terms(model$options, model$recipe)
  model
}

# Adds the table's columns, and a column for each option that holds one value for each row.
with_source <- function(model, table, times, places) {
  source <- lapply(Filter(can_travel, as.list(table)), without_times)
  source <- lapply(source, without_tsibble)
  source <- source[!duplicated(names(source))]
  if (is.null(model$options[["time"]])) model$options$time <- times
  for (role in PER_ROW) {
    values <- model$options[[role]]
    if (!is_per_row(values)) next
    if (!can_travel(values) || length(values) != length(places)) {
      refuse(
        role, " must name a column, or hold one value for each of the ", length(places), " rows."
      )
    }
    name <- unused_name(role, names(source))
    source[[name]] <- without_tsibble(without_times(values))
    model$options[[role]] <- name
  }
  labels <- attr(table, "row.names")
  if (is.null(labels)) labels <- places
  if (identical(labels, seq_along(places))) labels <- NULL
  c(model, list(source = source, places = places, labels = labels))
}

is_per_row <- function(x) {
  !is.null(x) && !isFALSE(x) && !(is.character(x) && length(x) == 1)
}

unused_name <- function(name, taken) {
  while (name %in% taken) name <- paste0(name, "_")
  name
}

pack_model <- function(model) {
  count <- length(model$places)
  source <- pack_frame(model$source, count)
  if (!is.null(model$labels)) source$labels <- pack_vector(model$labels)
  list(
    source = source,
    places = pack_vector(model$places),
    columns = pack_frame(model$columns, count),
    text = if (!is.null(model$text)) enc2utf8(model$text),
    variables = pack_text(all.vars(model$recipe$terms)),
    intercept = isTRUE(model$recipe$intercept),
    tau = model$tau
  )
}
