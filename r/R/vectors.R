# Values as they travel to Python and back; see cpreport/for_r/vectors.py.

TIME_CLASSES <- c("Date", "POSIXt", "yearmon", "yearqtr")

pack_vector <- function(x) {
  if (inherits(x, "POSIXlt")) x <- as.POSIXct(x)
  x <- without_tsibble(x)
  classes <- intersect(c("Date", "POSIXct", "yearmon", "yearqtr", "factor"), class(x))
  packed <- list(kind = c(classes, typeof(x))[1])
  if (packed$kind == "POSIXct") packed$zone <- zone_of(x)
  if (is.factor(x) || is.character(x)) {
    x <- factor(x, levels = if (is.factor(x)) levels(x) else unique(x))
    packed$levels <- pack_text(levels(x))
  }
  c(packed, list(values = writeBin(as.double(x), raw(), endian = "little")))
}

pack_text <- function(x) as.list(enc2utf8(as.character(x)))

# No zone means that of the session.
zone_of <- function(x) {
  zone <- c(attr(x, "tzone")[1], Sys.getenv("TZ"))
  zone <- zone[nzchar(zone)][1]
  if (is.na(zone)) zone <- suppressWarnings(Sys.timezone())
  if (is.na(zone)) "UTC" else zone
}

can_travel <- function(x) {
  plain <- typeof(x) %in% c("logical", "integer", "double", "character")
  (plain && NCOL(x) == 1) || inherits(x, "POSIXlt")
}

pack_frame <- function(columns, rows) {
  list(names = pack_text(names(columns)), items = unname(lapply(columns, pack_vector)), rows = rows)
}

pack_options <- function(options) {
  if (sum(nzchar(names(options))) < length(options)) {
    refuse("Name every argument after the data, as in time = \"date\".")
  }
  if (anyDuplicated(names(options))) {
    refuse(names(options)[anyDuplicated(names(options))], " is given twice. Give it once.")
  }
  items <- Map(pack_option, options, names(options))
  list(kind = "list", names = pack_text(names(options)), items = unname(items))
}

pack_option <- function(x, name) {
  if (is.null(x)) return(NULL)
  if (inherits(x, "cpreport_loss")) {
    return(list(kind = "loss", name = x$name, options = pack_options(x$options)))
  }
  if (can_travel(x)) {
    if (anyNA(x)) refuse(name, " holds NA. Give a value, or leave it out.")
    named <- !is.null(names(x)) && name == "start" && is.numeric(x)
    return(c(pack_vector(x), if (named) list(names = pack_text(names(x)))))
  }
  if (!is.list(x)) refuse(name, " cannot be a ", class(x)[1], ". Give numbers, text or a list.")
  if (!is.null(names(x)) || !length(x)) return(pack_options(x))
  list(kind = "list", items = lapply(x, pack_option, name))
}

unpack <- function(packed) {
  if (packed$kind == "null") return(NULL)
  if (packed$kind == "picture") return(unpack_picture(packed))
  x <- if (is.null(packed$items)) unpack_vector(packed) else lapply(packed$items, unpack)
  names(x) <- unlist(packed$names)
  if (!is.null(packed$dim)) dim(x) <- packed$dim
  switch(packed$kind,
    frame = list2DF(x, packed$rows),
    object = as_outcome(x, packed),
    x
  )
}

unpack_vector <- function(packed) {
  x <- readBin(packed$values, "double", length(packed$values) / 8, endian = "little")
  x[is.nan(x)] <- NA
  switch(packed$kind,
    logical = as.logical(x),
    character = as.character(packed$levels)[x],
    Date = .Date(x),
    POSIXct = .POSIXct(x, packed$zone),
    yearmon = zoo::as.yearmon(x),
    yearqtr = zoo::as.yearqtr(x),
    x
  )
}

unpack_picture <- function(packed) {
  pixels <- readBin(packed$values, "integer", prod(packed$dim), size = 4, endian = "little")
  structure(pixels, dim = packed$dim, class = "nativeRaster", channels = 4L)
}
