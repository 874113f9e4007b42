# Runs a request, through the `tacrisk` command on this machine or through a server. Either way
# the result is held whole in R, so that it can be saved and opened where tacrisk is not installed.

tac_run <- function(request, url = Sys.getenv("TACRISK_URL"), key = Sys.getenv("TACRISK_API_KEY"),
                    command = getOption("tacrisk.command", "tacrisk"), timeout = 3600) {
  json <- as_json(tac_request(request))
  outputs <- if (isTRUE(nzchar(url))) run_on_server(json, url, key, timeout) else run_here(json, command, timeout)
  tables <- lapply(outputs$tables, function(text) {
    utils::read.csv(text = text, check.names = FALSE, na.strings = "", encoding = "UTF-8")
  })
  result <- jsonlite::fromJSON(outputs$result, simplifyDataFrame = FALSE)
  structure(list(tables = tables, result = result, report = outputs$report), class = "tac_result")
}

run_here <- function(json, command, timeout) {
  folder <- tempfile("tacrisk")
  dir.create(folder)
  on.exit(unlink(folder, recursive = TRUE))
  request <- file.path(folder, "request.json")
  out <- file.path(folder, "out")
  writeLines(json, request, useBytes = TRUE)
  run_command(command, c("run", shQuote(request), "--out", shQuote(out)), timeout)
  tables <- list.files(file.path(out, "tables"), "[.]csv$", full.names = TRUE)
  list(
    result = read_text(file.path(out, "result.json")),
    report = read_text(file.path(out, "report.html")),
    tables = stats::setNames(lapply(tables, read_text), sub("[.]csv$", "", basename(tables)))
  )
}

# What the command prints. If it fails, its messages become R's error.
run_command <- function(command, arguments, timeout) {
  if (!nzchar(Sys.which(command))) {
    refuse(
      "The command '", command, "' was not found. Install tacrisk and give its path in ",
      "options(tacrisk.command = ), or give the address of a server in TACRISK_URL."
    )
  }
  printed <- tempfile("output")
  messages <- tempfile("messages")
  on.exit(unlink(c(printed, messages)))
  status <- suppressWarnings(system2(command, arguments, stdout = printed, stderr = messages, timeout = timeout))
  # 124 is the status that system2() gives to a command that it has stopped.
  if (status == 124) refuse("tacrisk did not end within ", timeout, " s. Raise `timeout`.")
  if (status != 0) refuse("tacrisk stopped.\n", read_text(messages))
  read_text(printed)
}

read_text <- function(file) utf8_text(readBin(file, "raw", file.size(file)))

utf8_text <- function(bytes) {
  text <- rawToChar(bytes)
  Encoding(text) <- "UTF-8"
  text
}

run_on_server <- function(json, url, key, timeout) {
  deadline <- Sys.time() + timeout
  ask <- function(path, ...) call_server(url, paste0("/v1/analyses", path), key, deadline, ...)
  job <- paste0("/", jsonlite::parse_json(ask("", json = json))$id)
  # The server answers 409 until the job has ended.
  result <- ask(paste0(job, "/result"), waiting = 409)
  names <- unlist(jsonlite::parse_json(ask(paste0(job, "/tables"))))
  tables <- lapply(paste0(job, "/tables/", names, ".csv"), ask)
  list(result = result, report = ask(paste0(job, "/report")), tables = stats::setNames(tables, names))
}

curl_package <- function() {
  if (!requireNamespace("curl", quietly = TRUE)) {
    refuse("Calling a server needs the package curl. Install it with install.packages(\"curl\").")
  }
  asNamespace("curl")
}

# The text of the server's answer. The call is repeated while the server is busy or the status is
# `waiting`, and an Idempotency-Key keeps a repeated request from making a second job.
call_server <- function(url, path, key, deadline, json = NULL, form = NULL, waiting = NULL) {
  curl <- curl_package()
  url <- paste0(sub("/+$", "", url), path)
  handle <- curl$new_handle(followlocation = FALSE)
  headers <- list()
  if (!is.null(waiting)) headers$Prefer <- "wait=20"
  if (isTRUE(nzchar(key))) headers$Authorization <- paste("Bearer", key)
  if (!is.null(form)) curl$handle_setform(handle, .list = form)
  if (!is.null(json)) {
    headers[["Content-Type"]] <- "application/json"
    # This leaves the user's random numbers alone, and set.seed() does not repeat it.
    headers[["Idempotency-Key"]] <- paste0(basename(tempfile("r")), format(Sys.time(), "%Y%m%d%H%M%OS6"))
    body <- charToRaw(json)
    curl$handle_setopt(handle, postfieldsize = length(body), postfields = body)
  }
  curl$handle_setheaders(handle, .list = headers)
  repeat {
    left <- as.numeric(difftime(deadline, Sys.time(), units = "secs"))
    if (left <= 0) refuse("There was no result from ", url, " in time. Raise `timeout`.")
    curl$handle_setopt(handle, timeout = ceiling(left) + 30)
    answer <- tryCatch(curl$curl_fetch_memory(url, handle), error = function(error) {
      refuse("The server did not answer at ", url, ": ", conditionMessage(error))
    })
    if (!answer$status_code %in% c(waiting, 429, 502, 503, 504)) break
    Sys.sleep(1)
  }
  text <- utf8_text(answer$content)
  if (answer$status_code >= 300) {
    detail <- tryCatch(jsonlite::parse_json(text)$detail, error = function(error) substr(text, 1, 300))
    refuse("The server answered ", answer$status_code, ".\n", detail)
  }
  text
}
