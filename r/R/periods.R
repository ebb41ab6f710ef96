# Options that take a time, written as ts() and window() take one: c(1983, 2).

# A time that opens a stretch, one that closes it, or one that is a stretch of its own.
TIME_OPTIONS <- c(
  first_after = "opens", start = "opens", events = "opens", history_start = "opens",
  last_before = "closes", end = "closes", history_end = "closes", until = "closes",
  exclude = "both"
)
SEVERAL_TIMES <- c("events", "exclude", "first_after", "until")

# Puts a time that Python reads in place of each pair, also in the lists that audit() takes.
with_periods <- function(options, times) {
  for (name in setdiff(names(options), "")) {
    value <- options[[name]]
    if (name %in% SEVERAL_TIMES && is_plain_list(value)) {
      options[[name]] <- lapply(value, function(x) if (is_pair(x)) pair_text(x, name, times) else x)
    } else if (is_plain_list(value)) {
      options[[name]] <- with_periods(value, times)
    } else if (name %in% names(TIME_OPTIONS) && is_pair(value)) {
      are_two_times <- name %in% SEVERAL_TIMES && !is_only_a_period(value[[2]], times)
      if (!are_two_times) options[[name]] <- pair_text(value, name, times)
    }
  }
  options
}

is_plain_list <- function(x) is.list(x) && !is.object(x)

is_pair <- function(x) is.numeric(x) && !is.object(x) && length(x) == 2 && all(is.finite(x))

# The column that time names, or else the only one with a class of times. NULL if there is none.
times_of_model <- function(model) {
  time <- model$options[["time"]]
  if (is.character(time)) return(model$source[[time]])
  dated <- Filter(function(x) inherits(x, TIME_CLASSES), model$source)
  if (is.null(time) && length(dated) == 1) dated[[1]]
}

frequency_of <- function(times) {
  if (inherits(times, "yearmon")) return(12)
  if (inherits(times, "yearqtr")) return(4)
  attr(times, "frequency")
}

is_period <- function(number, frequency) {
  number == round(number) && number >= 1 && number <= ceiling(frequency)
}

# Whether the number is a period of the year, and cannot be a time of its own.
is_only_a_period <- function(number, times) {
  frequency <- frequency_of(times)
  !is.null(frequency) && is_period(number, frequency) &&
    number < floor(min(as.double(times), na.rm = TRUE))
}

pair_text <- function(pair, name, times) {
  year <- pair[[1]]
  period <- pair[[2]]
  frequency <- frequency_of(times)
  written <- paste0(name, " = c(", year, ", ", period, ")")
  if (is.null(frequency)) {
    refuse(
      written, " is a year and a period, which needs the times of a ts, or of class yearmon or ",
      "yearqtr. Give one time, in the form that the data have."
    )
  }
  if (year != round(year) || !is_period(period, frequency)) {
    last <- ceiling(frequency)
    refuse(written, " is no time. Give a whole year, and a period from 1 to ", last, ".")
  }
  if (inherits(times, "yearmon")) return(sprintf("%04.0f-%02.0f", year, period))
  if (inherits(times, "yearqtr")) return(sprintf("%04.0fQ%.0f", year, period))
  if (frequency == 1) return(year)
  decimal_text(year + (period - 1) / frequency, TIME_OPTIONS[[name]], times, frequency)
}

# The time is rounded outwards, so that its row is inside. It keeps a decimal point, because a
# bare 1983 stands for the whole year.
decimal_text <- function(time, side, times, frequency) {
  nearest <- times[which.min(abs(times - time))]
  if (abs(nearest - time) * frequency < getOption("ts.eps")) time <- nearest
  digits <- ceiling(log10(max(frequency, 1))) + 3  # a thousandth of a period, or finer
  rounded <- round(time, digits)
  ends <- rounded + c(-(rounded > time), rounded < time) / 10^digits
  ends <- sub("(\\.[0-9]+?)0*$", "\\1", sprintf("%.*f", digits, ends), perl = TRUE)
  switch(side, opens = ends[1], closes = ends[2], both = paste(unique(ends), collapse = " to "))
}
