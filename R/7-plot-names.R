# Names on a plot: short, distinct, and clear of each other.

# If any name is longer than is `tolerated`, all lose what they have in common. Those still over the
# `width` lose their middle. Names that differ stay different.
shorten <- function(names, width = 24, tolerated = width) {
  names <- as_utf8(names)
  distinct <- unique(names[!is.na(names)])
  if (all(nchar(distinct) <= tolerated)) {
    return(names)
  }
  own <- without_shared(distinct, tolerated)
  short <- without_middle(own, width)
  for (alike in Filter(function(i) length(i) > 1, split(seq_along(short), short))) {
    start <- substr(own[alike], 1, width %/% 3)
    rest <- without_shared(substring(own[alike], width %/% 3 + 1), 0)
    short[alike] <- paste0(start, "..", without_middle(rest, width - width %/% 3 - 2))
  }
  clash <- short %in% short[duplicated(short)] | short == ""
  replace(short, clash, distinct[clash])[match(names, distinct)]
}

without_middle <- function(names, width) {
  half <- (width - 2) %/% 2
  long <- nchar(names) > width
  ends <- substring(names[long], nchar(names[long]) - half + 1)
  replace(names, long, paste0(substr(names[long], 1, half), "..", ends))
}

# Words that every name has in the same place, counted from either end, are dropped at the ends
# and become dots within. The word before a difference stays if there is `room`, as in "CD4+" and
# "1e-05". That after it stays too if a name would otherwise be left with no word.
without_shared <- function(names, room) {
  if (length(names) < 2) {
    return(names)
  }
  tokens <- regmatches(names, gregexpr("(?s)[\\p{L}\\p{N}]+(?:[.][0-9]+)?|.", names, perl = TRUE))
  if (all(lengths(tokens) == 1)) {
    tokens <- regmatches(names, gregexpr("[0-9]+|\\p{Lu}?\\p{Ll}+|.", names, perl = TRUE))
  }
  agree <- function(tokens) {
    is_shared <- function(i) length(unique(vapply(tokens, `[`, "", i))) == 1
    Filter(is_shared, seq_len(min(lengths(tokens))))
  }
  from_start <- agree(tokens)
  from_end <- agree(lapply(tokens, rev))
  keeping <- function(...) {
    vapply(tokens, FUN.VALUE = "", function(own) {
      differs <- !seq_along(own) %in% c(from_start, length(own) + 1 - from_end)
      fork <- sum(from_start == seq_along(from_start)) + 0.5
      join_kept(own, differs | beside_places(own, c(fork, which(differs)), ...))
    })
  }
  if (!all(has_word(keeping()))) {
    return(keeping(before = TRUE, after = TRUE))
  }
  keeping(before = all(nchar(keeping(before = TRUE)) <= room))
}

has_word <- function(text) grepl("[\\p{L}\\p{N}]", text, perl = TRUE)

# Whether each token is no further than one word `before` or `after` any of the `places`.
beside_places <- function(tokens, places, before = FALSE, after = FALSE) {
  words <- which(has_word(tokens))
  starts <- if (before) c(1, words)[findInterval(places, words, left.open = TRUE) + 1] else places
  ends <- if (after) c(words, length(tokens))[findInterval(places, words) + 1] else places
  vapply(seq_along(tokens), function(i) any(starts <= i & i <= ends), TRUE)
}

join_kept <- function(tokens, kept) {
  runs <- rle(kept)
  run <- rep(seq_along(runs$values), runs$lengths)
  parts <- vapply(split(tokens, run), paste, "", collapse = "")
  parts[!runs$values & nchar(parts) > 2] <- ".."
  paste(parts[runs$values | !seq_along(parts) %in% c(1, length(parts))], collapse = "")
}

short_labels <- function(labels) {
  lapply(labels, shorten)
}

# More names than this cannot be kept apart on a page.
most_repelled <- 100

# Among still more points, there is room for fewer.
named_count <- function(count) if (count <= most_repelled) count else 40

# A layer that writes the `label` of each of the `points`. Empty labels are only avoided.
repelled_names <- function(points, size = 2.8, ...) {
  count <- sum(points$label != "")
  ggrepel::geom_text_repel(
    ggplot2::aes(.data$x, .data$y, label = .data$label),
    if (nrow(points) > 5 * most_repelled) points[points$label != "", ] else points,
    inherit.aes = FALSE, size = size * min(1, (30 / count)^0.25), colour = "grey20",
    segment.colour = "grey65", segment.size = 0.25, min.segment.length = 0.4, box.padding = 0.2,
    point.size = 2, max.overlaps = Inf, max.time = 10, force = 8, force_pull = 0.5, seed = 1, ...
  )
}

# The short `names` of as many points as can be named, those farthest out, and "" for the others.
outermost_names <- function(names, x, y) {
  far <- (x - stats::median(x))^2 + (y - stats::median(y))^2
  named <- rank(-far, ties.method = "first") <= named_count(length(far))
  short <- shorten(names[named], tolerated = if (sum(named) > 10) 8 else 16)
  replace(character(length(names)), named, short)
}

# Up to so many samples are named along an axis that spans the plot.
most_on_axis <- 120

# An axis with a place for each sample, which is named if there are no more than `most`. Groups that
# are too many for a legend are named here too.
sample_axis <- function(scale, names, group = NULL, most = most_on_axis, unit = "samples", ...) {
  crowded <- nlevels(group) > length(cluster_colours)
  guide <- ggplot2::guide_axis(check.overlap = TRUE)
  if (length(names) <= most) {
    labels <- shorten(names, tolerated = 16)
    if (crowded && unit == "samples") labels <- paste0(labels, " (", shorten(group), ")")
    return(scale(NULL, breaks = seq_along(names), labels = labels, guide = guide, ...))
  }
  title <- paste(big_number(length(names)), unit)
  if (!crowded) {
    return(scale(title, breaks = NULL, ...))
  }
  middles <- sort(tapply(seq_along(group), group, stats::median))
  scale(title, breaks = as.vector(middles), labels = shorten(names(middles)), guide = guide, ...)
}

# In points, for so many names along about five inches.
name_size <- function(count) min(8.8, max(4.5, 320 / count))

upright_labels <- function(count) {
  size <- name_size(count)
  ggplot2::theme(
    axis.text.x = ggplot2::element_text(angle = 90, hjust = 1, vjust = 0.5, size = size),
    panel.grid.major.x = ggplot2::element_blank()
  )
}

# For a heat map with names on both axes.
tile_style <- function() {
  list(
    ggplot2::scale_x_discrete(labels = shorten, guide = ggplot2::guide_axis(angle = 90)),
    ggplot2::labs(x = NULL, y = NULL), ggplot2::coord_cartesian(expand = FALSE), plot_theme(),
    ggplot2::theme(panel.grid.major = ggplot2::element_blank())
  )
}

# A contrast's name, broken before its joints if it is over so many characters `wide`.
wrapped <- function(names, wide = 16) {
  vapply(strsplit(names, "(?<=:) | (?=(vs|at|from|per) )", perl = TRUE), function(parts) {
    Reduce(x = parts, function(text, part) {
      fits <- nchar(sub(".*\n", "", text)) + nchar(part) < wide
      paste(text, part, sep = if (fits) " " else "\n")
    })
  }, "")
}
