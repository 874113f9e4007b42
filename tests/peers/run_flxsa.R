# Runs FLXSA on one stock's Lowestoft files, once for each run in the folder's runs.json, and
# writes the results back into that file.  Usage: Rscript run_flxsa.R flxsa/cod

suppressMessages(library(FLXSA))
folder <- commandArgs(trailingOnly = TRUE)[1]
path <- file.path(folder, "runs.json")
runs <- jsonlite::read_json(path, simplifyVector = TRUE, simplifyDataFrame = FALSE)

stock <- readFLStock(file.path(folder, "index.dat"), no.discards = TRUE)
stock@range["plusgroup"] <- stock@range["max"]
catch.n(stock) <- landings.n(stock)
catch.wt(stock) <- landings.wt(stock)
indices <- readFLIndices(file.path(folder, "fleet.dat"), na.strings = "-1")
by_year <- function(table) unname(t(table[drop = TRUE]))

for (name in names(runs)) {
  settings <- modifyList(list(tol = 1e-28, maxit = 5000), runs[[name]]$settings)
  settings <- rapply(settings, as.numeric, classes = "integer", how = "replace")
  fit <- FLXSA(stock, indices, do.call(FLXSA.control, settings))
  fitted <- stock
  stock.n(fitted) <- fit@stock.n
  harvest(fitted) <- fit@harvest
  units(harvest(fitted)) <- "f"
  runs[[name]]$expected <- list(
    numbers = by_year(fit@stock.n),
    fishing_mortality = by_year(fit@harvest),
    ssb = c(ssb(fitted))
  )
}
jsonlite::write_json(runs, path, auto_unbox = TRUE, digits = I(9), pretty = TRUE, null = "null")
