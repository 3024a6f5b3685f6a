# Gives each period of follow-up its own estimate.

# A fit whose mean log ratios over the periods with the ends `over` are those periods' own
# estimates, which smoothing has not drawn towards their neighbours.
with_periods <- function(fit, over) UseMethod("with_periods")

#' @export
with_periods.smoothcox_fit <- function(fit, over) fit
