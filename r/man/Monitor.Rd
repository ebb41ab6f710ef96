\name{Monitor}
\alias{Monitor}
\alias{load_monitor}
\alias{print.cpreport_monitor}
\alias{summary.cpreport_monitor}
\alias{plot.cpreport_monitor}
\alias{as.data.frame.cpreport_monitor}
\title{Watch Any Regression for a Lasting Change}
\description{
\code{Monitor} fits a regression to a stable history, tests that history, and raises an alarm when
new rows show a lasting shift of the level or of a slope. \code{load_monitor} opens a saved monitor
of this kind, or a \code{\link{QuantileMonitor}}.
}
\usage{
Monitor(formula, data = NULL, time = NULL, horizon = NULL, level = 0.05,
        rng = 1, ...)
load_monitor(path, formula = NULL, data = NULL, time = NULL, ...)
}
\arguments{
  \item{formula, data, time}{The model and its history, as for \code{\link{verdict}}. A saved monitor
    holds no code, so \code{load_monitor} needs them again if R has to expand the formula, as for
    \code{log(x)}, a factor or an offset. After a renewal, it is still the first history.}
  \item{horizon}{The number of new rows to watch, or of periods if rows are pooled. Left out, it is
    the length of the history.}
  \item{level}{The chance of any false alarm within the horizon, from 0.001 to 0.2.}
  \item{rng}{The seed of the boundary.}
  \item{\dots}{\code{family}, \code{link}, \code{weights}, \code{offset}, \code{trials} and
    \code{same_time}, as for \code{\link{verdict}}. \code{load_monitor} needs only those that were
    given as one value for each row.}
  \item{path}{A file that \code{$save} wrote, in R or in Python.}
}
\section{Methods}{
\describe{
  \item{\code{$update(data, time = NULL, ...)}}{Takes new rows, and returns the step, which prints
    and plots. Rows that were seen before are not counted again.}
  \item{\code{$write(path, ..., data = NULL)}}{Writes a review folder, which \code{\link{verify}}
    checks, and returns the path of its first document invisibly. It takes \code{title},
    \code{formats} and \code{engine}.}
  \item{\code{$renew(..., data = NULL)}}{Starts a new spell from the rows so far. It takes
    \code{history_start}, \code{horizon} and \code{level}.}
  \item{\code{$save(path)}}{Writes the state, and beside it a record of the rows. Without that
    record, \code{$write} and \code{$renew} need all the rows as \code{data}.}
}
}
\section{New rows}{
They get the history's levels, contrasts and bases, as of \code{poly}. An \code{offset()}, the trials
of \code{cbind()}, and the \code{weights} and \code{offset} of a fit are evaluated on them.
Weights, an offset or trials that came as values, or as in \code{weights = history$w}, must come
with the new rows: as a column of that name, or as in \code{$update(rows, weights = rows$w)}.

A term that depends on other rows, such as \code{I(x - mean(x))} or \code{cycle(y)}, is refused:
make it a column. A fit's \code{subset} chooses the history only, with a warning.
}
\value{
An object that changes in place, with \code{print}, \code{summary}, \code{plot} and
\code{as.data.frame}. Its fields are:
\item{alarm}{\code{NULL}, or a list of its \code{time}; \code{since}, the change's likeliest first
  time; what \code{moved}; its \code{size}; and a \code{statement}.}
\item{warnings, stable_from}{What speaks against the history, and where its latest stable stretch
  starts if it changed.}
\item{detectable}{The \code{shift} that would be caught four times in five, and its \code{delay}.}
\item{wild_rows}{The times of rows that stood alone or in a short burst.}
\item{spells}{The earlier spells, with their times as numbers or text.}
\item{fingerprint}{That of the latest review.}
\item{parameters, critical_value, n_monitored, settings}{The coefficients, the boundary, the rows
  watched and the plan.}
}
\examples{
\dontrun{
monitor <- Monitor(window(Nile, end = 1895), horizon = 30)
monitor$update(window(Nile, start = 1896, end = 1925))
monitor$alarm$statement
monitor$write(tempfile())
monitor$renew()
}
}
