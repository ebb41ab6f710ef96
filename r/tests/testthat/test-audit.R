needs_python()

folder <- tempfile()
found <- audit(lm(Nile ~ 1), out = folder, notes = "`r stop()`")

test_that("the audit of a fit writes its report, in the years of the series", {
  expect_equal(found$change$first_after, 1899)
  expect_equal(found$verdict$pvalue, verdict(Nile)$pvalue)
  page <- readLines(found$path)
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

test_that("the folder verifies from R and from a shell, until it is changed", {
  checked <- verify(folder, expect = found$fingerprint, strict = TRUE)
  expect_true(checked$passed)
  expect_output(print(checked), "Verified.", fixed = TRUE)
  said <- run_python("-m", "cpreport", "verify", folder, "--r", "off")
  expect_match(said, "checked: every result", all = FALSE)
  cat("more", file = found$path, append = TRUE)
  expect_match(verify(folder, r = "off")$differences, "report.html", all = FALSE)
  expect_refused(verify(tempfile()), "manifest")
})

test_that("the reader's child process starts from inside R", {
  file <- tempfile(fileext = ".rds")
  saveRDS(made_up, file)
  expect_equal(call_python("read_table", list(source = file))$y, made_up$y)
})
