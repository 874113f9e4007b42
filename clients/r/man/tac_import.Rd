\name{tac_import}
\alias{tac_import}
\title{Make a request from files}
\description{Reads any files that \code{tacrisk import} reads, such as a Lowestoft set.}
\usage{
tac_import(files, ..., url = Sys.getenv("TACRISK_URL"), key = Sys.getenv("TACRISK_API_KEY"),
           command = getOption("tacrisk.command", "tacrisk"), timeout = 600)
}
\arguments{
  \item{files}{A folder, or the paths of the files.}
  \item{...}{Options of the import, such as \code{weight_unit = "g"} or \code{plus_group = TRUE}.}
  \item{url, key, command, timeout}{As for \code{\link{tac_run}}.}
}
\value{A request, which \code{\link{tac_request}} can change.}
