# Values from and to Python. encoding.py describes the bytes.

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

# What is neither numbers, times, text nor a list goes as NULL.
as_bytes <- function(value) {
  head <- function(kind, ...) writeBin(c(kind, ...), raw())
  if (inherits(value, "factor")) value <- structure(as.integer(value), levels = levels(value))
  if (inherits(value, c("Date", "POSIXt"))) {
    # The time on the clock, in the value's own zone, so that no year starts on the day before.
    clock <- as.POSIXlt(value)
    days <- as.double(as.Date(clock))
    value <- structure(days * 86400 + clock$hour * 3600 + clock$min * 60 + clock$sec, seconds = TRUE)
  }
  bare <- if (is.list(value)) {
    items <- unclass(value)
    c(head(6L, length(items)), unlist(lapply(items, as_bytes), use.names = FALSE))
  } else if (is.character(value)) {
    texts <- lapply(enc2utf8(unname(value)), charToRaw)
    c(head(5L, length(texts), lengths(texts)), unlist(texts))
  } else if (is.integer(value) && !anyNA(value)) {
    head(3L, length(value), as.integer(value))
  } else if (is.numeric(value) || is.logical(value)) {
    c(head(2L, length(value)), writeBin(as.double(value), raw()))
  } else {
    return(head(1L, 0L))
  }
  extras <- attributes(value)
  if (!length(extras <- extras[names(extras) %in% c("names", "dim", "levels", "seconds")])) return(bare)
  c(head(7L, 0L), bare, as_bytes(lapply(unname(extras), unname)), as_bytes(names(extras)))
}
