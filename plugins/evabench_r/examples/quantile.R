# Weissman's estimator from the k largest values.
estimate <- function(y, level, k = 100) {
  top <- sort(y, decreasing = TRUE)[1:(k + 1)]
  top[k + 1] * (k / (length(y) * (1 - level)))^mean(log(top[1:k] / top[k + 1]))
}
