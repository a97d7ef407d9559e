# Errors, warnings and messages, in R's spelling of Python's names.

.fail <- function(...) {
    stop(errorCondition(.respell(paste0(...)), class = "hope4genesError"))
}

.signal <- function(kind, text) {
    text <- .respell(text)
    if (kind == "warning") {
        warning(warningCondition(text, class = "hope4genesWarning"))
    } else {
        note <- simpleMessage(paste0(text, "\n"))
        class(note) <- c("hope4genesMessage", class(note))
        message(note)
    }
}

.functionNames <- c(
    fitReference = "fit_reference", loadReference = "load_reference",
    deriveSignature = "derive_signature", readSignature = "read_signature",
    crossValidate = "cross_validate", estimateFractions = "estimate_fractions",
    listModels = "hope4genes\\.models",
    plotEvidence = "plot\\.evidence", plotNetwork = "plot\\.network"
)

.respell <- function(text) {
    arguments <- if (is.null(.state$options)) .usualNames else .state$options
    arguments <- arguments[names(arguments) != arguments]
    rules <- c(
        structure(
            paste0(arguments, "="), names = paste0(names(arguments), "=")
        ),
        structure(paste0(.functionNames, "\\b"), names = names(.functionNames))
    )
    for (name in names(rules)) {
        text <- gsub(paste0("\\b", rules[[name]]), name, text, perl = TRUE)
    }
    constants <- c(True = "TRUE", False = "FALSE", None = "NULL")
    for (word in names(constants)) {
        pattern <- paste0("(=|be |or )", word, "\\b(?! of)")
        text <- gsub(
            pattern, paste0("\\1", constants[[word]]), text, perl = TRUE
        )
    }
    text
}

.checkString <- function(value, name) {
    if (!is.character(value) || length(value) != 1L || is.na(value)) {
        .fail("`", name, "` must be one string, not ", .describe(value), ".")
    }
}

.describe <- function(value) {
    paste0("a ", class(value)[1L], " of length ", length(value))
}
