library(testthat)
library(sageggr)

test_check("sageggr")
