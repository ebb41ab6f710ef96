# What comes back from Python: a list of its attributes, which prints, plots and makes a table.

as_outcome <- function(fields, packed) {
  classes <- c(paste0("cpreport_", tolower(packed$class)), "cpreport")
  for (name in intersect(names(fields), c("warnings", "differences", "checked"))) {
    fields[[name]] <- as.character(fields[[name]])  # also where there are none
  }
  if (packed$class == "Result") {
    fields <- with_htest_fields(fields)
    classes <- c(classes, "htest")
  }
  structure(
    fields,
    class = classes, handle = packed$handle, summary = packed$summary,
    notes = unlist(packed$notes), frame = if (!is.null(packed$frame)) unpack(packed$frame)
  )
}

with_htest_fields <- function(fields) {
  names(fields$statistic) <- "statistic"
  fields$method <- fields$title
  # Without an estimate, `$` would complete that name to estimates.
  c(fields, list(p.value = fields$pvalue, data.name = fields$formula, estimate = NULL))
}

handle_of <- function(x) {
  handle <- attr(x, "handle")
  if (is.null(session$server) || reticulate::py_is_null_xptr(handle)) {
    refuse("This object is from another R session, and its Python side has gone. Make it again.")
  }
  handle
}

print.cpreport <- function(x, ...) {
  print(summary(x))
  invisible(x)
}

print.cpreport_result <- function(x, ...) {
  shown <- x[c("statistic", "p.value", "method", "data.name", "alternative")]
  print(structure(Filter(function(part) !anyNA(part), shown), class = "htest"), ...)
  bound <- if (isTRUE(x$pvalue_is_bound)) "The true p-value is smaller than the one given."
  writeLines(strwrap(c(bound, attr(x, "notes")), exdent = 2))
  invisible(x)
}

summary.cpreport <- function(object, ...) {
  structure(attr(object, "summary"), class = "cpreport_summary")
}

print.cpreport_summary <- function(x, ...) {
  writeLines(unclass(x))
  invisible(x)
}

as.data.frame.cpreport <- function(x, row.names = NULL, optional = FALSE, ..., kind = NULL) {
  frame <- attr(x, "frame")
  if (is.null(frame)) refuse("This object has no table. Read its parts with $.")
  if (!is.null(kind)) frame <- call_python("to_frame", list(kind = kind), target = handle_of(x))
  if (!is.null(row.names)) row.names(frame) <- row.names
  frame
}

plot.cpreport <- function(x, y, ..., dpi = 200) {
  if (!missing(y)) refuse("Name every argument of plot() after the first, as in kind = \"path\".")
  if (inherits(x, "cpreport_audit")) x <- x$verdict
  if (inherits(x, "cpreport_verification")) refuse("A verification has no plot. Print it.")
  handle <- handle_of(x)
  before <- graphics::par(mar = rep(0, 4))
  on.exit(graphics::par(before))
  graphics::plot.new()
  inches <- graphics::par("pin")
  size <- list(width = inches[1], height = inches[2], dpi = dpi)
  picture <- call_python("plot", c(size, list(...)), target = handle)
  edges <- graphics::par("usr")
  graphics::rasterImage(picture, edges[1], edges[3], edges[2], edges[4])
  invisible(x)
}
