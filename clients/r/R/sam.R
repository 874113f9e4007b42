# A request from a fit of SAM (the package stockassessment). It reads the fit's own fields, so that
# package need not be loaded. The defaults are those of SAM's forecast().

tac_request.sam <- function(x, retrospective = NULL, ...) {
  years <- as.integer(x$data$years)
  ages <- x$conf$minAge:x$conf$maxAge
  if (is.null(x$sdrep$estY) || !all(is.finite(x$sdrep$covY))) {
    refuse("This fit has no covariance of its last year's state. Check that it has converged.")
  }
  fleets <- which(x$data$fleetTypes == 0)
  states <- x$conf$keyLogFsta[fleets, , drop = FALSE]
  f_by_fleet <- lapply(seq_along(fleets), function(fleet) {
    cbind(0, exp(t(x$pl$logF)))[, states[fleet, ] + 2, drop = FALSE]
  })
  numbers <- exp(t(x$pl$logN))
  biology <- sam_biology(x, f_by_fleet)
  stock <- c(
    list(
      name = "SAM assessment", years = years, ages = ages,
      plus_group = x$conf$maxAgePlusGroup[1] == 1,
      f_bar_ages = x$conf$fbarRange[1]:x$conf$fbarRange[2],
      notes = c(SAM_NOTES, biology$notes)
    ),
    biology$tables
  )
  f <- Reduce(`+`, f_by_fleet)
  check_sam_ssb(x, stock, numbers, f)
  model <- list(
    kind = "supplied", program = "SAM",
    log_mean = unname(x$sdrep$estY), log_covariance = x$sdrep$covY, f_states = states,
    history = list(numbers = numbers, fishing_mortality = f),
    # SAM takes the fish into a year with that year's M.
    survival_m = colMeans(utils::tail(stock$natural_mortality, 5))
  )
  if (!is.null(retrospective)) {
    model$retrospective <- unname(lapply(retrospective, sam_peel))
  }
  noise <- list(survival = x$rep$nvar)
  if (all(x$conf$corFlag < 3)) {
    noise$fishing_mortality <- sam_f_noise(x, states, f_by_fleet)
  } else {
    stock$notes <- c(stock$notes, "F is not a random walk in this fit, so it is projected with no noise.")
  }
  projection <- list(
    biology_years = utils::tail(years, 5),
    recruitment = list(kind = "values", values = utils::tail(numbers[, 1], 10)),
    process_noise = noise
  )
  new_request(list(stock = stock, model = model, projection = projection), list(...))
}

SAM_NOTES <- c(
  "A SAM fit states no units. Unless `stock.units` says otherwise, numbers are read as thousands and weights as kg."
)

