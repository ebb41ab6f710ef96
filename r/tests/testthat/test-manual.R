needs_python()

test_that("the examples of the manual page run", {
  page <- Sys.getenv("CPREPORT_R_MANUAL")
  skip_if_not(nzchar(page), "CPREPORT_R_MANUAL does not name docs/r-package.md.")
  text <- paste(readLines(page), collapse = "\n")
  blocks <- regmatches(text, gregexpr("(?s)(?<=```r\n).*?(?=```)", text, perl = TRUE))[[1]]
  expect_gt(length(blocks), 2)

  scratch <- tempfile()
  dir.create(scratch)
  before <- setwd(scratch)
  grDevices::pdf(NULL)
  on.exit({ grDevices::dev.off(); setwd(before) })
  # The comparison with R starts another Python and another R, and test-audit.R has it.
  reader <- list2env(list(audit = function(...) audit(..., r = "off")))
  expect_output(source(exprs = parse(text = blocks), local = reader, print.eval = TRUE), "1899")
})
