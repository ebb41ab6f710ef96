# Prints the libraries that R would search if it were started in a folder, one a line.
# Arguments: that folder, the user's Renviron file, and the site's if it is not the usual one.
# Nothing in any of them is run.

arguments <- commandArgs(trailingOnly = TRUE)
setwd(arguments[1])

setting <- function(name, otherwise = "") {
  if (nzchar(Sys.getenv(name))) Sys.getenv(name) else otherwise
}

listed <- function(name) {
  strsplit(.expand_R_libs_env_var(setting(name)), .Platform$path.sep, fixed = TRUE)[[1]]
}

# Where renv keeps the library of a project that has it elsewhere, as an R package does.
renv_elsewhere <- function(root) {
  path <- tempfile()
  writeLines(getwd(), path)
  hash <- substring(tools::md5sum(path), 1, 8)
  file.path(root, c(paste(basename(getwd()), hash, sep = "-"), basename(getwd())))
}

renv_library <- function() {
  home <- setting("RENV_PATHS_RENV", "renv")
  if (!file.exists(file.path(home, "activate.R")) && !file.exists("renv.lock")) return(NULL)
  chosen <- file.path(home, "profile")
  profile <- setting("RENV_PROFILE", if (file.exists(chosen)) readLines(chosen, 1) else "default")
  inside <- if (identical(profile, "default")) "library" else
    file.path("profiles", profile, "renv", "library")
  cache <- file.path(setting("RENV_PATHS_ROOT", tools::R_user_dir("renv", "cache")), "library")
  roots <- setting("RENV_PATHS_LIBRARY", c(
    file.path(home, inside), renv_elsewhere(setting("RENV_PATHS_LIBRARY_ROOT", cache))
  ))
  # The system's name, such as linux-debian-bookworm, may come before R's version.
  roots <- c(roots, list.dirs(roots, recursive = FALSE))
  found <- file.path(roots, paste0("R-", getRversion()[1, 1:2]), R.version$platform)
  found[dir.exists(found)][1]
}

site <- c(arguments[-(1:2)], file.path(R.home("etc"), "Renviron.site"))[1]
for (file in c(site, arguments[2])) if (file.exists(file)) readRenviron(file)
found <- c(renv_library(), listed("R_LIBS"), listed("R_LIBS_USER"), listed("R_LIBS_SITE"))
found <- Sys.glob(path.expand(found[!is.na(found)]))
writeLines(enc2utf8(unique(normalizePath(found[dir.exists(found)]))), useBytes = TRUE)
