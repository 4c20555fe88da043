# HDF5 files, through hdf5r.

# Calls use(file), and closes all that it opened.
with_hdf5 <- function(path, use) {
  scratch <- tempfile()
  on.exit(unlink(scratch))
  plain <- decompress(path, scratch)
  file <- tryCatch(hdf5r::H5File$new(plain, "r"), error = function(error) fail_hdf5())
  # hdf5r can close only everything that is open in the file, the user's own handles included. If
  # there are any, the garbage collector closes our parts of it.
  shared <- file$get_obj_count() > 1
  on.exit(if (shared) file$close() else file$close_all(), add = TRUE, after = FALSE)
  withCallingHandlers(use(file), error = function(error) {
    if (!inherits(error, "hybridwass_error") && uses_lzf(file)) {
      fail(c(
        "It is compressed with LZF, which R's HDF5 library cannot read without a plugin.",
        i = "In Python, save it again with {.code adata.write_h5ad(path, compression = \"gzip\")}."
      ))
    }
  })
}

fail_hdf5 <- function() {
  fail(c("This HDF5 file is damaged or cut short.", i = "Copy or export it again."))
}

# By name, since hdf5r gives no number to a filter that is not one of HDF5's own.
uses_lzf <- function(file) {
  parts <- file$ls(recursive = TRUE)
  filters <- lapply(parts$name[parts$obj_type == "H5I_DATASET"], function(name) {
    settings <- file[[name]]$get_create_plist()
    lapply(seq_len(settings$get_nfilters()) - 1, function(k) settings$get_filter(k)$name)
  })
  "lzf" %in% unlist(filters)
}

is_hdf5_group <- function(node) inherits(node, "H5Group")

# NULL if it is absent or empty, on which hdf5r would fail.
hdf5_attribute <- function(node, name) {
  attribute <- if (node$attr_exists(name)) node$attr_open(name)
  if (!is.null(attribute) && attribute$get_storage_size() > 0) attribute$read()
}

# A block of a dataset, as a plain vector. This is many times faster than `[`.
read_slab <- function(node, start, count, type = "H5T_NATIVE_DOUBLE") {
  space <- node$get_space()
  space$select_hyperslab(start = start, count = rep(1, length(count)), block = count)
  node$read_low_level(space, hdf5r::H5S$new(dims = count), hdf5r::h5types[[type]])
}

# hdf5r fails on accents in text of variable length that claims to be ASCII.
read_values <- function(node) {
  if (prod(node$dims) == 0) {
    return(logical())
  }
  type <- node$get_type()
  if (!inherits(type, "H5T_STRING") || is.finite(type$get_size())) {
    return(as_marked(node$read()))
  }
  node$read_low_level(mem_type = type$copy()$set_cset("UTF-8"))
}

# AnnData's text is UTF-8, whatever HDF5 says of it.
as_marked <- function(values) {
  if (is.character(values)) Encoding(values) <- "UTF-8"
  values
}
