\name{plot.cpreport}
\alias{plot.cpreport}
\alias{as.data.frame.cpreport}
\alias{summary.cpreport}
\alias{print.cpreport}
\alias{print.cpreport_result}
\alias{print.cpreport_summary}
\title{Plot, Tabulate and Summarize a Result}
\description{
\code{plot} draws the Python package's figure on the current device, as an image, and needs the R
session that made the result. So does a \code{kind} of table. All else also works after \code{saveRDS} and \code{readRDS}.
}
\usage{
\method{plot}{cpreport}(x, y, ..., dpi = 200)
\method{as.data.frame}{cpreport}(x, row.names = NULL, optional = FALSE, ..., kind = NULL)
\method{summary}{cpreport}(object, ...)
}
\arguments{
  \item{x, object}{What one of the package's functions returned.}
  \item{y, optional}{Not used.}
  \item{\dots}{For \code{plot}, the options of the Python method, such as \code{kind} and \code{level}.}
  \item{kind}{Another of the tables of Python's \code{to_frame()}, such as a test's \code{"path"}, or
    the \code{"segments"} between breaks.}
  \item{dpi}{Pixels to the inch.}
  \item{row.names}{Names for the rows, or \code{NULL}.}
}
\value{
\code{as.data.frame} gives Python's \code{to_frame()}. \code{summary} gives its text, with every
setting that was used. \code{plot} returns invisibly what it drew.
}
\examples{
\dontrun{
plot(ols_cusum(Nile), level = 0.01)
}
}
