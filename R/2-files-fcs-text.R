# Text that the FCS standard has no place for, in keywords of this package's own: the labels of the
# numbers in a channel of populations, and those channels' names that the standard forbids.

# Such as POPULATION_3. A reader would trim or misread some `text`, which is percent-encoded.
numbered_keywords <- function(stem, text, numbers) {
  text <- as_utf8(text)
  awkward <- tidy_text(text) != text | grepl("^[$]|[[:cntrl:]]", text) | is_percent_encoded(text)
  text[awkward] <- vapply(text[awkward], FUN.VALUE = "", function(word) {
    paste0("%", toupper(charToRaw(word)), collapse = "")
  })
  stats::setNames(text, sprintf("%s_%.0f", stem, numbers))
}

is_percent_encoded <- function(text) grepl("^(%[0-9A-F]{2})+$", text) & !grepl("%00", text)

# The text of such keywords under their numbers, in the order of those.
numbered_text <- function(keywords, stem) {
  text <- keywords[grepl(paste0("^", stem, "_[0-9]+$"), names(keywords))]
  names(text) <- substring(names(text), nchar(stem) + 2)
  encoded <- is_percent_encoded(text)
  text[encoded] <- as_utf8(vapply(text[encoded], utils::URLdecode, ""))
  text[order(as.double(names(text)))]
}

# The standard allows no comma in a channel's name, and readers trim it.
fcs_channel_names <- function(names) {
  names <- gsub("[,[:cntrl:]]", "_", tidy_text(as_utf8(names)))
  make.unique(sub("^$", "_", names), "_")
}

# The `channels` under the names that they had before they were written. Another program may since
# have dropped or moved some, and kept the keywords.
with_original_names <- function(channels, keywords) {
  original <- numbered_text(keywords, "CHANNEL_NAME")
  original <- original[names(original) %in% seq_along(channels)]
  named <- replace(channels, as.integer(names(original)), original)
  if (length(original) > 0 && identical(fcs_channel_names(named), channels)) named else channels
}

# The keywords that give the `labels` of some `codes` in a `channel`.
label_keywords <- function(labels, codes, channel) {
  c(POPULATION_CHANNEL = channel, numbered_keywords("POPULATION", labels, codes))
}

# A `channel` of `values` as a factor, if the `keywords` have its labels. Other values are NA.
with_keyword_labels <- function(values, channel, keywords) {
  labels <- numbered_text(keywords, "POPULATION")
  stated <- stats::na.omit(keywords["POPULATION_CHANNEL"])
  if (!(length(c(labels, stated)) > 0 && channel == c(stated, "population")[1])) {
    return(values)
  }
  factor(match(values, as.double(names(labels))), seq_along(labels), unname(labels))
}
