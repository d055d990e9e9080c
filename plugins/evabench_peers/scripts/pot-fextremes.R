if (!suppressMessages(requireNamespace("fExtremes", quietly = TRUE))) {
  stop("R lacks the package fExtremes. Install it: apt install r-cran-fextremes")
}

# The estimate is the same with the observed information, but a singular one would stop the fit.
fit <- function(y, threshold) fExtremes::gpdFit(y, u = threshold, information = "expected")

estimate <- function(model, level) fExtremes::gpdRiskMeasures(model, prob = level)$quantile
