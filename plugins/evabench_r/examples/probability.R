# The share of rows in the region.
estimate <- function(Y, lower, upper) {
  mean(colSums(t(Y) > lower & t(Y) <= upper) == ncol(Y))
}
