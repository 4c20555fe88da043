# Writing files whole or not at all. R and its libraries report a full disk late, or as a mere
# warning, or never. So each writer checks its own file, and no file is written in its final place.

# Writes some `pieces` of raw bytes, after those that the file has if it is to `append`.
write_bytes <- function(pieces, path, append = FALSE) {
  size <- sum(if (append) file.size(path), as.double(lengths(pieces)), na.rm = TRUE)
  put_bytes(pieces, path, if (append) "ab" else "wb")
  check_written(isTRUE(file.size(path) == size), path)
}

# Writes them over the file's first bytes.
rewrite_start <- function(bytes, path) {
  put_bytes(list(bytes), path, "r+b")
  check_written(identical(readBin(path, "raw", length(bytes)), bytes), path)
}

put_bytes <- function(pieces, path, mode) {
  suspendInterrupts(suppressWarnings({
    output <- file(path, mode)
    tryCatch(for (piece in pieces) writeBin(piece, output), finally = close(output))
  }))
}

read_bytes <- function(path) readBin(path, "raw", file.size(path))

check_written <- function(whole, path) {
  if (!whole) {
    fail(c(
      "A file could be written only in part, so the disk is probably full.",
      i = "Free some space in {.file {sub('.[.]hybridwass-draft-.*', '', dirname(path))}}."
    ))
  }
}

# While a folder's files change places, the old ones are in a folder of this name within it.
backup_name <- ".hybridwass-replaced"

# write(paths) fills a draft for each of the `files` of a `folder`. Only then do they take their
# places, all together, and the `obsolete` files go. Nothing changes if any step fails.
write_whole <- function(folder, files, write, obsolete = NULL) {
  drafts <- new_draft_folder(folder, c(files, obsolete))
  on.exit(unlink(drafts, recursive = TRUE))
  targets <- file.path(folder, files)
  paths <- file.path(drafts, files)
  withCallingHandlers(write(paths), error = function(error) {
    if (inherits(error, "hybridwass_error")) error$call <- NULL
    fail(parent = error, c(
      "{.file {if (length(files) == 1) targets else folder}} could not be written.",
      i = "Any older file there is unchanged."
    ))
  })
  old <- file.exists(targets)
  Sys.chmod(paths[old], file.mode(targets[old]), use_umask = FALSE)
  suspendInterrupts(if (length(c(files, obsolete)) == 1) {
    move_files(paths, targets)
  } else {
    swap_files(paths, targets, c(file.path(folder, obsolete), rev(targets[old])))
  })
}

# Permissions are tried and not looked up, since network drives misreport them. The `files` are
# those that may be replaced.
new_draft_folder <- function(folder, files) {
  paths <- file.path(folder, files)
  if (any(dir.exists(paths))) {
    fail(c("{.file {paths[dir.exists(paths)][1]}} is a folder.", i = "Choose another name."))
  }
  locked <- Find(Negate(is_writable), paths[file.exists(paths)])
  drafts <- tempfile(".hybridwass-draft-", folder)
  if (!is.null(locked) || !dir.create(drafts, showWarnings = FALSE)) {
    fail(c(
      "{.file {locked %||% folder}} cannot be written.",
      i = "Check its permissions and that no program has it open, or choose another."
    ))
  }
  drafts
}

is_writable <- function(path) {
  !inherits(try(put_bytes(list(), path, "ab"), silent = TRUE), "try-error")
}

# All the `old` files leave before any draft takes its target's place. So if the process is killed
# in between, the folder never mixes the two, and the backup shows that it is incomplete.
swap_files <- function(drafts, targets, old) {
  backup <- file.path(dirname(targets[1]), backup_name)
  made <- dir.create(backup, showWarnings = FALSE)
  on.exit(if (made && length(dir(backup)) == 0) unlink(backup, recursive = TRUE))
  move_files(c(old, drafts), c(file.path(backup, basename(old)), targets))
  unlink(backup, recursive = TRUE)
}

# If one file cannot be moved, those before it are moved back.
move_files <- function(from, to) {
  for (k in seq_along(from)) {
    if (!suppressWarnings(file.rename(from[k], to[k]))) {
      done <- rev(seq_len(k - 1))
      file.rename(to[done], from[done])
      fail(c(
        "{.file {basename(from[k])}} cannot be replaced, so nothing was.",
        i = "Close it in any program that has it open."
      ))
    }
  }
}

check_not_half_replaced <- function(folders) {
  backups <- file.path(folders, backup_name)
  backup <- backups[dir.exists(backups)][1]
  if (!is.na(backup)) {
    fail(c(
      "R was ended while the files of {.file {dirname(backup)}} were being replaced, so some may be
       missing.",
      i = "Write the samples again, with {.code overwrite = TRUE}.",
      i = "Any older files are in {.file {backup}}. Delete that folder to read what is here."
    ))
  }
}

# The `paths` must be none of the `sources` that the samples were read from.
check_not_sources <- function(paths, sources) {
  own <- paths[file.exists(paths) & is_among(paths, sources)]
  if (length(own) > 0) {
    fail(c(
      "The samples or their annotations are read from {.file {first_few(own)}}, which would be
       lost.",
      i = "Write to another place."
    ))
  }
}

is_among <- function(paths, others) resolved_paths(paths) %in% resolved_paths(others)

resolved_paths <- function(paths) normalizePath(as.character(paths), mustWork = FALSE)
