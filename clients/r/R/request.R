# A request is a named list with the same fields as its JSON. This file makes one from plain
# matrices, changes one, and writes one.

tac_request <- function(x, ...) UseMethod("tac_request")

tac_request.tac_request <- function(x, ...) new_request(x, list(...))

STOCK_TABLES <- c(
  "catch", "natural_mortality", "catch_weight", "stock_weight", "spawning_weight", "maturity",
  "f_before_spawning", "m_before_spawning", "landings", "discards", "landings_weight", "discards_weight"
)

# Plain matrices. Their row and column names give the years and the ages.
tac_request.default <- function(x, ...) {
  if (!is.list(x) || is.null(names(x))) {
    refuse("Expected a SAM or frasyr fit, an FLStock or a named list of matrices, and found ", class(x)[1], ".")
  }
  if (is.list(x[["input"]]) && !is.null(x$input$dat$caa)) {
    # Older versions of frasyr give their fit no class.
    return(tac_request.vpa(x, ...))
  }
  if (!is.null(x[["stock"]])) {
    return(new_request(x, list(...)))
  }
  is_table <- names(x) %in% c(STOCK_TABLES, "numbers", "fishing_mortality") &
    lengths(lapply(x, dim)) == 2
  tables <- Map(years_by_ages, x[is_table], names(x)[is_table])
  leading <- intersect(c("numbers", "catch", STOCK_TABLES), names(tables))[1]
  if (is.na(leading)) {
    refuse("Give at least one matrix whose row and column names are years and ages.")
  }
  years <- rownames(tables[[leading]])
  ages <- colnames(tables[[leading]])
  x[is_table] <- Map(cells_of, tables, names(tables), list(years), list(ages))
  estimated <- names(x) %in% c("numbers", "fishing_mortality")
  frame <- list(years = as.integer(years), ages = as.integer(ages))
  request <- list(stock = merged(frame, x[!estimated]))
  if (any(estimated)) {
    request$model <- list(kind = "supplied", history = x[estimated])
  }
  new_request(request, list(...))
}

# A matrix with a row for each year, whichever way round it was given.
years_by_ages <- function(table, name) {
  table <- as.matrix(table)
  labels <- lapply(list(rownames(table), colnames(table)), function(text) {
    suppressWarnings(as.integer(gsub("^X|[+.]$", "", text)))
  })
  # No fish is 1,000 years old, and no assessment starts before the year 1000.
  are_years <- vapply(labels, function(found) all(found >= 1000), logical(1))
  if (any(lengths(labels) == 0) || anyNA(unlist(labels)) || sum(are_years) != 1) {
    refuse("`", name, "` needs years and ages as its row and column names. Set its dimnames.")
  }
  dimnames(table) <- labels
  if (are_years[1]) table else t(table)
}

cells_of <- function(table, name, years, ages) {
  if (!identical(colnames(table), ages)) {
    refuse("`", name, "` has ages ", span(colnames(table)), ", and the stock has ", span(ages), ".")
  }
  absent <- setdiff(years, rownames(table))
  if (length(absent)) {
    refuse("`", name, "` has no row for ", paste(absent, collapse = ", "), ". Add it.")
  }
  table[years, , drop = FALSE]
}

new_request <- function(request, changes) {
  if (length(changes) && (is.null(names(changes)) || !all(nzchar(names(changes))))) {
    refuse("Name each further argument after a field of the request, as in `replicates = 5000`.")
  }
  structure(merged(unclass(request), changes), class = "tac_request")
}

# `changes` laid over `old`, field by field. NULL takes a field out. A part of another kind, or a
# list without names, takes the place of the old one whole.
merged <- function(old, changes) {
  for (name in names(changes)) {
    before <- old[[name]]
    after <- changes[[name]]
    both_named <- is_named_list(before) && is_named_list(after)
    if (both_named && (is.null(after[["kind"]]) || identical(after[["kind"]], before[["kind"]]))) {
      after <- merged(before, after)
    }
    old[[name]] <- after
  }
  old
}

is_named_list <- function(x) is.list(x) && !is.data.frame(x) && !is.null(names(x))

# One number if the whole table holds one value, which keeps a request short.
simplest <- function(table) if (length(unique(as.vector(table))) == 1) table[[1]] else table

as_json <- function(request) {
  request <- unclass(request)
  if (identical(request[["uncertainty"]], list())) {
    # R has one empty list, and JSON has two.
    request$uncertainty <- stats::setNames(list(), character())
  }
  # Without `digits = NA`, jsonlite rounds every number to four decimals.
  text <- jsonlite::toJSON(request, auto_unbox = TRUE, digits = NA, null = "null", na = "null")
  enc2utf8(as.character(text))
}

tac_write <- function(request, file) {
  writeLines(as_json(tac_request(request)), file, useBytes = TRUE)
  invisible(file)
}

print.tac_request <- function(x, ...) {
  stock <- x[["stock"]]
  cat("A tacrisk request for years ", span(stock$years), " and ages ", span(stock$ages), ".\n", sep = "")
  cat("Fields: ", paste(names(x), collapse = ", "), "\n", sep = "")
  for (note in stock$notes) writeLines(strwrap(note, initial = "- ", prefix = "  "))
  invisible(x)
}

span <- function(numbers) paste(unique(range(as.integer(unlist(numbers)))), collapse = "-")

refuse <- function(...) stop(..., call. = FALSE)
