# ts, zoo and xts series: their times, and their values without them.

is_series <- function(x) inherits(x, c("ts", "zoo"))

# Times that are plain numbers keep the series' frequency as an attribute.
series_times <- function(x) {
  if (inherits(x, "xts")) loadNamespace("xts")
  if (inherits(x, "zoo")) {
    times <- zoo::index(x)
    return(if (is.object(times)) times else structure(times, frequency = attr(x, "frequency")))
  }
  years <- as.vector(stats::time(x))
  calendar <- if (years[1] >= 1000) stats::frequency(x) else 0
  if (calendar == 12) return(zoo::as.yearmon(years))
  if (calendar == 4) return(zoo::as.yearqtr(years))
  structure(years, frequency = stats::frequency(x))
}

times_at <- function(times, places) {
  if (!is.null(times)) structure(times[places], frequency = attr(times, "frequency"))
}

# tsibble's periods as zoo's, or as their first days. Anything else is left as it is.
without_tsibble <- function(x) {
  if (!inherits(x, c("yearweek", "yearmonth", "yearquarter")) || inherits(x, "Date")) return(x)
  days <- .Date(as.double(unclass(x)))
  if (inherits(x, "yearweek")) return(days)
  fiscal <- isTRUE(attr(x, "fiscal_start") != 1)
  if (inherits(x, "yearquarter") && !fiscal) zoo::as.yearqtr(days) else zoo::as.yearmon(days)
}

without_times <- function(x) if (is_series(x)) zoo::coredata(x) else x

# The times of the series among `variables`, or NULL. R pairs the values by position, so series
# that cover different times would be regressed on each other silently.
shared_times <- function(variables) {
  remedy <- paste(
    "Align the series first, with ts.intersect() or merge(), or give the formula as text, as in",
    "\"y ~ lag(y)\", where lag() is the row before."
  )
  for (name in names(variables)) {
    if (!is.null(attr(variables[[name]], "tsp")) && !is_series(variables[[name]])) {
      refuse("In an R formula, ", name, " does not move the values. ", remedy)
    }
  }
  times <- lapply(Filter(is_series, variables), series_times)
  for (name in names(times)[-1]) {
    if (!isTRUE(all.equal(as.double(times[[1]]), as.double(times[[name]]), 1e-6, scale = 1))) {
      refuse(names(times)[1], " and ", name, " cover different times. ", remedy)
    }
  }
  if (length(times)) times[[1]]
}

# Any table as a plain data frame. That of a series has its times as the attribute "times".
as_table <- function(data) {
  if (is.null(data)) return(NULL)
  if (!is.list(data) && is.null(colnames(data))) {
    refuse("data must be a data frame, or a series or matrix with named columns.")
  }
  table <- in_our_words(as.data.frame(without_times(data), optional = TRUE))
  structure(table, times = if (is_series(data)) series_times(data))
}

is_lone <- function(x) !is.list(x) && (is.numeric(x) || is.logical(x) || is_series(x))

# A lone series as a table with the one column `name`.
lone_table <- function(x, name) {
  if (NCOL(x) != 1) {
    refuse("The series has ", NCOL(x), " columns. Pass one, or a formula with the series as data.")
  }
  table <- list2DF(stats::setNames(list(as.vector(without_times(x))), name))
  structure(table, times = if (is_series(x)) series_times(x))
}
