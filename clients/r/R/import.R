# A request from files, which tacrisk reads itself. A fit of frasyr goes this way too.

tac_import <- function(files, ..., url = Sys.getenv("TACRISK_URL"), key = Sys.getenv("TACRISK_API_KEY"),
                       command = getOption("tacrisk.command", "tacrisk"), timeout = 600) {
  options <- Filter(Negate(is.null), list(...))
  files <- normalizePath(files, mustWork = TRUE)
  if (isTRUE(nzchar(url))) {
    files <- unlist(lapply(files, function(path) if (dir.exists(path)) list.files(path, full.names = TRUE) else path))
    uploads <- lapply(files[!dir.exists(files)], function(path) curl_package()$form_file(path))
    values <- lapply(options, function(value) tolower(as.character(value)))
    form <- c(stats::setNames(uploads, rep("files", length(uploads))), values)
    answer <- call_server(url, "/v1/imports", key, Sys.time() + timeout, form = form)
    request <- jsonlite::parse_json(answer)$request
  } else {
    flags <- unlist(Map(as_flag, gsub("_", "-", names(options)), options))
    request <- jsonlite::parse_json(run_command(command, c("import", shQuote(files), flags), timeout))
  }
  new_request(request, list())
}

as_flag <- function(name, value) {
  if (is.logical(value)) paste0(if (value) "--" else "--no-", name) else c(paste0("--", name), shQuote(value))
}

FRASYR_TABLES <- c("caa", "waa", "maa", "M", "index", "waa.catch", "maa.tune")

# What frasyr's vpa() returns. Its data and its arguments are written as the files that tacrisk reads.
tac_request.vpa <- function(x, numbers_unit, weight_unit, ...) {
  if (missing(numbers_unit) || missing(weight_unit)) {
    refuse("frasyr has no units. State them, as in numbers_unit = \"millions\", weight_unit = \"g\".")
  }
  folder <- file.path(tempfile("tacrisk"), "frasyr assessment")
  dir.create(folder, recursive = TRUE)
  on.exit(unlink(dirname(folder), recursive = TRUE))
  tables <- Filter(Negate(is.null), x$input$dat)
  if (length(unread <- setdiff(names(tables), c(FRASYR_TABLES, "catch.prop")))) {
    refuse("tacrisk does not read frasyr's ", paste(unread, collapse = " or "), ".")
  }
  for (name in intersect(names(tables), FRASYR_TABLES)) {
    utils::write.csv(tables[[name]], file.path(folder, paste0(name, ".csv")), na = "")
  }
  writeLines(as_json(x$input[names(x$input) != "dat"]), file.path(folder, "settings.json"), useBytes = TRUE)
  new_request(tac_import(folder, numbers_unit = numbers_unit, weight_unit = weight_unit), list(...))
}
