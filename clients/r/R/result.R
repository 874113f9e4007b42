# What a result is turned into: a table of TACs, a plot of the risk curves, and the report.

# The advice that the report leads with. It is the adjusted advice wherever the result has that.
leading_advice <- function(x) {
  if (!inherits(x, "tac_result")) refuse("Expected what tac_run() returns.")
  adjusted <- x$result[["adjusted"]][["advice"]]
  if (is.null(adjusted)) x$result[["advice"]] else adjusted
}

tac_advice <- function(x) {
  advice <- leading_advice(x)
  levels <- x$result$request$risk_levels
  do.call(rbind, lapply(advice$objectives, function(objective) {
    given <- unlist(objective$tac_at_risk)
    # A risk that no TAC can keep to has a null, which unlist() drops.
    tacs <- as.numeric(given)[match(signif(levels, 10), signif(as.numeric(names(given)), 10))]
    data.frame(year = advice$year, objective = objective$name, risk = levels, tac = tacs)
  }))
}

tac_report <- function(x, file = "tacrisk-report.html") {
  if (!inherits(x, "tac_result")) refuse("Expected what tac_run() returns.")
  writeBin(charToRaw(x$report), file)
  invisible(file)
}

print.tac_result <- function(x, ...) {
  advice <- tac_advice(x)
  cat(x$result$request$stock$name, ": the TAC for ", advice$year[1], " in tonnes, at each risk\n\n", sep = "")
  risks <- paste0(100 * unique(advice$risk), "%")
  print(matrix(round(advice$tac), ncol = length(risks), byrow = TRUE, dimnames = list(unique(advice$objective), risks)))
  if (length(x$result$warnings)) cat("\nWarnings:\n")
  for (warning in x$result$warnings) writeLines(strwrap(warning$message, initial = "- ", prefix = "  "))
  invisible(x)
}

plot.tac_result <- function(x, xlab = NULL, ylab = "Risk of missing the objective (%)",
                            main = x$result$request$stock$name, ...) {
  advice <- leading_advice(x)
  drawn <- Filter(function(objective) length(unlist(objective$risk)) == length(advice$tacs), advice$objectives)
  if (!length(drawn)) refuse("No objective has a risk curve. The result's warnings say why.")
  risks <- 100 * do.call(cbind, lapply(drawn, function(objective) unlist(objective$risk)))
  # Okabe and Ito's colours, which stay apart for readers who are colour-blind.
  colours <- rep_len(c("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9"), length(drawn))
  dashes <- (seq_along(drawn) - 1) %/% 6 + 1
  graphics::matplot(
    advice$tacs, risks,
    type = "l", lty = dashes, lwd = 2, col = colours, ylim = c(0, 100), xaxt = "n", las = 1,
    xlab = if (is.null(xlab)) paste0("TAC in ", advice$year, " (t)") else xlab, ylab = ylab, main = main, ...
  )
  ticks <- graphics::axTicks(1)
  graphics::axis(1, ticks, format(ticks, big.mark = ",", scientific = FALSE, trim = TRUE))
  names <- vapply(drawn, function(objective) objective$name, character(1))
  graphics::legend("bottomright", names, col = colours, lty = dashes, lwd = 2, bty = "n")
  invisible(x)
}
