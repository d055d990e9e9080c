if (!suppressMessages(requireNamespace("extRemes", quietly = TRUE))) {
  stop("R lacks the package extRemes. Install it from CRAN, or r-extremes from conda-forge.")
}

# y holds the maxima of blocks of `size` values.
fit <- function(y) extRemes::fevd(y)

period <- function(level, size) 1 / (1 - level^size)

estimate <- function(model, level, size) extRemes::return.level(model, period(level, size))

interval <- function(model, level, confidence, size) {
  distillery::ci(model, alpha = 1 - confidence, return.period = period(level, size))[c(1, 3)]
}
