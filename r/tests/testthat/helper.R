lacking <- tryCatch({ cpreport_setup(); NULL }, cpreport_error = conditionMessage)
needs_python <- function() if (!is.null(lacking)) skip(lacking)

# Ten years of months, with a shift after June 2006.
made_up <- local({
  set.seed(1)
  n <- 120
  x <- rnorm(n)
  shift <- seq_len(n) > 78
  data.frame(
    date = seq(as.Date("2000-01-01"), by = "month", length.out = n),
    x = x,
    y = 1 + x + 2 * shift + rnorm(n),
    group = rep(c("a", "b", "c"), length.out = n),
    w = runif(n, 1, 3),
    count = rpois(n, exp(1 + 0.3 * x + 0.4 * shift)),
    good = rbinom(n, 20, plogis(0.5 * x)),
    t = seq_len(n)
  )
})

with_holes <- made_up
with_holes$x[c(5, 50)] <- NA

# Runs Python as a shell would. R's own LD_LIBRARY_PATH may lead it to another build of libpython.
run_python <- function(...) {
  shell <- if (.Platform$OS.type == "unix") "LD_LIBRARY_PATH=" else character()
  said <- system2(cpreport_setup()$python, shQuote(c(...)), stdout = TRUE, env = shell)
  stopifnot(is.null(attr(said, "status")))
  said
}

# What reference.py computes from the same table, in a Python process of its own.
python_numbers <- local({
  known <- NULL
  function(name) {
    if (is.null(known)) {
      table <- tempfile(fileext = ".csv")
      exact <- lapply(made_up, function(x) if (is.numeric(x)) sprintf("%.17g", x) else x)
      utils::write.csv(list2DF(exact), table, row.names = FALSE)
      said <- run_python(test_path("reference.py"), table)
      words <- strsplit(said, " ", fixed = TRUE)
      known <<- setNames(lapply(words, function(x) as.double(x[-1])), vapply(words, `[`, "", 1))
    }
    stopifnot(name %in% names(known))
    known[[name]]
  }
})

expect_python <- function(found, name) {
  if (inherits(found, "htest")) found <- c(found$statistic, found$p.value, found$nobs)
  expect_equal(unname(found), python_numbers(name), tolerance = 1e-9, label = name)
}

expect_refused <- function(code, message) {
  error <- expect_error(code, message, fixed = TRUE, class = "cpreport_error")
  expect_false(grepl("Traceback|[a-z]Error:", conditionMessage(error)))
}
