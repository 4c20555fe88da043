# What a report says of the alignment of its samples' batches.

# A transform keeps only the record of an alignment, and none of its evidence.
alignment_section <- function(found) {
  record <- aligned_by(found$x)
  if (is.null(record)) {
    return(NULL)
  }
  samples <- found$study$x
  done <- paste0("The samples were ", utils::tail(alignment_words(record), 1), ".")
  if (is_transform(samples)) {
    return(list(title = "Alignment", lead = done, minor = TRUE))
  }
  fit <- check_alignment(samples)
  table <- fit$table
  shown <- if (NROW(table) > 0) evidence_columns(table)
  changes <- paste0(
    "In a random subsample, the ", sub("^(.)", "\\L\\1", shown[[1]], perl = TRUE), " went from ",
    shown$before, " to ", shown$after,
    ifelse(nzchar(shown$chance), paste(", where chance gives", shown$chance), ""), "."
  )
  list(
    title = "Alignment", lead = paste(c(done, changes[seq_len(NROW(table))]), collapse = " "),
    notes = c(fitting_sentence(fit), alignment_sentences(fit), fit$note),
    guide = paste0(
      "Each ", variable_noun(found), " of each batch went through a monotone map towards the ",
      "batches' average. Anchors are control samples that were run in every batch. These figures ",
      "come from a random subsample and a simpler distance, so they differ from the model's."
    ),
    parts = list(
      figure_part(autoplot(samples), "The batches before and after the alignment.", 4),
      table_part("Alignment", alignment_part(fit$changes), integer())
    )
  )
}

alignment_part <- function(changes) {
  reader_table(
    Batch = changes$batch, Variable = changes$variable, "Mean shift (SD)" = changes$shift,
    "Root mean square change (SD)" = changes$change
  )
}
