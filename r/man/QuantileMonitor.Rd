\name{QuantileMonitor}
\alias{QuantileMonitor}
\alias{load_monitor}
\alias{print.cpreport_monitor}
\alias{as.data.frame.cpreport_monitor}
\title{Watch New Rows for a Change}
\description{
Fits a quantile regression to a stable history, and raises an alarm when new rows depart from it.
}
\usage{
QuantileMonitor(formula, data = NULL, ...)
load_monitor(path, formula = NULL, data = NULL, time = NULL)
}
\arguments{
  \item{formula, data, time}{The model and its history, as for \code{\link{verdict}}. A saved monitor
    holds no code, so \code{load_monitor} needs them again if R has to expand the formula, as for
    \code{log(x)} or a factor.}
  \item{\dots}{The options of Python's \code{QuantileMonitor.fit}. With \code{start}, a named vector,
    the right side of the formula is arithmetic in the columns and those parameters.}
  \item{path}{A file that \code{$save} wrote, in R or in Python.}
}
\value{
An object that changes in place. \code{$update(data, time = NULL)} takes new rows and returns the
step, which prints and plots. \code{$save(path)} writes the state. It also has \code{alarm},
\code{parameters}, \code{critical_value}, \code{n_monitored}, \code{settings} and \code{warnings}.
}
\examples{
\dontrun{
monitor <- QuantileMonitor(window(Nile, end = 1895))
monitor$update(window(Nile, start = 1896))
monitor$alarm$time
}
}
