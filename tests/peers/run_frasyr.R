# Runs frasyr's vpa() on one stock's CSV files, once for each run in the folder's runs.json, and
# writes the results back into that file.  Usage: Rscript run_frasyr.R frasyr/cod PATH/R/rvpa.r

arguments <- commandArgs(trailingOnly = TRUE)
source(arguments[2])
path <- file.path(arguments[1], "runs.json")
runs <- jsonlite::read_json(path, simplifyVector = FALSE)
settings <- jsonlite::read_json(path, simplifyVector = TRUE, simplifyDataFrame = FALSE)

table <- function(name) read.csv(file.path(arguments[1], paste0(name, ".csv")), row.names = 1)
data <- data.handler(table("caa"), table("waa"), table("maa"), table("index"), table("M"))
by_year <- function(table) unname(t(as.matrix(table)))

# vpa() offers no control of its search, so it is given an nlm() with tighter tolerances.
nlm <- function(...) stats::nlm(..., gradtol = 1e-10, steptol = 1e-12, iterlim = 1000)

for (name in names(runs)) {
  own <- settings[[name]]$settings
  exact <- list(dat = data, hessian = FALSE, max.dd = 1e-10, fc.year = colnames(data$caa))
  fit <- do.call(vpa, c(exact, own))
  # With last.catch.zero, the last column is the year after the catch.
  years <- seq_len(ncol(fit$naa) - isTRUE(own$last.catch.zero))
  runs[[name]]$expected <- list(
    numbers = by_year(fit$naa[years]),
    fishing_mortality = by_year(fit$faa[years]),
    ssb = unname(colSums(fit$ssb[years]))
  )
}
jsonlite::write_json(runs, path, auto_unbox = TRUE, digits = I(9), pretty = TRUE, null = "null")
