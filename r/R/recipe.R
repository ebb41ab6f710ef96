# A recipe that gives a new row the same values in whichever batch it comes.

MOST_CATEGORIES <- 1000

# Adds `arguments`, a fit's weights and offset as expressions, or NA for one that new rows cannot
# give; `columns`, the names that new rows supply; and `examples`. Constants of the workspace are
# copied, so that a later assignment changes nothing.
lasting_recipe <- function(model, call) {
  recipe <- model$recipe
  home <- environment(recipe$terms)
  variables <- as.list(attr(recipe$terms, "predvars"))[-1]
  arguments <- as.list(call)[intersect(c("weights", "offset"), names(call))]
  arguments <- arguments[names(arguments) %in% names(model$options)]

  used <- unique(unlist(lapply(c(variables, arguments), all.vars)))
  values <- lapply(stats::setNames(nm = used), function(name) {
    if (name %in% names(model$table)) model$table[[name]] else get0(name, home)
  })
  is_constant <- !used %in% names(model$table) & vapply(values, function(x) {
    !is.null(x) && !is.function(x) && NROW(x) < length(model$places)
  }, NA)
  home <- list2env(values[is_constant], parent = home)
  columns <- Filter(function(x) !is.null(x) && !is.function(x), values[!is_constant])
  # Without the fit's data, a name that is found nowhere was one of its columns.
  lost <- if (model$is_lost) setdiff(used[!is_constant], names(columns))

  by_row <- function(code) is_row_by_row(code, columns, lost, home)
  written <- as.list(attr(recipe$terms, "variables"))[-1]
  for (term in written[!vapply(variables, by_row, NA)]) {
    refuse(
      deparse1(term), " cannot be made from a new row alone. Make it a column of the history and ",
      "of the new rows, and name that column in the formula."
    )
  }
  recipe$arguments <- lapply(arguments, function(code) if (by_row(code)) code else NA)
  recipe$columns <- c(names(columns), lost)
  recipe$per_row <- intersect(all.vars(recipe$terms), recipe$columns)
  if (!length(lost)) recipe$examples <- examples_of(columns[recipe$per_row])
  environment(recipe$terms) <- home
  recipe
}

# Rows of the history that hold every category. New rows are expanded beside them, because
# relevel(factor(g), "b") and poly(x, z) fail on a single row.
examples_of <- function(columns) {
  if (length(unique(vapply(columns, NROW, 0))) != 1) return(NULL)
  if (!all(vapply(columns, function(x) is.null(dim(x)), NA))) return(NULL)
  table <- list2DF(lapply(columns, without_times))
  firsts <- lapply(table, function(x) which(!duplicated(x)))
  categories <- Filter(function(rows) length(rows) <= MOST_CATEGORIES, firsts)
  table[unique(c(seq_len(min(nrow(table), 2)), unlist(categories))), , drop = FALSE]
}

# Whether each half of the rows gives the values that it has within the whole. That fails for
# x - mean(x), cycle(x) and cut(x, 3), and for what does not read columns, as history$x or 1:60.
is_row_by_row <- function(code, columns, lost, home) {
  columns <- columns[intersect(all.vars(code), names(columns))]
  if (any(vapply(columns, is.data.frame, NA))) return(FALSE)
  if (any(all.vars(code) %in% lost)) return(TRUE)
  if (!length(columns)) return(FALSE)
  count <- min(vapply(columns, NROW, 0))
  at <- function(x, rows) if (is.null(dim(x))) x[rows] else x[rows, , drop = FALSE]
  part_of <- function(rows) lapply(columns, function(x) at(without_times(x), rows))
  value <- function(part) {
    tryCatch(suppressWarnings(without_times(eval(code, part, home))), error = function(error) NULL)
  }
  whole <- value(if (all(vapply(columns, NROW, 0) == count)) columns else part_of(seq_len(count)))
  if (is.null(whole)) return(TRUE)
  agrees <- function(rows) {
    half <- value(part_of(rows))
    is.null(half) || isTRUE(all.equal(as.vector(half), as.vector(at(whole, rows)), 1e-10))
  }
  halves <- split(seq_len(count), seq_len(count) > count / 2)
  NROW(whole) == count && all(vapply(halves, agrees, NA))
}
