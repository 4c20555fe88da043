# Random numbers that leave the user's stream alone.

# Puts the stream back as it is now when `frame` exits.
keep_random_state <- function(frame = parent.frame()) {
  seed <- get0(".Random.seed", globalenv())
  kinds <- RNGkind()
  restore <- function() {
    if (is.null(seed)) {
      suppressWarnings(RNGkind(kinds[1], kinds[2], kinds[3]))
      rm(".Random.seed", envir = globalenv())
    } else {
      assign(".Random.seed", seed, globalenv())
    }
  }
  do.call(on.exit, list(as.call(list(restore)), add = TRUE), envir = frame)
}

# Runs `code` on a stream that is the same in every process. With the default, a
# simulation behind a printed figure gives the same figure each time.
with_own_seed <- function(code, seed = 1) {
  force(seed)
  keep_random_state()
  set.seed(seed, "Mersenne-Twister", "Inversion", "Rejection")
  code
}

# From the user's stream, for work that may be done elsewhere.
draw_seeds <- function(count) {
  sample.int(.Machine$integer.max, count, replace = TRUE)
}
