\name{tac_run}
\alias{tac_run}
\alias{tac_advice}
\alias{tac_report}
\alias{plot.tac_result}
\title{Run a request, and read its result}
\description{
  \code{tac_run} runs a request. \code{tac_advice} gives the TAC at each risk as a data frame,
  \code{plot} draws the risk curves, and \code{tac_report} writes the report as one HTML file.
}
\usage{
tac_run(request, url = Sys.getenv("TACRISK_URL"), key = Sys.getenv("TACRISK_API_KEY"),
        command = getOption("tacrisk.command", "tacrisk"), timeout = 3600)
tac_advice(x)
tac_report(x, file = "tacrisk-report.html")
}
\arguments{
  \item{request}{A request, or anything that \code{\link{tac_request}} accepts.}
  \item{url}{The address of a tacrisk server. If it is empty, the local command is used.}
  \item{key}{The server's API key, if it needs one.}
  \item{command}{The name or path of the \code{tacrisk} command.}
  \item{timeout}{The longest wait for the result, in seconds.}
  \item{x}{What \code{tac_run} returns.}
  \item{file}{The path to write the report to.}
}
\value{
  \code{tac_run} returns a list of class \code{tac_result}. Its \code{tables} are data frames, such
  as \code{bands} and \code{warnings}, and its \code{result} is the whole result as nested lists.
}
