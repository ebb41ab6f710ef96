# tidy() and glance(), with the column names that broom uses.

BROOM_NAMES <- c(
  coefficient = "term", standard_error = "std.error", pvalue = "p.value",
  adjusted_pvalue = "adj.p.value", lower = "conf.low", upper = "conf.high"
)
GLANCED <- c("method", "outcome", "changed", "statistic", "pvalue", "level", "nobs")

with_broom_names <- function(frame) {
  known <- names(frame) %in% names(BROOM_NAMES)
  names(frame)[known] <- BROOM_NAMES[names(frame)[known]]
  frame
}

tidy.cpreport <- function(x, ..., kind = NULL) {
  refuse_further("tidy", ...)
  if (is.null(kind) && inherits(x, "cpreport_breaks")) kind <- "segments"
  with_broom_names(as.data.frame(x, kind = kind))
}

glance.cpreport <- function(x, ...) {
  refuse_further("glance", ...)
  if (inherits(x, "cpreport_audit") && !is.null(x[["verdict"]])) x <- x[["verdict"]]
  fields <- unclass(x)
  row <- lapply(Filter(length, fields[intersect(GLANCED, names(fields))]), unname)
  if ("changes" %in% names(fields)) row$breaks <- length(fields[["changes"]])
  if (!length(row)) refuse("This object has no one-row summary. Use tidy(), or read it with $.")
  with_broom_names(list2DF(row))
}

refuse_further <- function(name, ...) {
  if (...length()) {
    refuse(name, "() takes no such argument here. Intervals are given wherever there are any.")
  }
}
