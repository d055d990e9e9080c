# A Gumbel distribution with the mean and variance of the annual maxima, and its normal interval.
fit <- function(record) {
  maxima <- record$maxima$value
  if (length(maxima) < 2) stop("It needs at least 2 complete years.")
  list(mean = mean(maxima), sd = sd(maxima), years = length(maxima))
}

frequency_factor <- function(period) sqrt(6) / pi * (digamma(1) - log(-log1p(-1 / period)))

return_level <- function(model, period) model$mean + model$sd * frequency_factor(period)

return_level_interval <- function(model, period, confidence) {
  k <- frequency_factor(period)
  # The Gumbel distribution has the skewness 1.1395 and the kurtosis 5.4.
  error <- model$sd * sqrt((1 + 1.1395 * k + (5.4 - 1) / 4 * k^2) / model$years)
  return_level(model, period) + c(-1, 1) * qnorm((1 + confidence) / 2) * error
}
