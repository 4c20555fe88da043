# What a column's name says of its values.

# The kinds of word that a name may hold. The first that it does hold counts, so `patient_age` is a
# measure and `run_day` a batch.
name_words <- c(
  measure = paste0(
    "^(age|dos(e|age)|conc.*|weight|height|bmi|size|count|score|level|percent|pct|rate|ratio|",
    "temp.*|length|volume|mass|duration|amount|total|mean|days|weeks|months|years|hours)$"
  ),
  subject = paste0(
    "^((patient|subj(ect)?|donor|participant|person|individual|animal|mouse|cage|litter)",
    "(id|no|nr|num|number)?|rat|(p|pt|usubj)id)$"
  ),
  batch = paste0(
    "^((batch|plate)(id|no|nr|num|number)?|run|site|cent(er|re)|lab|lot|chip|family|school|",
    "experiment|operator|date|cytometer|instrument)$"
  ),
  code = "^((sample)?id|sample|lane|well|block|pair|group|cluster|cohort|(bar)?code)$",
  time = "^(time.*|minute|hour|day|week|month|year|visit)$"
)

# One of the names of `name_words`, or "other".
name_kind <- function(name) {
  words <- words_of(name)
  c(names(Filter(function(pattern) any(grepl(pattern, words)), name_words)), "other")[1]
}

# Whether the name is that of one of some `kinds` of unit itself, as "Donor ID" and "run_date" are,
# and not of a property of it, as "donor_status", "healthy_donor" and "tumour_site" are.
names_a_unit <- function(name, kinds = c("subject", "batch")) {
  neutral <- paste0(
    "^(.?|ids?|identifier|no|nr|num|number|code|name|label|tag|key|day|info|meta|sample|study|",
    "acquisition|staining|processing|sequencing|cytof|flow|facs|clinical|collection|as|factor)$"
  )
  words <- words_of(name)
  others <- vapply(words[!grepl(neutral, words)], name_kind, "")
  name_kind(name) %in% kinds && all(others %in% c("subject", "batch"))
}

words_of <- function(name) {
  spaced <- gsub("([a-z])([A-Z])", "\\1 \\2", as_utf8(name), perl = TRUE)
  tolower(unlist(strsplit(spaced, "[^A-Za-z]+")))
}

# Whether the name is that of something which numbers only identify.
is_code_name <- function(name) name_kind(name) %in% c("subject", "batch", "code")
