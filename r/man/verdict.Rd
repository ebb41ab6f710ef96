\name{verdict}
\alias{verdict}
\alias{find_breaks}
\title{Decide Whether a Regression Changed, and When}
\description{
\code{verdict} decides whether the coefficients changed. \code{find_breaks} dates the breaks and
measures them.
}
\usage{
verdict(formula, data = NULL, ...)
find_breaks(formula, data = NULL, ...)
}
\arguments{
  \item{formula}{A formula; a fit from \code{lm}, \code{glm} or \code{rq}; or one series: a \code{ts},
    zoo, xts or plain vector. A formula given as text is never run by R. It is read in the Python
    package's language, which has \code{lag()}, \code{diff()}, \code{trend()} and \code{season()}.}
  \item{data}{Beside a formula: a data frame, or a series or matrix with named columns.}
  \item{\dots}{The options of the Python function of the same name, with its defaults. To read them,
    call \code{reticulate::py_help(reticulate::import("cpreport")$verdict)} after
    \code{\link{cpreport_setup}}.}
}
\section{Common options}{
\describe{
  \item{\code{time}}{The name of a column, one time for each row, or \code{FALSE} for the order of
    the rows. Left out, it is the times of the series, or else the column that holds times.}
  \item{\code{first_after}, \code{last_before}, \code{start}, \code{end}, \code{history_end},
    \code{events}, \code{exclude}}{Where a function has them: a time. With the times of a \code{ts},
    or of class \code{yearmon} or \code{yearqtr}, also a year and a period, as in
    \code{c(1983, 2)}. The last two take a list of several.}
  \item{\code{family}}{A name such as \code{"poisson"}, or a family such as
    \code{binomial("probit")}.}
  \item{\code{weights}, \code{offset}, \code{trials}}{The name of a column, in quotes, or one value
    for each row.}
  \item{\code{fixed}, \code{continuous}, \code{coefficient}}{Term labels such as
    \code{"factor(month)"}, names of coefficients, or a one-sided formula.}
  \item{\code{decide_by}}{The tests that decide, such as \code{"gradient_cusum"}.}
  \item{\code{loss}}{For \code{find_breaks}: a loss, or a list of quantiles to date together.}
  \item{\code{rng}}{A whole number, the seed. \code{set.seed} has no effect.}
}
}
\value{
A list of the Python object's attributes, with the \link[=plot.cpreport]{usual methods}. A verdict
has \code{changed}, \code{pvalue}, \code{changes}, \code{breaks}, \code{spread} and \code{outcome}, which is
\code{"changed"}, \code{"unsteady"}, \code{"borderline"} or \code{"none"}. Breaks have \code{changes},
\code{segments} and \code{shifts}. Times have the class that they came in; those of a monthly or
quarterly \code{ts} are \code{yearmon} or \code{yearqtr}.
}
\examples{
\dontrun{
verdict(Nile)
find_breaks(log(drivers) ~ log(kms) + factor(law), Seatbelts, fixed = "factor(law)", rng = 1)
}
}
