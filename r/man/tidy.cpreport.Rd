\name{tidy.cpreport}
\alias{tidy.cpreport}
\alias{glance.cpreport}
\alias{tidy}
\alias{glance}
\title{Results as Tidy Data Frames}
\description{
  \code{tidy} gives a row for each test, or for each coefficient in each segment between breaks.
  \code{glance} gives one row with the outcome. The columns have the names that broom uses.
}
\usage{
\method{tidy}{cpreport}(x, \dots, kind = NULL)
\method{glance}{cpreport}(x, \dots)
}
\arguments{
  \item{x}{A test's result, a verdict, breaks or an audit.}
  \item{\dots}{Nothing else is taken.}
  \item{kind}{Another of the object's tables, as for \code{\link{as.data.frame.cpreport}}.}
}
\value{A data frame.}
