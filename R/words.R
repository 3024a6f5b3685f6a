# The words in which titles and axes name what a model estimates.

# A model may replace any of these in `model$words`, as an excess hazard model does.
usual_words <- list(
  ratio = "hazard ratio", hazard = "hazard", survival = "survival",
  rmst = "restricted mean survival time"
)

# A model's word for `what`, in lower case. With no model it is the usual word.
model_word <- function(model, what) model$words[[what]] %||% usual_words[[what]]

capitalised <- function(text) paste0(toupper(substring(text, 1, 1)), substring(text, 2))
