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
    "experiment|operator|date)$"
  ),
  code = "^((sample)?id|sample|lane|well|block|pair|group|cluster|cohort|(bar)?code)$",
  time = "^(time.*|minute|hour|day|week|month|year|visit)$"
)

# One of the names of `name_words`, or "other".
name_kind <- function(name) {
  spaced <- gsub("([a-z])([A-Z])", "\\1 \\2", as_utf8(name), perl = TRUE)
  words <- tolower(unlist(strsplit(spaced, "[^A-Za-z]+")))
  kind <- c(names(Filter(function(pattern) any(grepl(pattern, words)), name_words)), "other")[1]
  is_property <- grepl(property_words, paste(words, collapse = " "))
  if (kind %in% c("subject", "batch") && is_property) "code" else kind
}

# Names such as "donor_status" and "tumour_site" are not those of subjects or batches.
property_words <- paste0(
  " (group|status|state|type|class|category|arm|cohort|condition|treatment|diagnosis|outcome|",
  "response|stage|grade|sex|gender|genotype|strain|history)$|",
  "(tumou?r|biopsy|tissue|lesion|body|injection|infection|anatomic(al)?) site$"
)

# Whether the name is that of something which numbers only identify.
is_code_name <- function(name) name_kind(name) %in% c("subject", "batch", "code")
