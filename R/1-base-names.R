# Names as people type them.

# Trims, and makes text that looks the same be the same.
tidy_text <- function(text) {
  foreign <- grepl("[^\\x01-\\x7f]", text, perl = TRUE, useBytes = TRUE)
  if (any(foreign)) text[foreign] <- unify_accents(unify_spaces(text[foreign]))
  gsub("^\\s+|[\\s\\x1a]+$", "", text, perl = TRUE)
}

# Zero-width joiners change how some scripts are drawn, so they are removed only after ASCII.
unify_spaces <- function(text) {
  unseen <- "[\u00ad\u200b\u200e\u200f\u202a-\u202e\u2060\ufeff]|(?<![^ -~])[\u200c\u200d]+"
  gsub("[\\p{Z}\u0085]", " ", gsub(unseen, "", text, perl = TRUE), perl = TRUE)
}

unify_accents <- function(text) {
  combined <- grepl("[\u0300-\u036f]", text, perl = TRUE)
  if (any(combined)) {
    need_package("utf8", "to read these accents")
    text[combined] <- utf8::utf8_normalize(text[combined])
  }
  text
}

# An East Asian keyboard may give wide forms of letters and digits.
without_full_width <- function(text) {
  wide <- grepl("[\uff01-\uff5e]", text, perl = TRUE)
  replace(text, wide, chartr(intToUtf8(0xff01:0xff5e), "!-~", text[wide]))
}

# The `names`, with a number after any that is `taken` or repeated.
distinct_from <- function(names, taken) {
  utils::tail(make.unique(c(taken, names), "_"), length(names))
}

# Applies a function of strings to each distinct one once.
by_value <- function(text, fun) {
  distinct <- unique(text)
  fun(distinct)[match(text, distinct)]
}

# Text from R may be in any encoding, or in none. In the C locale, file names are bytes that R
# cannot translate, and nearly always UTF-8.
as_utf8 <- function(text) {
  text <- as.character(text)
  unmarked <- Encoding(text) == "unknown" & validUTF8(text)
  if (any(unmarked)) Encoding(text[unmarked]) <- "UTF-8"
  iconv(enc2utf8(text), "UTF-8", "UTF-8", sub = "byte")
}

