# riskRegression::Score() and pec::pec() read the outcome by rules of their own. They turn Surv()
# into prodlim's Hist(), for which censoring is the value "0" and every other value is a cause.

# The causes of the outcome that one of those functions is scoring at present; NULL if none is
# running. They pass no outcome to the methods that they call, so it is read from their frames.
# Should they rename these variables, the result is NULL, and only the checks are lost.
scored_causes <- function() {
  for (frame in rev(seq_len(sys.nframe()))) {
    own <- function(name) get0(name, sys.frame(frame), inherits = FALSE)
    causes <- switch(
      environmentName(topenv(sys.frame(frame))),
      riskRegression = if (!is.null(own("responseFormula"))) own("states"),
      pec = if (!is.null(own("histformula"))) attr(own("m")[[1]], "states")
    )
    if (!is.null(causes)) {
      return(as.character(causes))
    }
  }
}

# Refuses to be scored on an outcome in which censoring counts as a cause.
check_scored_censoring <- function(model, causes) {
  status <- model[["outcome_coding"]]$status
  own <- c(levels(model[["cause"]]), levels(status), if (2 %in% status) "1")[1]
  wrong <- if (length(causes) > 1) c(intersect(own, causes), causes[means_censoring(causes)])
  if (length(wrong)) {
    call <- surv_call(model$terms[[2]])
    plain <- !is.null(call) && is.null(model$start) && wrong[1] %in% own
    columns <- if (plain) c(deparse1(call$time), deparse1(status_expression(call)))
    abort(
      paste0("The score would count ", quoted(wrong[1]), " as a cause, but it means censoring."),
      paste0("`Score()` and `pec()` take only 0 for censoring, even within `Surv()`. Attach ",
             "prodlim, and give them `Hist(",
             paste(columns %||% c("time", "status"), collapse = ", "),
             ", cens.code = ", escaped(wrong[1]), ") ~ 1`.")
    )
  }
}
