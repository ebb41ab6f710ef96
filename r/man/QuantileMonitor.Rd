\name{QuantileMonitor}
\alias{QuantileMonitor}
\title{Watch New Rows for a Change}
\description{
Fits a quantile regression to a stable history, and raises an alarm when new rows depart from it.
}
\usage{
QuantileMonitor(formula, data = NULL, ...)
}
\arguments{
  \item{formula, data}{The model and its history, as for \code{\link{verdict}}.}
  \item{\dots}{The options of Python's \code{QuantileMonitor.fit}. With \code{start}, a named vector,
    the right side of the formula is arithmetic in the columns and those parameters.}
}
\value{
An object that changes in place. \code{$update(data, time = NULL)} takes new rows and returns the
step, which prints and plots. \code{$save(path)} writes the state, which
\code{\link{load_monitor}} opens. \code{$write(path, ...)} writes a review, as for a
\code{\link{Monitor}}. It also has \code{alarm},
\code{parameters}, \code{critical_value}, \code{n_monitored}, \code{settings} and \code{warnings}.
}
\examples{
\dontrun{
monitor <- QuantileMonitor(window(Nile, end = 1895))
monitor$update(window(Nile, start = 1896))
monitor$alarm$time
}
}
