# The words in which titles and axes name what a model estimates.

# A model may replace any of these in `model$words`, as an excess hazard model does.
usual_words <- list(
  ratio = "hazard ratio", hazard = "hazard", survival = "survival",
  rmst = "restricted mean survival time"
)

# A model's word for `what`, in lower case. With no model it is the usual word.
model_word <- function(model, what) model$words[[what]] %||% usual_words[[what]]

capitalised <- function(text) paste0(toupper(substring(text, 1, 1)), substring(text, 2))

# Variables by their `label` attributes, where the data had them.
variable_words <- function(model, names) {
  plain <- gsub("`", "", sub("^(factor|as.factor|relevel)\\(([^,()]+)(,.*)?\\)$", "\\2", names))
  unname(ifelse(plain %in% names(model$labels), model$labels[plain], plain))
}

# What a reader calls a model's coefficients, terms and variables, in a vector that is named as the
# results name them: "armIO" is "arm: IO vs Chemo", and "pspline(age)" is "age".
term_words <- function(model) {
  columns <- as.character(model$names %||% colnames(model$x))
  coefficients <- lapply(split(columns, model$assign %||% seq_along(columns)), column_words, model)
  smooths <- grep("^pspline\\([^,()]+(,[^()]*)?\\)$", model$term_labels, value = TRUE)
  variables <- c(names(model$variables), sub("^pspline\\(([^,()]+).*$", "\\1", smooths))
  words <- c(
    unlist(unname(coefficients)),
    stats::setNames(variable_words(model, variables), c(names(model$variables), smooths))
  )
  words[!duplicated(names(words)) & words != names(words)]
}

# The words for the columns of one term. A factor is set against its reference level, unless the
# term has a column for that level too.
column_words <- function(columns, model) {
  pieces <- strsplit(columns, "(?<!:):(?!:)", perl = TRUE)
  words <- character()
  logical <- Filter(is.logical, model$variables)
  levels <- c(model$xlevels, lapply(logical, function(x) c("FALSE", "TRUE")))
  for (name in names(levels)) {
    own <- paste0(name, levels[[name]])
    coding <- model$contrasts[[name]] %||% "contr.treatment"
    if (any(own %in% unlist(pieces)) && all(coding %in% c("contr.treatment", "contr.SAS"))) {
      reference <- levels[[name]][!own %in% unlist(pieces)]
      words[own] <- paste0(variable_words(model, name), ": ", levels[[name]],
                           if (length(reference) == 1) paste(" vs", reference))
    }
  }
  stats::setNames(vapply(pieces, function(own) {
    found <- ifelse(own %in% names(words), words[own], variable_words(model, own))
    if (all(found == own)) paste(own, collapse = ":") else paste(found, collapse = " x ")
  }, ""), columns)
}

# `names` with those that have `words` replaced.
in_words <- function(names, words) {
  names <- as.character(names)
  found <- ifelse(names %in% names(words), words[names], names)
  # One level's curve is named as in "pspline(age), arm = IO".
  term <- sub(", [^,]+ = [^,()]*$", "", names)
  part <- !names %in% names(words) & term %in% names(words)
  found[part] <- paste0(words[term[part]], substring(names[part], nchar(term[part]) + 1))
  as.character(unname(found))
}
