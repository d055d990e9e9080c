# Serves calls from Python over two pipes. encoding.py describes the requests.
# It all lives under baseenv(), so that nothing that a script defines or attaches can replace what it uses.
local(envir = new.env(parent = baseenv()), {
  pipes <- commandArgs(trailingOnly = TRUE)
  requests <- file(pipes[1], "rb", raw = TRUE)
  replies <- file(pipes[2], "wb", raw = TRUE)
  scripts <- new.env()

  read_text <- function(bytes) {
    text <- rawToChar(readBin(requests, "raw", bytes))
    Encoding(text) <- "UTF-8"
    text
  }

  read_value <- function() {
    head <- readBin(requests, "integer", 2L)
    if (length(head) < 2L) quit("no")
    n <- head[2]
    switch(head[1],
      NULL,
      readBin(requests, "double", n),
      readBin(requests, "integer", n),
      readBin(requests, "logical", n),
      vapply(readBin(requests, "integer", n), read_text, ""),
      lapply(seq_len(n), function(i) read_value()),
      {
        value <- read_value()
        extras <- read_value()
        names(extras) <- read_value()
        attributes(value) <- extras
        value
      }
    )
  }

  parse_file <- function(path, text) {
    parse(text = text, srcfile = srcfilecopy(path, strsplit(text, "\n", fixed = TRUE)[[1]]), encoding = "UTF-8")
  }

  load_script <- function(key, paths, texts) {
    home <- new.env(parent = globalenv())
    for (i in seq_along(paths)) eval(parse_file(paths[i], texts[i]), home)
    scripts[[key]] <- home
    vapply(c("estimate", "interval"), function(name) is.function(home[[name]]), TRUE) + 0
  }

  answer <- function(request) {
    set.seed(request$seed)
    if (request$name == "parse") return(length(parse_file(request$path, request$text)))
    if (request$name == "load") return(load_script(request$key, request$arguments$paths, request$arguments$texts))
    # The data goes by name, or R would spell all of it out in the call that each condition records.
    frame <- list2env(request$data, parent = scripts[[request$key]])
    value <- eval(as.call(c(lapply(c(request$name, names(request$data)), as.name), request$arguments)), frame)
    if (is.data.frame(value)) value <- as.matrix(value)
    if (!is.numeric(value) && !(is.logical(value) && all(is.na(value)))) {
      stop(request$name, "() returned ", class(value)[1], ", not numbers.", call. = FALSE)
    }
    as.double(value)
  }

  describe <- function(condition) {
    call <- conditionCall(condition)
    place <- if (is.call(call)) paste0("in ", deparse(call[[1]])[1], "(): ")
    paste0(place, paste(conditionMessage(condition), collapse = " "))
  }

  repeat {
    request <- read_value()
    notes <- character()
    failed <- FALSE
    values <- withCallingHandlers(
      tryCatch(answer(request), error = function(condition) {
        failed <<- TRUE
        notes <<- c(notes, describe(condition))
        double()
      }),
      warning = function(condition) {
        if (length(notes) < 20L) notes <<- union(notes, describe(condition))
        invokeRestart("muffleWarning")
      }
    )
    notes <- lapply(enc2utf8(notes), charToRaw)
    writeBin(c(as.integer(failed), length(values), length(notes), lengths(notes)), replies)
    writeBin(as.double(values), replies)
    writeBin(as.raw(unlist(notes)), replies)
    flush(replies)
  }
})
