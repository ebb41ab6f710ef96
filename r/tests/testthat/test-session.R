test_that("a Python that is not there is named", {
  expect_refused(cpreport_setup(file.path(tempdir(), "nowhere")), "There is no Python at")
})

needs_python()

test_that("a Python without the package is told from one with it", {
  skip_on_os("windows")
  python <- cpreport_setup()$python
  bare <- tempfile()
  run_python("-m", "venv", "--without-pip", bare)
  expect_refused(find_python(interpreter_at(bare)), "lacks the package cpreport")
  expect_refused(cpreport_setup(bare), "Restart R")
  expect_identical(find_python(python), python)
})

test_that("Python imports nothing from the working folder", {
  path <- function() unlist(reticulate::py_eval("list(__import__('sys').path)"))
  before <- path()
  expect_false("" %in% without_working_folder(path()))
  expect_identical(path(), before)
})

test_that("a stored result prints and makes its table, and says why it cannot plot", {
  found <- ols_cusum(Nile)
  stored <- unserialize(serialize(found, NULL))
  expect_identical(capture.output(stored), capture.output(found))
  expect_identical(as.data.frame(stored), as.data.frame(found))
  expect_refused(plot(stored), "another R session")
})

test_that("a plot is Python's picture", {
  size <- list(width = 4, height = 2, dpi = 100)
  picture <- call_python("plot", size, target = handle_of(ols_cusum(Nile)))
  expect_equal(dim(picture), c(200, 400))
  channels <- matrix(as.integer(writeBin(as.vector(picture), raw(), endian = "little")), 4)
  expect_true("#0072B2" %in% grDevices::rgb(t(channels[1:3, ]), maxColorValue = 255))
})
