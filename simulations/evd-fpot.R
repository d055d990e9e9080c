# Peaks over threshold with evd's fpot, at its defaults but for the standard errors, which are not needed.
library(evd)

estimate <- function(y, level) {
  fit <- fpot(y, quantile(y, 0.95, names = FALSE), std.err = FALSE)
  qgpd((1 - level) / fit$pat, fit$threshold, fit$estimate[["scale"]], fit$estimate[["shape"]], lower.tail = FALSE)
}
