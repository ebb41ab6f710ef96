\name{stability-tests}
\alias{break_scan}
\alias{gradient_cusum}
\alias{marked_cusum}
\alias{global_stability}
\alias{mean_shift}
\alias{ols_cusum}
\alias{sup_f}
\alias{chow_test}
\alias{sq_test}
\alias{recursive_cusum}
\alias{cusum_of_squares}
\alias{mosum}
\alias{nyblom_hansen}
\alias{bai_perron}
\alias{end_of_sample}
\alias{pettitt}
\alias{snht}
\alias{buishand}
\alias{mann_kendall}
\alias{intervention}
\alias{rolling_coefficients}
\alias{run_test}
\title{Tests of Stability}
\description{
\describe{
  \item{\code{break_scan}}{The scan for one or several breaks that the verdict rests on.}
  \item{\code{gradient_cusum}}{The CUSUM of a loss's gradients, with a block bootstrap.}
  \item{\code{marked_cusum}}{A change in a regression function of any shape.}
  \item{\code{global_stability}}{The same coefficients on every stretch of the sample.}
  \item{\code{mean_shift}}{A change in the mean of one series.}
  \item{\code{ols_cusum}, \code{sup_f}, \code{chow_test}, \code{sq_test}}{The classical tests.
    \code{chow_test} needs \code{last_before}.}
  \item{\code{recursive_cusum}, \code{cusum_of_squares}}{Brown, Durbin and Evans' tests.}
  \item{\code{mosum}, \code{nyblom_hansen}}{Moving sums of residuals, and drifting coefficients.}
  \item{\code{bai_perron}}{Bai and Perron's tests for several breaks.}
  \item{\code{end_of_sample}}{Andrews' test of the \code{last} few rows.}
  \item{\code{pettitt}, \code{snht}, \code{buishand}}{The homogeneity tests, for one shift.}
  \item{\code{mann_kendall}}{A trend, with Sen's slope. It takes \code{seasonal = TRUE}.}
  \item{\code{intervention}}{The change from a known time, \code{first_after}.}
  \item{\code{rolling_coefficients}}{Estimates over moving or growing windows.}
  \item{\code{run_test}}{Any test of the Python package by its name, also one that is not listed
    here. \code{"stationarity"} gives the ADF, KPSS and Engle-Granger tests.}
}
With \code{noise = "fitted"}, a test's p-value allows for the sample's own autocorrelation, seasons
and lags. That is the default of the homogeneity and trend tests.
}
\usage{
break_scan(formula, data = NULL, ...)
gradient_cusum(formula, data = NULL, ...)
marked_cusum(formula, data = NULL, ...)
global_stability(formula, data = NULL, ...)
mean_shift(formula, data = NULL, ...)
ols_cusum(formula, data = NULL, ...)
sup_f(formula, data = NULL, ...)
chow_test(formula, data = NULL, ...)
sq_test(formula, data = NULL, ...)
recursive_cusum(formula, data = NULL, ...)
cusum_of_squares(formula, data = NULL, ...)
mosum(formula, data = NULL, ...)
nyblom_hansen(formula, data = NULL, ...)
bai_perron(formula, data = NULL, ...)
end_of_sample(formula, data = NULL, ...)
pettitt(formula, data = NULL, ...)
snht(formula, data = NULL, ...)
buishand(formula, data = NULL, ...)
mann_kendall(formula, data = NULL, ...)
intervention(formula, data = NULL, ...)
rolling_coefficients(formula, data = NULL, ...)
run_test(test, formula, data = NULL, ...)
}
\arguments{
  \item{test}{The name of a test, such as \code{"mosum"}.}
  \item{formula, data, \dots}{As for \code{\link{verdict}}.}
}
\value{
A list of the Python result's attributes, such as \code{critical_values}, \code{change},
\code{process}, \code{times} and \code{estimates}, with the \link[=plot.cpreport]{usual methods}. A
test is also an \code{htest}, with \code{statistic} and \code{p.value}.
}
\examples{
\dontrun{
ols_cusum(Nile)
gradient_cusum(Nile, loss = Quantile(0.9), rng = 1)
chow_test(lm(Nile ~ 1), last_before = 1898)
run_test("quantile_monitor", Nile, history_end = 1895)
}
}