# Text or a factor, in which values that differ only in their spaces, their letter case or a full
# stop are one. They take the commonest spelling.
merge_spellings <- function(values, arg) {
  if (!is.character(values) && !is.factor(values)) {
    return(values)
  }
  distinct <- if (is.factor(values)) levels(values) else unique(values[!is.na(values)])
  tidy <- gsub(" +", " ", tidy_text(as_utf8(distinct)))
  plain <- sub("(?<=\\p{L}{3})[.]$", "", without_full_width(tidy), perl = TRUE)
  keys <- ifelse(is_case_meant(plain), plain, paste0(" ", tolower(plain)))
  alike <- keys %in% keys[duplicated(keys)]
  if (!any(alike)) {
    return(values)
  }
  codes <- match(values, distinct)
  by_count <- order(-tabulate(codes, length(distinct)))
  merged <- ifelse(alike, tidy[by_count][match(keys, keys[by_count])], distinct)
  inform("Values of {.arg {arg}} that differ only in their spaces or letter case count as one:
          {.val {first_few(unique(merged[alike]))}}.")
  if (is.factor(values)) factor(values, distinct, merged) else replace(values, TRUE, merged[codes])
}

# Whether letter case may be all that tells each of these apart from another. It may in genotypes,
# in codes without a word of three letters, and in those that mix the cases in several ways.
is_case_meant <- function(text) {
  lower <- tolower(text)
  plain <- grepl("\\p{L}{3}|^(wt|ko|hc|no|[mfyn]|\\p{L}[0-9]+|\\P{L}*)$", lower, perl = TRUE)
  mixed <- grepl("\\p{Ll}\\p{Lu}|\\p{Lu}{2}\\p{Ll}", text, perl = TRUE) & !duplicated(text)
  !plain | is_genotype(text) | lower %in% lower[mixed][duplicated(lower[mixed])]
}

# Such as "Aa", "AaBb" and "Su/su".
is_genotype <- function(text) {
  grepl("^((\\p{L})\\2)+$|^(\\w+)[/|]\\3$", tolower(text), perl = TRUE)
}

# "day 1" and "day1" are probably one group, but "1 2" and "12" may be two.
warn_of_lookalikes <- function(values, arg) {
  distinct <- as.character(if (is.character(values) || is.factor(values)) unique(values))
  distinct <- distinct[!is_genotype(as_utf8(distinct))]
  unjoined <- gsub("_|(?<=\\p{L})-(?=\\p{L})", "", as_utf8(distinct), perl = TRUE)
  plain <- plain_name(gsub("\u00b5", "\u03bc", unjoined, fixed = TRUE))
  alike <- split(distinct, plain)[unique(plain[duplicated(plain)])]
  if (length(alike) > 0) {
    alike <- vapply(alike, function(own) cli::format_inline("{.val {own}}"), "")
    warn(c(
      "Values of {.arg {arg}} that are spelt almost alike count as different:
       {paste(utils::head(alike, 5), collapse = '; ')}.",
      i = "If they mean the same, spell them the same."
    ))
  }
}

# In lower case, and with no spaces.
plain_name <- function(names) {
  tolower(gsub("\\s", "", tidy_text(as_utf8(names))))
}

# Ever looser spellings of names that may be paths: without a file's ending, and with ever fewer
# folders. A name without a known ending is taken for a path only if `bold`. An ending that is not
# known is removed only if all the names share it.
path_spellings <- function(names, bold) {
  whole <- sub("[.](gz|bz2|xz)$", "", chartr("\\", "/", plain_name(names)))
  shared <- unique(sub("^.*[.]([a-z][a-z0-9]*)$|^.*$", "\\1", whole))
  endings <- c(file_endings, if (bold && length(names) > 1 && length(shared) == 1) shared)
  paths <- sub(paste0("[.](", paste(endings, collapse = "|"), ")$"), "", whole)
  keep <- function(end) ifelse(bold | paths != whole, sub(end, "\\1", paths), paths)
  c(list(paths), lapply(c(sprintf(".*/(([^/]*/){%d}[^/]*)$", 3:1), ".*/(.)"), keep))
}

# The last folder of each name that is a path, and otherwise NA.
last_folder <- function(names) {
  paths <- chartr("\\", "/", plain_name(names))
  folders <- sub("^(.*/)?([^/]+)/+[^/]+$|^.*$", "\\2", paths)
  replace(folders, folders %in% c("", ".", ".."), NA)
}

file_endings <- c("csv", "tsv", "txt", "tab", "dat", "xls", "xlsx", "rds", "fcs", "lmd", "h5ad")

# Pairs of spellings of two sets of names, from strict to loose. Only one side at a time is read
# boldly, or "p1.pre" would be "p1.post", and "1 mg/ml" would be "10 mg/ml".
spellings <- function(a, b, paths) {
  pairs <- list(list(a, b), list(plain_name(a), plain_name(b)))
  for (bold in if (paths) c("neither", "a", "b")) {
    pairs <- c(pairs, Map(list, path_spellings(a, bold == "a"), path_spellings(b, bold == "b")))
  }
  pairs
}

# As match(), but letter case and spaces are ignored where that is unambiguous, and so are
# folders and file endings if the names may be `paths`.
match_names <- function(wanted, names, paths = TRUE) {
  if (length(names) == 0 || all(wanted %in% names)) {
    return(match(wanted, names))
  }
  distinct <- unique(wanted)
  found <- match(distinct, names)
  for (pair in spellings(distinct, names, paths)[-1]) {
    open <- which(is.na(found))
    if (length(open) == 0) break
    free <- setdiff(seq_along(names), found)
    a <- pair[[1]][open]
    b <- pair[[2]][free]
    found[open] <- free[match(a, b, incomparables = c(a[duplicated(a)], b[duplicated(b)], NA, ""))]
  }
  found[match(wanted, distinct)]
}

# Gives the `wanted` spelling to column `names` that differ from it only in letter case or spaces.
respell <- function(names, wanted) {
  if (all(wanted %in% names)) {
    return(names)
  }
  found <- match_names(names, wanted, paths = FALSE)
  replace(names, !is.na(found), wanted[found[!is.na(found)]])
}
