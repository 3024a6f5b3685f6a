# Fits to the rows that survival::finegray() makes, which are about one cause among several.

# What a model keeps of such rows: a list with their `cause`, or NULL for any other data. finegray()
# names the cause in the attribute "event". merge() and transform() drop that, and the rows are then
# known by their three columns with a common prefix, and the cause is NA.
fine_gray_record <- function(data, response) {
  call <- surv_call(response)
  columns <- vapply(as.list(call)[c("time", "time2", "event")], deparse1, "")
  prefix <- sub("status$", "", columns[3])
  cause <- attr(data, "event", exact = TRUE)
  named <- is.character(cause) && length(cause) == 1
  own_columns <- identical(unname(columns), paste0(prefix, c("start", "stop", "status"))) &&
    nzchar(prefix) && (prefix == "fg" || paste0(prefix, "wt") %in% names(data))
  if (own_columns || (named && !is.null(call[["event"]]))) {
    list(cause = if (named) cause else NA_character_)
  }
}

# Fits that were saved without the record still have finegray()'s usual names.
fine_gray <- function(model) model[["fine_gray"]] %||% fine_gray_record(NULL, model$terms[[2]])

fine_gray_note <- function(model) {
  cause <- fine_gray(model)$cause
  if (!is.null(cause)) {
    paste0("Fine-Gray model: these are subdistribution hazards",
           if (!is.na(cause)) paste(" of", quoted(cause)))
  }
}

# Refuses a `cause` other than the model's own. A number is a position among the causes of the
# factor in `newdata` that has this one; with no such factor, 1 is the only cause that there is.
check_fine_gray_cause <- function(model, cause, newdata) {
  own <- fine_gray(model)$cause
  if (is.na(own)) {
    return(warn(
      "This Fine-Gray fit does not know its cause, so `cause` cannot be checked.",
      "Fit the rows as `finegray()` returns them: `merge()` and `transform()` drop the cause.",
      class = "smoothcox_cause"
    ))
  }
  status <- Find(function(x) own %in% levels(x)[-1], newdata)
  position <- if (is.null(status)) 1 else match(own, levels(status)) - 1
  by_position <- is.numeric(cause) && isTRUE(cause == position) && !cause %in% levels(status)[-1]
  if (!identical(as.character(cause), own) && !by_position) {
    refuse("cause", paste0(quoted(own), ", the one cause of this Fine-Gray fit"), cause,
           "For another cause, make its own rows with `finegray(etype = )` and fit those.")
  }
}
