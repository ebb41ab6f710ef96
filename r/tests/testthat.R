library(testthat)
library(cpreport)

test_check("cpreport")
