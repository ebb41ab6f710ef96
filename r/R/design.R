# A model frame as named columns of numbers, and options that name its terms.

plain_frame <- function(frame) {
  for (name in names(frame)) frame[[name]] <- without_times(frame[[name]])
  frame
}

# The levels of each category on the right, among the complete rows, as lm() has them.
used_levels <- function(frame) {
  complete <- stats::complete.cases(frame)
  categories <- Filter(function(x) is.factor(x) || is.character(x), as.list(frame)[-1])
  lapply(categories, function(x) levels(factor(x[complete])))
}

# Any other level becomes NA. A factor that has these levels already keeps its contrasts.
with_levels <- function(frame, levels) {
  for (name in names(levels)) {
    if (!identical(levels(frame[[name]]), levels[[name]])) {
      frame[[name]] <- factor(frame[[name]], levels[[name]])
    }
  }
  frame
}

# A binomial response is read as glm() reads it.
response_of <- function(frame, family) {
  y <- frame[[1]]
  name <- names(frame)[1]
  binomial <- identical(tolower(family), "binomial")
  if (binomial && NCOL(y) == 2) {
    name <- c(colnames(y)[1][nzchar(colnames(y)[1])], "successes")[1]
    return(list(name = name, values = as.double(y[, 1]), trials = as.double(y[, 1] + y[, 2])))
  }
  if (binomial && is.factor(y)) y <- y != levels(y)[1]
  if (NCOL(y) != 1 || !(is.numeric(y) || is.logical(y))) {
    refuse(
      "The response ", name, " must be one column of numbers. A factor, or ",
      "cbind(successes, failures), needs family = \"binomial\"."
    )
  }
  list(name = name, values = as.double(y))
}

design_of <- function(frame, contrasts) {
  in_our_words(stats::model.matrix(attr(frame, "terms"), frame, contrasts))
}

# Python's formulas quote a name in backticks, so no name may hold one.
recipe_of <- function(frame, contrasts, response, taken) {
  terms <- attr(frame, "terms")
  design <- design_of(frame, contrasts)
  term <- attr(design, "assign")
  given <- c(response, colnames(design)[term > 0])
  names <- character()
  for (name in gsub("`", "", given, fixed = TRUE)) {
    names <- c(names, unused_name(name, c("Intercept", taken, names)))
  }
  list(
    terms = terms,
    outcomes = levels(frame[[1]]),
    levels = stats::.getXlevels(terms, frame),
    contrasts = attr(design, "contrasts"),
    intercept = any(term == 0),
    names = names,
    coefficients = given[-1],
    labels = attr(terms, "term.labels")[term]
  )
}

columns_of <- function(recipe, frame, response) {
  design <- design_of(frame, recipe$contrasts)
  regressors <- lapply(which(attr(design, "assign") > 0), function(j) as.double(design[, j]))
  stats::setNames(c(list(response), regressors), recipe$names)
}

# Puts the names of columns in place of R's term labels, also in the lists that audit() takes.
with_terms <- function(options, recipe) {
  for (name in setdiff(names(options), "")) {
    value <- options[[name]]
    if (name %in% c("fixed", "continuous", "coefficient") && !is.null(value)) {
      options[[name]] <- named_columns(value, name, recipe)
    } else if (is_plain_list(value)) {
      options[[name]] <- with_terms(value, recipe)
    }
  }
  options
}

named_columns <- function(value, option, recipe) {
  if (inherits(value, "formula")) value <- labels(in_our_words(stats::terms(value)))
  if (is.list(value)) value <- unlist(value)
  if (!is.character(value) || anyNA(value)) return(value)
  bare <- function(text) gsub("[` ]", "", text)
  columns <- unlist(lapply(value, function(name) {
    if (name == "(Intercept)") return("Intercept")
    matches <- list(
      recipe$labels == name, recipe$coefficients == name,
      bare(recipe$labels) == bare(name), bare(recipe$coefficients) == bare(name)
    )
    found <- Find(any, matches)
    if (is.null(found)) name else recipe$names[-1][found]
  }))
  if (option != "fixed" && length(columns) > 1) {
    refuse(option, " takes one coefficient. Choose from ", toString(sQuote(columns, FALSE)), ".")
  }
  columns
}
