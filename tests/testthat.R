library(testthat)
library(smoothcox)

test_check("smoothcox")
