# n years of independent exponential days.
draw <- function(n) {
  date <- seq(as.Date("2001-01-01"), as.Date(paste0(2000 + n, "-12-31")), by = "day")
  data.frame(date = date, value = rexp(length(date)))
}
true_return_level <- function(period) qexp((1 - 1 / period)^(1 / 365.25))
