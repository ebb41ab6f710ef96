# The losses that gradient_cusum() and find_breaks() take. Python checks their constants.

new_loss <- function(name, ...) {
  structure(list(name = name, options = list(...)), class = "cpreport_loss")
}

LeastSquares <- function() new_loss("LeastSquares")
Quantile <- function(tau = 0.5) new_loss("Quantile", tau = tau)
Expectile <- function(tau = 0.5) new_loss("Expectile", tau = tau)
Huber <- function(threshold = NULL) new_loss("Huber", threshold = threshold)
Lq <- function(q = 1.5) new_loss("Lq", q = q)
