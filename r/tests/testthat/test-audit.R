needs_python()

folder <- tempfile()
found <- audit(lm(Nile ~ 1), out = folder, notes = "`r stop()`")

test_that("the audit of a fit writes its report, in the years of the series", {
  expect_equal(found$change$first_after, 1899)
  expect_equal(found$verdict$pvalue, verdict(Nile)$pvalue)
  page <- readLines(found$path, warn = FALSE)
  expect_true(any(grepl("<title>Stability of Nile ~ 1", page, fixed = TRUE)))
  expect_true(any(grepl("`r stop()`", page, fixed = TRUE)))
  expect_gt(nrow(as.data.frame(found)), 0)
})

test_that("the comparison with R runs from inside R", {
  skip_if_not(reticulate::py_module_available("rpy2"))
  results <- reticulate::import("json")$loads(
    paste(readLines(file.path(folder, "results.json"), encoding = "UTF-8"), collapse = "\n")
  )
  expect_gt(results$crosscheck$counts$pass, 0)
  expect_equal(results$crosscheck$counts$fail, 0)
})

# Verifying runs the whole audit again. R's verify() is tested on a review, which is far smaller.
test_that("the folder verifies from a shell, with its fingerprint", {
  options <- c("--r", "off", "--expect", found$fingerprint)
  said <- run_python("-m", "cpreport", "verify", folder, options)
  expect_match(said, "checked: every result", all = FALSE)
})

test_that("a folder that is not there is refused", {
  expect_refused(verify(tempfile()), "manifest")
})

test_that("the reader's child process starts from inside R", {
  file <- tempfile(fileext = ".rds")
  saveRDS(made_up, file)
  expect_equal(call_python("read_table", list(source = file))$y, made_up$y)
})
