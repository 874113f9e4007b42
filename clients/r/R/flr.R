# A request from FLR's classes. It reads their slots, so FLCore's functions are not needed.
# With indices, tacrisk fits a VPA to the catches. Without them, the stock's own numbers and F
# are the estimates, and its iterations are the draws.

tac_request.FLStock <- function(x, indices = NULL, ...) {
  changes <- list(...)
  limits <- methods::slot(x, "range")
  labels <- dimnames(methods::slot(x, "stock.n"))
  ages <- suppressWarnings(as.integer(labels[[1]]))
  if (anyNA(ages)) refuse("This FLStock has no ages, and tacrisk needs a stock by age.")
  stock <- list(
    years = as.integer(labels[[2]]), ages = ages,
    plus_group = isTRUE(limits[["plusgroup"]] == max(ages)),
    f_before_spawning = simplest(one_table(x, "harvest.spwn")),
    m_before_spawning = simplest(one_table(x, "m.spwn"))
  )
  if (isTRUE(nzchar(methods::slot(x, "name")))) stock$name <- methods::slot(x, "name")
  if (!anyNA(limits[c("minfbar", "maxfbar")])) {
    stock$f_bar_ages <- limits[["minfbar"]]:limits[["maxfbar"]]
  }
  if (is.null(changes[["stock"]][["units"]])) {
    stock$units <- flr_units(x, if (is.null(indices)) "stock.n" else "catch.n")
  }
  stock <- c(stock, flr_discards(x))
  request <- if (is.null(indices)) flr_estimates(x, stock) else flr_data(x, stock, indices)
  new_request(request, changes)
}

FLR_BIOLOGY <- c(
  natural_mortality = "m", catch_weight = "catch.wt", stock_weight = "stock.wt", maturity = "mat"
)

# Landings and discards apart, if the stock has discards and both are complete.
flr_discards <- function(x) {
  slots <- c(
    landings = "landings.n", discards = "discards.n",
    landings_weight = "landings.wt", discards_weight = "discards.wt"
  )
  tables <- lapply(slots, function(name) colMeans(slot_array(x, name)))
  if (!isTRUE(any(tables$discards > 0))) {
    return(list())
  }
  # FLR often leaves the weight of fish that were not caught as NA.
  tables$landings_weight[tables$landings %in% 0 & is.na(tables$landings_weight)] <- 0
  tables$discards_weight[tables$discards %in% 0 & is.na(tables$discards_weight)] <- 0
  if (anyNA(unlist(tables))) {
    return(list(notes = "The landings or discards have gaps, so the catch is not divided between them."))
  }
  tables
}

flr_data <- function(x, stock, indices) {
  stock[c("catch", names(FLR_BIOLOGY))] <- lapply(c("catch.n", FLR_BIOLOGY), one_table, x = x)
  if (!is.list(indices)) indices <- list(indices)
  stock$indices <- lapply(seq_along(indices), function(number) {
    flr_index(indices[[number]], c(names(indices)[number], methods::slot(indices[[number]], "name")), number)
  })
  list(stock = stock)
}

flr_estimates <- function(x, stock) {
  unit <- slot_unit(x, "harvest")
  if (!identical(unit, "f")) {
    refuse(
      "The unit of `harvest` is '", unit, "', and tacrisk needs F. Convert a harvest rate to F, ",
      "and then set units(harvest(stock)) <- \"f\"."
    )
  }
  model <- list(kind = "supplied", program = "FLR")
  estimates <- list(numbers = iterations(x, "stock.n"), fishing_mortality = iterations(x, "harvest"))
  biology <- lapply(FLR_BIOLOGY, iterations, x = x)
  stock[names(biology)] <- lapply(biology, colMeans)
  varying <- vapply(biology, nrow, integer(1)) > 1
  draws <- max(vapply(c(estimates, biology), nrow, integer(1)))
  # Seven digits are far finer than the draws' spread, and halve the size of the request.
  by_draw <- function(table) signif(table[rep_len(seq_len(nrow(table)), draws), , , drop = FALSE], 7)
  if (draws == 1) {
    model$history <- lapply(estimates, colMeans)
  } else {
    model[names(estimates)] <- lapply(estimates, by_draw)
  }
  if (any(varying)) model$biology <- lapply(biology[varying], by_draw)
  # The catch at age is in the unit of the numbers, so tacrisk can check them against it.
  catch <- colMeans(slot_array(x, "catch.n"))
  if (!anyNA(catch)) stock$catch <- catch
  list(stock = stock, model = model)
}

