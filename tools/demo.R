# Installs the package and what it needs, then clusters real cytometry and writes a report of it.
script <- sub("^--file=", "", grep("^--file=", commandArgs(), value = TRUE))
root <- dirname(dirname(normalizePath(gsub("~+~", " ", script, fixed = TRUE))))
source(file.path(root, "tools", "setup.R"))

use_writable_library()
install_missing(c(requirements(root, c("Imports", "LinkingTo")), gss = "0.0"))
# These read annotation sheets and write reports, as the README's first example does.
install_missing(c(htmltools = "0.0"), required = FALSE)
install_package(root)
source(file.path(root, "inst", "examples", "sachs.R"))
