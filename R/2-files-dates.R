# Dates as people and spreadsheets write them.

# Three fields, of which one may be a month's name, and perhaps a time of day.
date_pattern <- paste0(
  "^([0-9]{1,4}|[A-Za-z]{3,9})(?:st|nd|rd|th)?([-/. ])[ ]?([0-9]{1,2}|[A-Za-z]{3,9})",
  "(?:st|nd|rd|th)?[-/., ]{1,2}([0-9]{1,4})",
  "(?:[ T]+([0-9]{1,2}:[0-9]{2}(?::[0-9]{2}(?:[.][0-9]+)?)?) ?([AaPp][Mm])?Z?)?$"
)

looks_like_date <- function(text) grepl(date_pattern, text, perl = TRUE)

# Each reading of the `cells` that makes a date of them all, under the order of its fields: "ymd",
# "dmy" or "mdy". A year of two digits needs slashes, a month's name or a form such as 31.01.24,
# since codes such as 1.2.10 and 01-02-03 are common.
date_readings <- function(cells) {
  given <- cells[!is.na(cells)]
  if (length(given) == 0 || !all(looks_like_date(given))) {
    return(list())
  }
  field <- function(k) sub(date_pattern, paste0("\\", k), cells, perl = TRUE)
  fields <- list(field(1), field(3), field(4))
  named <- grepl("[A-Za-z]", paste(fields[[1]], fields[[2]]))
  short <- named | field(2) == "/" | grepl("^([0-9]{2}[.]){2}", cells)
  orders <- list(ymd = 1:3, dmy = 3:1, mdy = c(3, 1, 2))
  # Nobody puts the month first with points between numbers.
  if (any(field(2) == "." & !named, na.rm = TRUE)) orders$mdy <- NULL
  readings <- Map(orders, names(orders), f = function(order, name) {
    year <- fields[[order[1]]]
    century <- nchar(year) == 4 | !(short & name != "ymd" & nchar(year) == 2)
    text <- paste(year, month_number(fields[[order[2]]]), fields[[order[3]]], ".")
    dates <- as.Date(text, ifelse(century %in% FALSE, "%y %m %d .", "%Y %m %d ."))
    # A year of two digits is not in the future.
    late <- which(!century & dates > Sys.Date() + 366)
    dates[late] <- as.Date(paste0("19", text[late]), "%Y %m %d .")
    replace(dates, which(century & !grepl("^(19|20)[0-9]{2}$", year)), NA)
  })
  readings <- Filter(function(dates) identical(is.na(dates), is.na(cells)), readings)
  lapply(readings, with_time_of_day, field(5), field(6))
}

# In English, whatever the locale.
month_number <- function(months) {
  found <- pmatch(tolower(months), tolower(month.name), duplicates.ok = TRUE)
  ifelse(is.na(found), months, found)
}

# The `dates` themselves if all the `times` are midnight. A sheet has no time zone.
with_time_of_day <- function(dates, times, halves) {
  parts <- strsplit(replace(times, times %in% c("", NA), "0:0"), ":", fixed = TRUE)
  seconds <- vapply(parts, function(own) sum(as.double(own) * 60^(3 - seq_along(own))), 1)
  clocked <- which(halves != "")
  seconds[clocked] <- seconds[clocked] %% 43200 + 43200 * (tolower(halves[clocked]) == "pm")
  if (all(seconds == 0)) dates else .POSIXct(86400 * as.double(dates) + seconds, "UTC")
}

# Some text `columns`, of which those that hold dates become dates. One whose days could be its
# months follows the others.
with_dates <- function(columns, arg) {
  readings <- Filter(length, lapply(columns, date_readings))
  is_slashed <- function(cells) !any(grepl("[A-Za-z]{3}|^[0-9]+[.]", cells))
  slashed <- vapply(columns[names(readings)], is_slashed, TRUE)
  evident <- setdiff(unlist(lapply(readings[slashed & lengths(readings) == 1], names)), "ymd")
  for (name in names(readings)) {
    own <- prefer(readings[[name]], names(readings[[name]]) %in% evident)
    if (length(unique(own)) > 1) {
      fail_day_or_month(columns[[name]][which(own[[1]] != own[[2]])[1]], name, arg)
    }
    columns[[name]] <- own[[1]]
  }
  columns
}

fail_day_or_month <- function(cell, name, arg) {
  fail(class = "hybridwass_dates", c(
    "In {.arg {arg}}, the date {.val {cell}} of {.field {name}} could have its day or its month
     first.",
    i = "Write the dates as in 2024-01-31, or read the sheet yourself and pass the data frame."
  ))
}

# A spreadsheet shows a date that has lost its format as a count of days. Whole `values` are taken
# for that if their `name` says so, and they fall in the first half of this century.
serial_dates <- function(values, name) {
  days <- if (is.numeric(values)) values[!is.na(values)]
  words <- words_of(name)
  named <- "date" %in% words || identical(words, "day") || identical(words, "visit")
  dated <- named && length(days) > 0 && is_whole(days) && all(days >= 36526 & days < 54789)
  if (!dated) {
    return(values)
  }
  dates <- as.Date(as.double(values), origin = "1899-12-30")
  inform("{.field {name}} is taken as a spreadsheet's dates, so {days[1]} is
          {format(stats::na.omit(dates)[1])}.")
  dates
}
