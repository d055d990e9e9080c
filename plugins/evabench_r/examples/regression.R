# A linear mean, plus the residuals' quantile.
estimate <- function(X, y, newX, level) {
  model <- lm(y ~ ., data = cbind(X, y = y))
  predict(model, newX) + quantile(residuals(model), level)
}
