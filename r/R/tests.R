# The functions that take a model. Their options and defaults are those of the Python package.

call_on_model <- function(name, model, target = NULL) {
  options <- with_periods(model$options, times_of_model(model))
  found <- call_python(name, options, model, target)
  if (inherits(found, "htest")) found$data.name <- model$label
  found
}

of_a_model <- function(name) {
  force(name)
  function(formula, data = NULL, ...) {
    model <- as_model(formula, data, list(...), substitute(formula))
    call_on_model(name, model)
  }
}

# Any test of the Python package's registry, also one that has no function below.
run_test <- function(test, formula, data = NULL, ...) {
  if (!is.character(test) || length(test) != 1 || is.na(test)) {
    refuse("test must be the name of one test, such as \"mosum\".")
  }
  model <- as_model(formula, data, list(...), substitute(formula))
  call_on_model(test, model, target = "registry")
}

verdict <- of_a_model("verdict")
find_breaks <- of_a_model("find_breaks")

break_scan <- of_a_model("break_scan")
gradient_cusum <- of_a_model("gradient_cusum")
marked_cusum <- of_a_model("marked_cusum")
global_stability <- of_a_model("global_stability")
mean_shift <- of_a_model("mean_shift")

ols_cusum <- of_a_model("ols_cusum")
sup_f <- of_a_model("sup_f")
chow_test <- of_a_model("chow_test")
sq_test <- of_a_model("sq_test")
recursive_cusum <- of_a_model("recursive_cusum")
cusum_of_squares <- of_a_model("cusum_of_squares")
mosum <- of_a_model("mosum")
nyblom_hansen <- of_a_model("nyblom_hansen")
bai_perron <- of_a_model("bai_perron")
end_of_sample <- of_a_model("end_of_sample")
pettitt <- of_a_model("pettitt")
snht <- of_a_model("snht")
buishand <- of_a_model("buishand")
mann_kendall <- of_a_model("mann_kendall")
intervention <- of_a_model("intervention")
rolling_coefficients <- of_a_model("rolling_coefficients")