flr_index <- function(index, names, number) {
  limits <- methods::slot(index, "range")
  values <- one_table(index, "index", gaps = TRUE)
  labels <- dimnames(methods::slot(index, "index"))
  names <- c(names[!is.na(names) & nzchar(names)], paste("index", number))
  season <- unname(limits[c("startf", "endf")])
  if (anyNA(season)) {
    refuse("Index '", names[1], "' has no time of year. Set startf and endf in its range.")
  }
  found <- list(
    name = names[1], years = as.integer(labels[[2]]),
    # FLR marks a missing value with NA, but its reader of tuning files keeps a negative one.
    values = ifelse(values < 0, NA, values), beyond_stock = "leave_out"
  )
  if (season[1] < season[2]) {
    found$season <- list(start = season[1], end = season[2])
  } else {
    found$timing <- season[1]
  }
  by_age <- !anyNA(suppressWarnings(as.integer(labels[[1]])))
  if (by_age) {
    found$ages <- as.integer(labels[[1]])
  } else if (anyNA(limits[c("min", "max")])) {
    refuse("Index '", names[1], "' does not say which ages it covers. Set min and max in its range.")
  } else {
    found$ages <- limits[["min"]]:limits[["max"]]
    found$values <- found$values[, 1]
  }
  is_biomass <- inherits(index, "FLIndexBiomass") ||
    (methods::.hasSlot(index, "type") && identical(methods::slot(index, "type"), "biomass"))
  if (is_biomass) found$measure <- "biomass"
  found
}

# A slot as an array of (iteration, year, age).
slot_array <- function(x, name) {
  quant <- methods::slot(x, name)
  size <- dim(quant)
  split <- c("units", "seasons", "areas")[size[3:5] > 1]
  if (length(split)) {
    refuse("`", name, "` has several ", split[1], ". Merge them first, as FLCore's simplify() does.")
  }
  aperm(array(as.vector(methods::slot(quant, ".Data")), size[c(1, 2, 6)]), 3:1)
}

# The same, with one iteration only if all are alike.
iterations <- function(x, name, gaps = FALSE) {
  table <- slot_array(x, name)
  if (!gaps && anyNA(table)) {
    years <- dimnames(methods::slot(x, name))[[2]][apply(is.na(table), 2, any)]
    refuse("`", name, "` is NA in ", span(years), ". Fill it in, or cut those years off with window().")
  }
  first <- table[1, , , drop = FALSE]
  if (identical(table, first[rep(1, nrow(table)), , , drop = FALSE])) first else table
}

one_table <- function(x, name, gaps = FALSE) {
  table <- iterations(x, name, gaps)
  if (nrow(table) > 1) refuse("`", name, "` differs among iterations. Choose one with iter().")
  colMeans(table)
}

slot_unit <- function(x, name) tolower(gsub(" ", "", methods::slot(methods::slot(x, name), "units")))

FLR_NUMBERS <- c(
  "1" = "individuals", "1000" = "thousands", "1e3" = "thousands", "1e+03" = "thousands",
  "10^3" = "thousands", "thousands" = "thousands", "1e6" = "millions", "1e+06" = "millions",
  "10^6" = "millions", "1000000" = "millions", "millions" = "millions"
)
FLR_WEIGHTS <- c(g = "g", kg = "kg", t = "t", tonnes = "t")

flr_units <- function(x, numbers_slot) {
  numbers <- slot_unit(x, numbers_slot)
  weight <- unique(c(slot_unit(x, "stock.wt"), slot_unit(x, "catch.wt")))
  if (!numbers %in% names(FLR_NUMBERS) || length(weight) > 1 || !weight %in% names(FLR_WEIGHTS)) {
    refuse(
      "The units of this FLStock are not clear: `", numbers_slot, "` is in '", numbers,
      "' and the weights are in '", paste(weight, collapse = "' and '"), "'. State them, as in ",
      "stock = list(units = list(numbers = \"thousands\", weight = \"kg\"))."
    )
  }
  list(numbers = FLR_NUMBERS[[numbers]], weight = FLR_WEIGHTS[[weight]])
}
