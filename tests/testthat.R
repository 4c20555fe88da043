library(testthat)
library(hybridwass)

test_check("hybridwass")
