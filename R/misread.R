# Numbers and dates that were read as text: how to tell, and what to advise.

missing_words <- c("n/a", "na", "n.a.", "nan", "null", "none", "missing", "unknown", ".", "-",
                   "--", "?", "#n/a", "#value!", "#div/0!", "#null!")

# A sign, a currency, digits and marks, and a per cent sign. A space within the digits sets off
# exactly three of them, so "3 0" is no number.
formatted_number <- paste0(
  "^[-+\u2212]?[$\u20ac\u00a3]?[0-9]([0-9.,']|[ \u00a0\u202f](?=[0-9]{3}(?![0-9])|%))*%?$"
)

# Why the text column `name` looks like numbers that were misread, or NULL if it looks like
# categories. `expected` says that it has to hold numbers.
misread_numbers <- function(x, expected = FALSE, name = "x") {
  values <- trimws(distinct_text(x), whitespace = "[\\h\\v]")
  plain <- !is.na(suppressWarnings(as.numeric(values)))
  formatted <- !plain & grepl(formatted_number, values, perl = TRUE)
  stray <- values[!plain & !formatted]
  absent <- tolower(stray) %in% missing_words
  numbers <- sum(plain | formatted)
  many <- expected || (numbers > 10 && numbers > 4 * length(stray))
  if (numbers == 0 || !(many || all(absent))) {
    return(NULL)
  }
  if (!expected && is_deliberate_factor(x, values[formatted], stray[absent], numbers)) {
    return(NULL)
  }
  whole_levels <- is.factor(x) && all(grepl("^[0-9]+$", values))
  misreading(values[formatted], stray, many, as_code(name)) %||%
    if (expected || (many && !whole_levels)) {
      paste0("Convert it with `as.numeric(as.character(", as_code(name), "))`.")
    }
}

# Whether a factor whose levels look like `numbers` was made on purpose. A file reader sorts the
# levels as text, and makes a factor of numbers only if some are `formatted` or `absent`. Measured
# numbers also have many levels, with few rows each: more than 30, or under 5 rows on average.
is_deliberate_factor <- function(x, formatted, absent, numbers) {
  if (!is.factor(x)) {
    return(FALSE)
  }
  labels <- as_valid_text(levels(x))
  # Other locales and readers sort by byte or by first appearance.
  as_read <- list(sort(labels), sort(labels, method = "radix"), distinct_text(x))
  arranged <- is.ordered(x) || !is.null(attr(x, "contrasts")) ||
    !any(vapply(as_read, function(order) identical(labels[labels %in% order], order), NA))
  few <- numbers <= 30 && length(x) >= 5 * numbers
  coded <- any(!tolower(absent) %in% c("none", "unknown", "missing")) || any(grepl(",", formatted))
  if (arranged) few || length(absent) + length(formatted) == 0 || is.ordered(x) else few && !coded
}

# How numbers came to be read as text, from the values that are `formatted` numbers and those that
# are `stray` words. Unless there are `many` distinct numbers, the column may well hold categories,
# and only a comma or a code for missing, such as "n/a", counts as evidence.
misreading <- function(formatted, stray, many, name) {
  if (length(formatted) && (many || any(grepl(",", formatted)))) {
    return(formatting_advice(formatted, name))
  }
  if (length(stray) && (many || !all(tolower(stray) %in% c("none", "unknown", "missing")))) {
    return(stray_advice(stray))
  }
}

# A comma before exactly three digits may mark decimals or thousands, so both readings are given.
formatting_advice <- function(formatted, name) {
  commas <- grep(",", formatted, value = TRUE)
  thousands <- all(grepl("^[^0-9]*[1-9][0-9]{0,2}(,[0-9]{3})+(\\.[0-9]*)?%?$", commas))
  decimals <- length(commas) > 0 && !any(grepl(",.*[,.]", commas))
  if (any(grepl("\u2212", formatted))) {
    name <- paste0("sub(\"\\u2212\", \"-\", ", name, ")") # This is the typeset minus sign.
  }
  digits_and <- function(mark) paste0("gsub(\"[^-+0-9e", mark, "]\", \"\", ", name, ")")
  advice <- c(
    if (decimals) {
      paste0("For decimal commas, read the file with `read.csv2()`, or use `as.numeric(sub(\",\", ",
             "\".\", ", digits_and(","), "))`.")
    },
    if (thousands) {
      paste0("To drop ", if (length(commas)) "commas between thousands" else "the other characters",
             ", use `as.numeric(", digits_and("."), ")`.")
    }
  )
  example <- paste0("It holds formatted numbers, such as ", quoted(c(commas, formatted)[1]), ".")
  paste(c(example, advice %||% "Their commas follow no one rule, so correct them."), collapse = " ")
}

# A value with a digit in it was measured, so it must not be turned into a missing one.
stray_advice <- function(stray) {
  measured <- stray[grepl("\\p{Nd}", stray, perl = TRUE)]
  bounds <- measured[grepl("^[<>\u2264\u2265]", measured)]
  paste0(
    "It holds ", listing(quoted(unique(c(bounds, measured, stray))), 3), " among the numbers. ",
    if (length(bounds)) {
      "A limit of detection is not a missing value: give such entries a number of their own."
    } else if (length(measured)) {
      "Rewrite such entries as plain numbers."
    } else {
      paste0("If that means missing, read the file with `na.strings = ",
             deparse1(c("NA", utils::head(stray, 3))), "`.")
    }
  )
}

check_not_misread <- function(x, name, expected = FALSE) {
  cause <- if (is_text(x)) misread_numbers(x, expected, name)
  if (!is.null(cause)) {
    abort(
      paste0("Column ", code(name), " holds numbers that were read as text."),
      c(cause,
        paste0("If its values are categories, write `factor(", as_code(name), ")` in the formula."))
    )
  }
}

# How to convert text that holds dates; NULL if it does not. Without a format, as.Date() would read
# "25/03/2020" as a day in the year 25, so each format that fits all the values is named.
date_advice <- function(x, name) {
  values <- trimws(distinct_text(x))
  parts <- regmatches(values, regexec("^([0-9]{1,4})([-/. ])([[:alnum:]]+)\\2([0-9]{1,4})", values))
  if (length(values) == 0 || mean(lengths(parts) > 0) < 0.5) {
    return(NULL)
  }
  values <- values[lengths(parts) > 0]
  first <- parts[lengths(parts) > 0][[1]]
  month <- if (grepl("^[0-9]+$", first[4])) "%m" else "%b"
  year <- if (nchar(first[5]) == 4) "%Y" else "%y"
  orders <- if (nchar(first[2]) == 4) {
    list(c("%Y", month, "%d"))
  } else {
    list(c("%d", month, year), c(month, "%d", year))
  }
  formats <- vapply(orders, paste, "", collapse = first[3])
  fitting <- Filter(function(format) !anyNA(as.Date(values, format)), formats)
  shown <- quoted(if (length(fitting)) fitting else formats)
  calls <- paste0("`as.Date(", as_code(name), ", format = ", shown, ")`")
  paste0("It holds dates, such as ", quoted(values[1]), ". Convert them with ",
         listing(calls, last = "or"), ", and subtract the date of entry.")
}

# A column's name or an expression, as it must be written in R code.
as_code <- function(name) {
  parses <- !inherits(try(str2lang(name), silent = TRUE), "try-error")
  if (parses) name else paste0("`", name, "`")
}

# A column's name as it must be written in R code, even if it reads as an expression, like "a-b".
as_column <- function(name) deparse1(as.name(name), backtick = TRUE)
