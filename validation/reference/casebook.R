# The series of the casebook, from R's packages. Each loader returns a named list of columns,
# one of which is `time`, as text. casebook.toml holds the models and the spans.

casebook_data <- function(name, home) {
  shelf <- new.env()
  utils::data(list = name, package = home, envir = shelf)
  get(name, shelf)
}

# The times of a yearly, quarterly or monthly ts: 1898, 1990Q2, 1983-01.
casebook_times <- function(series) {
  per_year <- frequency(series)
  count <- round(as.numeric(time(series)) * per_year)
  year <- count %/% per_year
  if (per_year == 1) return(as.character(year))
  sprintf(if (per_year == 4) "%dQ%d" else "%d-%02d", year, count %% per_year + 1)
}

# Factors become text, so that they reach Python as categories.
casebook_columns <- function(time, table) {
  plain <- function(column) if (is.factor(column)) as.character(column) else as.numeric(column)
  c(list(time = time), lapply(as.data.frame(table), plain))
}

casebook_ts <- function(series) casebook_columns(casebook_times(series), series)

casebook_log_returns <- function(name) {
  loadNamespace("zoo")
  diff(log(casebook_data(name, "strucchange")))
}

casebook_nile <- function() {
  flow <- casebook_data("Nile", "datasets")
  casebook_columns(casebook_times(flow), list(flow = flow))
}

casebook_real_interest <- function() {
  rate <- casebook_data("RealInt", "strucchange")
  casebook_columns(casebook_times(rate), list(rate = rate))
}

casebook_german_m1 <- function() {
  money <- casebook_data("GermanM1", "strucchange")
  casebook_columns(casebook_times(money$dm), money)
}

casebook_driver_deaths <- function() {
  y <- log10(casebook_data("UKDriverDeaths", "datasets"))
  casebook_ts(ts.intersect(y = y, ylag1 = lag(y, -1), ylag12 = lag(y, -12)))
}

casebook_phillips_curve <- function() casebook_ts(casebook_data("PhillipsCurve", "strucchange"))

casebook_durables <- function() casebook_ts(casebook_data("durab", "strucchange"))

# The long-run relation is fitted once, from December 1985 on, whatever the span of the case.
casebook_consumption <- function() {
  levels <- window(casebook_data("USIncExp", "strucchange"), start = c(1985, 12))
  gap <- ts(residuals(lm(expenditure ~ income, levels)), start = start(levels), frequency = 12)
  casebook_ts(ts.intersect(d_spending = diff(levels[, "expenditure"]), gap1 = lag(gap, -1),
                           d_income = diff(levels[, "income"])))
}

casebook_boston <- function() {
  city <- casebook_data("BostonHomicide", "strucchange")
  casebook_columns(casebook_times(city$homicides), city["homicides"])
}

casebook_grossarl <- function() {
  village <- casebook_data("Grossarl", "strucchange")
  casebook_columns(as.character(village$year), village[c("fraction", "marriages")])
}

casebook_dow_jones <- function() {
  weekly <- casebook_log_returns("DJIA")
  returns <- as.numeric(weekly)
  casebook_columns(format(time(weekly)), list(returns = returns, squares = returns^2))
}

casebook_stocks_2001 <- function() {
  returns <- casebook_log_returns("SP2001")[, c("DAL", "LU")]
  casebook_columns(format(time(returns)), returns)
}

casebook_seatbelts <- function() {
  roads <- casebook_data("Seatbelts", "datasets")
  casebook_ts(cbind(log_drivers = log10(roads[, "drivers"]), log_kms = log10(roads[, "kms"]),
                    PetrolPrice = roads[, "PetrolPrice"]))
}

# `day` is the day of 1990, and a `time` of 930 means 09:30.
casebook_beaver <- function() {
  beaver <- casebook_data("beav2", "MASS")
  day <- format(as.Date("1989-12-31") + beaver$day)
  time <- sprintf("%s %02d:%02d", day, beaver$time %/% 100, beaver$time %% 100)
  casebook_columns(time, beaver["temp"])
}
