# Finding Python, starting it, and calling it.

session <- new.env(parent = emptyenv())
SERVER <- "cpreport.for_r.calls"

refuse <- function(...) {
  stop(errorCondition(paste0(...), class = "cpreport_error"))
}

cpreport_setup <- function(python = NULL) {
  if (!is.null(python)) python <- interpreter_at(python)
  if (reticulate::py_available()) require_running(python) else start_python(find_python(python))
  running <- reticulate::py_config()$python
  session$server <- tryCatch(
    without_working_folder(reticulate::import(SERVER)),
    error = function(error) {
      refuse(
        "This R session runs ", running, ", which cannot load cpreport (",
        trimws(conditionMessage(error)), "). Install the Python package there, or restart R and ",
        "call cpreport_setup(python) first."
      )
    }
  )
  invisible(list(python = running, version = reticulate::import("cpreport")$`__version__`))
}

# The interpreter itself, or that of a virtual environment. A link to it is not followed.
interpreter_at <- function(path) {
  if (!is.character(path) || length(path) != 1 || is.na(path)) {
    refuse("python must be the path of an interpreter or of a virtual environment.")
  }
  choices <- c(path, file.path(path, c("bin/python", "Scripts/python.exe", "python.exe")))
  found <- choices[file.exists(choices) & !dir.exists(choices)]
  if (!length(found)) refuse("There is no Python at '", path, "'. Check the path.")
  file.path(normalizePath(dirname(found[1]), winslash = "/"), basename(found[1]))
}

require_running <- function(python) {
  running <- reticulate::py_config()$python
  if (!is.null(python) && dirname(python) != dirname(interpreter_at(running))) {
    refuse("This R session already runs ", running, ". Restart R to use ", python, ".")
  }
}

# What use_python(), use_virtualenv() and use_condaenv() have noted. reticulate's public way to ask
# runs its whole search.
noted_by_reticulate <- function(name) get0(".globals", asNamespace("reticulate"))[[name]]

# The Python that the user has told reticulate to run, in reticulate's order of rank, or NULL.
required_python <- function() {
  named <- Sys.getenv("RETICULATE_PYTHON")
  if (!named %in% c("", "managed")) return(interpreter_at(named))
  named <- Sys.getenv("RETICULATE_PYTHON_ENV")
  if (nzchar(named)) {
    is_name <- !file.exists(named) && reticulate::virtualenv_exists(named)
    return(interpreter_at(if (is_name) reticulate::virtualenv_python(named) else named))
  }
  noted_by_reticulate("required_python_version")
}

# The first are those of use_python(required = FALSE) and the like.
likely_pythons <- function() {
  active <- Sys.getenv("VIRTUAL_ENV")
  pythons <- c(
    noted_by_reticulate("use_python_versions"),
    file.path(active[nzchar(active)], "bin/python"),
    Sys.which(c("python3", "python")),
    Sys.getenv("RETICULATE_PYTHON_FALLBACK")
  )
  unique(pythons[file.exists(pythons)])
}

# reticulate's own search may create a conda environment, so it is never left to choose.
find_python <- function(python) {
  if (is.null(python)) python <- required_python()
  if (is.null(python)) python <- likely_pythons()
  problems <- if (!length(python)) "There is no Python on the PATH."
  for (each in python) {
    problem <- lacking_in(each)
    if (is.null(problem)) return(each)
    problems <- c(problems, paste(each, problem))
  }
  refuse(
    paste(problems, collapse = "\n"), "\nIn a copy of cpreport's source, run ",
    "'python3 -m venv .venv' and '.venv/bin/pip install .'. Then call cpreport_setup() with the ",
    "path of that .venv."
  )
}

lacking_in <- function(python) {
  runs <- function(code) {
    status <- suppressWarnings(system2(python, c("-P", "-c", shQuote(code)), FALSE, FALSE))
    status == 0
  }
  if (runs(sprintf("import importlib.util as u; assert u.find_spec('%s')", SERVER))) return(NULL)
  if (runs("pass")) "lacks the package cpreport, or has too old a one." else
    "is not Python 3.11 or later."
}

start_python <- function(python) {
  before <- Sys.getenv("RETICULATE_PYTHON", NA)
  on.exit(
    if (is.na(before)) Sys.unsetenv("RETICULATE_PYTHON") else Sys.setenv(RETICULATE_PYTHON = before)
  )
  Sys.setenv(RETICULATE_PYTHON = python)
  tryCatch(reticulate::py_config(), error = function(error) {
    refuse(
      "reticulate cannot start ", python, ": ", sub("\n.*", "", conditionMessage(error)),
      "\nIt needs a Python with a shared library: on Debian install libpython3-dev, or build ",
      "Python with --enable-shared."
    )
  })
}

# reticulate lets Python import from the working folder, which may have come from someone else.
without_working_folder <- function(code) {
  path <- reticulate::import("sys", convert = FALSE)$path
  while (reticulate::py_to_r(path$count("")) > 0) {
    path$remove("")
    on.exit(path$insert(0L, ""))
  }
  code
}

# Calls a function of the Python package, or a method of the Python object `target`.
call_python <- function(name, options = list(), model = NULL, target = NULL) {
  packed <- list(pack_options(options), if (!is.null(model)) pack_model(model))
  if (is.null(session$server)) cpreport_setup()
  libraries <- paste(.libPaths(), collapse = .Platform$path.sep)
  answer <- without_working_folder(
    session$server$call(target, name, packed[[1]], packed[[2]], libraries)
  )
  if (answer$kind == "error") refuse(answer$message)
  unpack(answer)
}
