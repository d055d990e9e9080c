if (!suppressMessages(requireNamespace("lmom", quietly = TRUE))) {
  stop("R lacks the package lmom. Install it from CRAN, or r-lmom from conda-forge.")
}

# y holds the maxima of blocks of `size` values.
fit <- function(y) lmom::pelgev(lmom::samlmu(y))

estimate <- function(model, level, size) lmom::quagev(level^size, model)
