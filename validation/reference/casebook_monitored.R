# Real series that strucchange's authors monitored, with the alarm of mefp under its defaults.

casebook_monitored <- function(name) {
  if (name == "GermanM1") {
    data <- casebook_data("GermanM1", "strucchange")
    formula <- dm ~ dy2 + dR + dR1 + dp + ecm.res + season
    history <- 118
  } else if (name == "durab") {
    data <- as.data.frame(window(casebook_data("durab", "strucchange"), start = 1964))
    formula <- y ~ lag
    history <- 192
  } else {
    y <- log10(casebook_data("UKDriverDeaths", "datasets"))
    lags <- cbind(y = y, ylag1 = stats::lag(y, -1), ylag12 = stats::lag(y, -12))
    data <- as.data.frame(window(lags, start = 1976, end = c(1984, 12)))
    formula <- y ~ ylag1 + ylag12
    history <- 85
  }
  start <- strucchange::mefp(formula, data = data[seq_len(history), ])
  alarm <- strucchange::monitor(start, data = data, verbose = FALSE)$breakpoint
  list(
    y = data[[all.vars(formula)[1]]], X = unname(model.matrix(formula, data)),
    names = colnames(model.matrix(formula, data)), formula = deparse1(formula),
    history = history, alarm = if (is.na(alarm)) 0 else alarm
  )
}
