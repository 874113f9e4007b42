\name{tac_request}
\alias{tac_request}
\alias{tac_request.sam}
\alias{tac_request.FLStock}
\alias{tac_request.vpa}
\alias{tac_write}
\title{Make a request for tacrisk}
\description{
  \code{tac_request} turns an assessment into a request. \code{tac_write} saves a request as a JSON
  file, for the command line or the web page.
}
\usage{
tac_request(x, ...)
\method{tac_request}{sam}(x, retrospective = NULL, ...)
\method{tac_request}{FLStock}(x, indices = NULL, ...)
\method{tac_request}{vpa}(x, numbers_unit, weight_unit, ...)
tac_write(request, file)
}
\arguments{
  \item{x}{A fit of SAM or frasyr, an \code{FLStock}, a request to change, or a named list of matrices.}
  \item{retrospective}{What SAM's \code{retro} returns. It serves as the track record.}
  \item{indices}{An \code{FLIndices}, or one index. With it, tacrisk fits a VPA to the stock's
    catches. Without it, the stock's own numbers and F are used, with its iterations as draws.}
  \item{numbers_unit}{\code{"individuals"}, \code{"thousands"} or \code{"millions"}.}
  \item{weight_unit}{\code{"g"}, \code{"kg"} or \code{"t"}.}
  \item{...}{Fields of the request, such as \code{objectives}, \code{tacs} or \code{projection}.
    Named lists are merged with what the request already holds, and \code{NULL} takes a field out.}
  \item{request}{A request.}
  \item{file}{The path to write to.}
}
\details{
  A list of matrices uses the names of the stock's fields: \code{natural_mortality},
  \code{stock_weight}, \code{catch_weight}, \code{maturity}, \code{plus_group}, \code{f_bar_ages}
  and so on. Add \code{numbers} and \code{fishing_mortality} to supply estimates, or \code{catch}
  and \code{indices} to have a VPA fitted. Each matrix has years and ages as its row and column
  names, either way round.
}
\value{A named list of class \code{tac_request}, with the same fields as the JSON request.}
\seealso{\code{\link{tac_run}}}
