# Writing a report folder, and verifying one.

as_path <- function(path, name) {
  if (!is.character(path) || length(path) != 1) refuse(name, " must be one path.")
  path.expand(path)
}

with_paths <- function(options, names) {
  for (name in names) {
    if (!is.null(options[[name]])) options[[name]] <- as_path(options[[name]], name)
  }
  options
}

audit <- function(formula, data = NULL, ..., out = "out", formats = "html", engine = "auto",
                  copy_data = TRUE) {
  if (!is.null(out)) out <- as_path(out, "out")
  model <- as_model(formula, data, list(...), substitute(formula))
  options <- with_periods(model$options, times_of_model(model))
  options <- with_paths(options, c("logo", "templates", "narrative"))
  if (is.null(options[["title"]])) options$title <- paste("Stability of", model$label)
  if (length(options[["quantiles"]]) == 1) options$quantiles <- as.list(options$quantiles)
  found <- call_python("audit", options, model)
  if (is.null(out)) return(found)

  writing <- list(folder = out, formats = formats, engine = engine, copy_data = copy_data)
  found$path <- call_python("write", writing, target = handle_of(found))
  found$fingerprint <- call_python("fingerprint", target = handle_of(found))
  attr(found, "summary") <- paste0(
    attr(found, "summary"), "\nReport: ", found$path, "\nFingerprint: ", found$fingerprint
  )
  found
}

verify <- function(folder, ...) {
  call_python("verify", with_paths(list(folder = folder, ...), c("folder", "data")))
}
