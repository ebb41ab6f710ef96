\name{losses}
\alias{LeastSquares}
\alias{Quantile}
\alias{Expectile}
\alias{Huber}
\alias{Lq}
\title{Losses}
\description{
Values for the option \code{loss} of \code{\link{gradient_cusum}} and \code{\link{find_breaks}}.
}
\usage{
LeastSquares()
Quantile(tau = 0.5)
Expectile(tau = 0.5)
Huber(threshold = NULL)
Lq(q = 1.5)
}
\arguments{
  \item{tau}{The quantile or expectile, between 0 and 1.}
  \item{threshold}{Where the loss turns from square to linear. Left out, it comes from the data.}
  \item{q}{The power of the absolute residual.}
}
\value{
An object of class \code{cpreport_loss}.
}
\examples{
\dontrun{
gradient_cusum(Nile, loss = list(Quantile(0.25), Quantile(0.75)), rng = 1)
}
}
