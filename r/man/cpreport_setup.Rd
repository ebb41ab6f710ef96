\name{cpreport_setup}
\alias{cpreport_setup}
\title{Set Up the Python Side}
\description{
Starts a Python that has the package cpreport, or says what is missing. It downloads and installs
nothing. The first call of any other function runs it.
}
\usage{
cpreport_setup(python = NULL)
}
\arguments{
  \item{python}{The path of an interpreter or of a virtual environment. Left out, it is the Python
    that reticulate runs already; or that of \env{RETICULATE_PYTHON}, \env{RETICULATE_PYTHON_ENV}
    or \code{reticulate::use_python} and its like; or the first that has the package among those of
    \code{use_python(required = FALSE)}, \env{VIRTUAL_ENV}, the \env{PATH} and
    \env{RETICULATE_PYTHON_FALLBACK}.}
}
\value{
Invisibly, a list of the interpreter's path, \code{python}, and the Python package's \code{version}.
}
\examples{
\dontrun{
cpreport_setup("~/cpreport/.venv")
}
}