# The stock's tables as the fit used them. Where SAM models one of them, these are its estimates.
sam_biology <- function(fit, f_by_fleet) {
  years <- as.character(fit$data$years)
  ages <- ncol(f_by_fleet[[1]])
  modelled <- character()
  filled <- character()
  table_of <- function(name, data, model = 0, estimates = NULL, fleet = 1) {
    if (isTRUE(model >= 1)) {
      modelled <<- union(modelled, name)
      data <- estimates
      rownames(data) <- as.integer(years[1]) + seq_len(nrow(data)) - 1
    }
    if (length(dim(data)) == 3) {
      data <- matrix(data[, , fleet], nrow(data), dimnames = list(rownames(data), NULL))
    }
    table <- unname(data[match(years, rownames(data)), seq_len(ages), drop = FALSE])
    # SAM's forecast fills a gap, such as the last year's catch weights, with the recent mean.
    recent <- colMeans(table[utils::tail(seq_along(years), 5), , drop = FALSE], na.rm = TRUE)
    gaps <- which(is.na(table), arr.ind = TRUE)
    if (nrow(gaps)) {
      filled <<- union(filled, paste0(name, " in ", paste(sort(unique(years[gaps[, 1]])), collapse = ", ")))
      table[gaps] <- recent[gaps[, 2]]
    }
    table
  }
  # Fleets are added together, so each one's table counts by its share of F.
  over_fleets <- function(name, data, model = 0, estimates = NULL) {
    shares <- fleet_shares(f_by_fleet)
    Reduce(`+`, lapply(seq_along(shares), function(fleet) {
      shares[[fleet]] * table_of(name, data, model, estimates, fleet)
    }))
  }
  data <- fit$data
  conf <- fit$conf
  tables <- list(
    natural_mortality = table_of("M", data$natMor, conf$mortalityModel, exp(fit$pl$logNM)),
    stock_weight = table_of("stock weights", data$stockMeanWeight, conf$stockWeightModel, exp(fit$pl$logSW)),
    catch_weight = over_fleets("catch weights", data$catchMeanWeight, conf$catchWeightModel, exp(fit$pl$logCW)),
    maturity = table_of("maturity", data$propMat, conf$matureModel, stats::plogis(fit$pl$logitMO)),
    f_before_spawning = simplest(signif(over_fleets("the share of F before spawning", data$propF), 12)),
    m_before_spawning = simplest(table_of("the share of M before spawning", data$propM))
  )
  if (any(data$landFrac < 1, na.rm = TRUE)) {
    # tacrisk uses only the ratio of the landings to the discards.
    tables$landings <- over_fleets("the landed fraction", data$landFrac)
    tables$discards <- pmax(1 - tables$landings, 0)
    landed_weight <- over_fleets("landing weights", data$landFrac * data$landMeanWeight)
    own_weight <- over_fleets("landing weights", data$landMeanWeight)
    several <- length(f_by_fleet) > 1 & tables$landings > 0
    tables$landings_weight <- ifelse(several, landed_weight / tables$landings, own_weight)
  }
  notes <- character()
  if (length(filled)) {
    notes <- paste0("The mean of the last five years stands in for ", paste(filled, collapse = "; "), ".")
  }
  if (length(modelled)) {
    notes <- c(notes, paste0(
      "SAM's estimates of ", paste(modelled, collapse = " and "),
      " are taken as exact, and are projected as their mean over `projection.biology_years`."
    ))
  }
  if (length(f_by_fleet) > 1) {
    notes <- c(notes, paste("The", length(f_by_fleet), "catch fleets are added together."))
  }
  list(tables = tables, notes = notes)
}

# Each fleet's share of F by year and age. Where no fleet fishes, the shares are equal.
fleet_shares <- function(f_by_fleet) {
  total <- Reduce(`+`, f_by_fleet)
  lapply(f_by_fleet, function(f) ifelse(total > 0, f / total, 1 / length(f_by_fleet)))
}

# The covariance of the yearly steps in ln F by age, from that of SAM's states. With several
# fleets, a step in ln F is the fleets' steps weighted by their shares of the last year's F.
sam_f_noise <- function(fit, states, f_by_fleet) {
  shares <- fleet_shares(f_by_fleet)
  weights <- Reduce(`+`, lapply(seq_along(shares), function(fleet) {
    last_shares <- shares[[fleet]][nrow(shares[[fleet]]), ]
    outer(states[fleet, ] + 1, seq_len(nrow(fit$rep$fvar)), `==`) * last_shares
  }))
  unname(weights %*% fit$rep$fvar %*% t(weights))
}

sam_series <- function(fit, name) unname(exp(fit$sdrep$value[names(fit$sdrep$value) == name]))

sam_peel <- function(fit) {
  list(
    years = as.integer(fit$data$years), ssb = sam_series(fit, "logssb"),
    f_bar = sam_series(fit, "logfbar"), recruitment = sam_series(fit, "logR")
  )
}

# A fit may use an option that these tables do not capture, such as fishing seasons. Its own SSB
# then differs from the one that they give, and no advice should be built on them.
check_sam_ssb <- function(fit, stock, numbers, f) {
  lost <- stock$f_before_spawning * f + stock$m_before_spawning * stock$natural_mortality
  ssb <- rowSums(numbers * exp(-lost) * stock$stock_weight * stock$maturity)
  own <- sam_series(fit, "logssb")
  off <- abs(ssb / own - 1)
  if (any(off > 1e-3, na.rm = TRUE)) {
    worst <- which.max(off)
    refuse(
      "The fit's SSB in ", stock$years[worst], " is ", signif(own[worst], 6), ", but its tables give ",
      signif(ssb[worst], 6), ". It uses an option that this package does not read. ",
      "Give its numbers, F and biology as plain matrices."
    )
  }
}
