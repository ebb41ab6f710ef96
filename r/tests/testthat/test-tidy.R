needs_python()

test_that("a test gives its statistic and p-value under broom's names", {
  found <- mean_shift(Nile)
  expect_equal(tidy(found)$p.value[1], found$p.value)
  expect_equal(glance(found)$statistic, unname(found$statistic))
  expect_equal(glance(found)$nobs, 100)
  expect_refused(tidy(found, conf.level = 0.9), "no such argument")
})

test_that("a verdict and its breaks give their outcome and coefficients", {
  found <- verdict(Nile)
  expect_equal(glance(found)$outcome, "changed")
  expect_equal(glance(found)$breaks, 1)
  expect_equal(tidy(found$breaks)$estimate, c(mean(Nile[1:28]), mean(Nile[29:100])))
  expect_named(tidy(found, kind = "segments"), c("first", "last", "term", "estimate", "std.error"))
})

test_that("an intervention takes two dates of a yearly series", {
  found <- intervention(Nile, first_after = c(1899, 1950), slope = FALSE)
  expect_equal(sum(!is.na(tidy(found)$conf.low)), 2)
})
