\name{audit}
\alias{audit}
\alias{verify}
\title{Write a Report, and Verify One}
\description{
\code{audit} reaches the verdict, runs every test that applies, and writes a report folder.
\code{verify} checks a folder's hashes, runs its study again, and names whatever differs.
}
\usage{
audit(formula, data = NULL, ..., out = "out", formats = "html",
      engine = "auto", copy_data = TRUE)
verify(folder, ...)
}
\arguments{
  \item{formula, data}{As for \code{\link{verdict}}.}
  \item{\dots}{The options of the Python function of the same name. Those of \code{verify} are
    \code{data}, \code{r}, \code{strict} and \code{expect}.}
  \item{out}{The folder to write, or \code{NULL} to write nothing.}
  \item{formats}{Any of \code{"html"}, \code{"pdf"} and \code{"docx"}.}
  \item{engine}{\code{"auto"}, \code{"quarto"} or \code{"pandoc"}.}
  \item{copy_data}{Whether the folder keeps a copy of the data, which \code{verify} needs.}
  \item{folder}{A report folder, or a monitor's review.}
}
\value{
An audit has \code{changed}, \code{change}, \code{verdict}, \code{results}, \code{breaks},
\code{path} and \code{fingerprint}. A verification has \code{passed}, \code{differences},
\code{checked} and \code{unchecked}; a difference is not an error.
}
\examples{
\dontrun{
found <- audit(lm(Nile ~ 1), out = tempfile())
verify(dirname(found$path), expect = found$fingerprint)
}
}
