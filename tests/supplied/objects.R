# Stand-ins for SAM's and FLR's objects, with the same fields, made from a simulated stock.
# The test's truth.json is in the working directory. Its tables have a row for each year.
library(tacrisk)
library(methods)
truth <- jsonlite::fromJSON("truth.json")
years <- truth$years
ages <- truth$ages
named <- function(table) array(table, c(length(years), length(ages)), list(years, ages))
for (name in names(truth)[lengths(lapply(truth, dim)) == 2]) truth[[name]] <- named(truth[[name]])

# Two catch fleets take 30% and 70% of F. The fourth and later ages share a state in each.
sam_fit <- function(last = length(years)) {
  rows <- seq_len(last)
  cut <- function(table) table[rows, , drop = FALSE]
  by_fleet <- function(first, second) {
    array(c(first, second), c(dim(first), 2), c(dimnames(first), list(NULL)))
  }
  states <- pmin(seq_along(ages), 4) - 1
  log_f <- log(cbind(0.3 * truth$f[rows, 1:4], 0.7 * truth$f[rows, 1:4]))
  weight <- truth$catch_weight[seq_len(last - 1), ]
  totals <- list(logssb = truth$ssb[rows], logfbar = truth$f_bar[rows], logR = truth$numbers[rows, 1])
  structure(class = "sam", list(
    data = list(
      years = years[rows], fleetTypes = c(0, 0, 2), natMor = cut(truth$m),
      stockMeanWeight = cut(truth$stock_weight), propMat = cut(truth$maturity),
      catchMeanWeight = by_fleet(weight * 1.7, weight * 0.7),
      propF = by_fleet(cut(named(0.2)), cut(named(0.2))), propM = cut(named(0.3))
    ),
    conf = list(
      minAge = min(ages), maxAge = max(ages), maxAgePlusGroup = c(1, 1, 0), fbarRange = c(4, 6),
      keyLogFsta = rbind(states, states + 4, -1), corFlag = c(2, 2)
    ),
    pl = list(logN = t(log(cut(truth$numbers))), logF = t(log_f)),
    rep = list(nvar = diag(0.01, length(ages)), fvar = diag(0.04, 8)),
    sdrep = list(
      estY = c(log(truth$numbers[last, ]), log_f[last, ]), covY = diag(0.02, length(ages) + 8),
      value = stats::setNames(log(unlist(totals)), rep(names(totals), each = last))
    )
  ))
}

setClass("FLQuant", contains = "array", representation(units = "character"))
STOCK_SLOTS <- c(
  "stock.n", "harvest", "catch.n", "catch.wt", "stock.wt", "m", "mat", "harvest.spwn", "m.spwn",
  "landings.n", "landings.wt", "discards.n", "discards.wt"
)
quants <- stats::setNames(as.list(rep("FLQuant", length(STOCK_SLOTS))), STOCK_SLOTS)
setClass("FLStock", slots = c(quants, name = "character", range = "numeric"))
setClass("FLIndex", slots = c(index = "FLQuant", name = "character", range = "numeric", type = "character"))

# Each iteration is the table times one of `scales`.
quant <- function(table, units = "", scales = 1) {
  labels <- list(colnames(table), rownames(table), "unique", "all", "unique", seq_along(scales))
  new("FLQuant", array(outer(t(table), scales), lengths(labels), labels), units = units)
}

fl_stock <- function(scales = 1) {
  new("FLStock",
    name = "Tørsk", range = c(plusgroup = max(ages), minfbar = 4, maxfbar = 6),
    stock.n = quant(truth$numbers, "1000", scales), harvest = quant(truth$f, "f"),
    catch.n = quant(truth$catch, "1000"), catch.wt = quant(truth$catch_weight, "kg"),
    landings.n = quant(truth$catch * 0.8, "1000"), landings.wt = quant(truth$catch_weight, "kg"),
    discards.n = quant(truth$catch * 0.2, "1000"), discards.wt = quant(truth$catch_weight, "kg"),
    stock.wt = quant(truth$stock_weight, "kg"), m = quant(truth$m), mat = quant(truth$maturity),
    harvest.spwn = quant(named(0.2)), m.spwn = quant(named(0.3))
  )
}

# It follows the mean numbers of the second half of the year.
fl_index <- function() {
  z <- truth$f + truth$m
  seen <- truth$numbers * (exp(-z / 2) - exp(-z)) / (z / 2)
  new("FLIndex",
    index = quant(0.01 * seen[, -length(ages)]), name = "survey", type = "number",
    range = c(startf = 0.5, endf = 1)
  )
}

tables <- list(
  numbers = t(truth$numbers), fishing_mortality = truth$f, natural_mortality = 0.2,
  stock_weight = as.data.frame(truth$stock_weight), catch_weight = truth$catch_weight,
  maturity = truth$maturity[1, ], plus_group = TRUE, f_bar_ages = 4:6,
  f_before_spawning = 0.2, m_before_spawning = 0.3
)
