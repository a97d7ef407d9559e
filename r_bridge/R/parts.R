# A result is a data.frame of calls, with the rest in an attribute.

.asResult <- function(parts) {
    structure(parts$calls,
        hope4genes = parts, class = c("hope4genesCalls", "data.frame")
    )
}

# The calls that addHope4Genes() last wrote into an object. Anything else is
# returned as it is.
.asCalls <- function(x) {
    .refuseSubtypes(x)
    if (!.takesCalls(x)) {
        return(x)
    }
    parts <- .keptParts(x)
    samples <- .sampleTable(x)
    if (is.null(parts) || !parts$name %in% colnames(samples)) {
        .fail("The object holds no calls. Run addHope4Genes() on it first.")
    }
    rows <- which(rownames(samples) %in% rownames(parts$calls))
    if (is.null(rownames(samples)) && nrow(samples) == nrow(parts$calls)) {
        rownames(samples) <- rownames(parts$calls)
        rows <- seq_len(nrow(samples))
    }
    calls <- parts$calls[rownames(samples)[rows], ]
    calls$prediction <- samples[[parts$name]][rows]
    structure(calls,
        hope4genes = parts, annotation = samples[rows, , drop = FALSE]
    )
}

.takesCalls <- function(x) {
    .isAny(x, c("SummarizedExperiment", "ExpressionSet", "Seurat"))
}

.keptParts <- function(x, key = "hope4genes") {
    if (methods::is(x, "SummarizedExperiment")) {
        S4Vectors::metadata(x)[[key]]
    } else if (methods::is(x, "ExpressionSet")) {
        attr(Biobase::experimentData(x), key)
    } else {
        SeuratObject::Misc(x, key)
    }
}

.withParts <- function(x, parts, key = "hope4genes") {
    if (methods::is(x, "SummarizedExperiment")) {
        S4Vectors::metadata(x)[[key]] <- parts
    } else if (methods::is(x, "ExpressionSet")) {
        # Its notes would be printed whole.
        attr(Biobase::experimentData(x), key) <- parts
    } else {
        methods::slot(x, "misc")[[key]] <- parts
    }
    x
}

# The attribute, cut down to the rows that `calls` still has, and with the
# user's edits of the prediction.
.partsOf <- function(calls) {
    calls <- .asCalls(calls)
    parts <- attr(calls, "hope4genes")
    if (!is.data.frame(calls) || is.null(parts)) {
        .fail(
            "This needs the data.frame that hope4genes() returned, not ",
            .describe(calls), " without its scores. Rows may be dropped with ",
            "calls[rows, ], but choosing columns or merging loses the scores."
        )
    }
    rows <- match(rownames(calls), rownames(parts$calls))
    parts$calls <- parts$calls[rows, ]
    found <- length(rows) > 0L && !anyNA(rows) && !is.null(calls$prediction)
    if (!found || !identical(calls$p_value, parts$calls$p_value)) {
        .fail(
            "The calls have no rows, or their row names or values were ",
            "changed, so they no longer match their scores. Use the ",
            "data.frame as hope4genes() returned it, or some of its rows."
        )
    }
    parts$scores <- parts$scores[rows, , drop = FALSE]
    parts$rows <- I(rows)
    new <- .newNames(parts$calls$prediction, calls$prediction)
    parts <- .renamed(parts, new)
    parts$classes <- I(colnames(parts$scores))
    parts$calls <- .edited(parts$calls, as.character(calls$prediction))
    parts
}

# Each class's name now. A class is renamed if all its calls have one new name.
.newNames <- function(made, given) {
    old <- levels(made)
    new <- vapply(split(as.character(given), made), function(own) {
        own <- unique(own[!is.na(own)])
        if (length(own) == 1L) own else NA_character_
    }, "", USE.NAMES = FALSE)
    sameCodes <- is.factor(given) && nlevels(given) == length(old) &&
        all(as.integer(given) == as.integer(made), na.rm = TRUE)
    new <- if (sameCodes) levels(given) else ifelse(is.na(new), old, new)
    structure(if (anyDuplicated(new)) old else new, names = old)
}

.renamed <- function(parts, new) {
    swap <- function(old) ifelse(old %in% names(new), new[old], old)
    columns <- "^(prediction|secondary|nearest|level_[0-9]+)$"
    for (column in grep(columns, names(parts$calls))) {
        levels(parts$calls[[column]]) <- swap(levels(parts$calls[[column]]))
    }
    colnames(parts$scores) <- swap(colnames(parts$scores))
    rownames(parts$coverage) <- swap(rownames(parts$coverage))
    if (!is.null(parts$coverage$parent)) {
        parts$coverage$parent <- swap(parts$coverage$parent)
    }
    names(parts$colors) <- swap(names(parts$colors))
    parts
}

# A call that was blanked counts as withheld.
.edited <- function(calls, given) {
    foreign <- setdiff(given[!is.na(given)], levels(calls$prediction))
    if (length(foreign)) {
        .fail(
            "The calls now hold ", .examples(foreign), ", for which there is ",
            "no score. Classes may be renamed one for one, and calls blanked. ",
            "For merged classes, use evaluateCalls() or compareCalls()."
        )
    }
    calls$prediction[] <- given
    calls$status[is.na(given) & calls$status == "ok"] <- "below_threshold"
    calls
}

# Run a task whose first argument is a result.
.onResult <- function(task, calls, ...) {
    .python(task, list(result = .resultForPython(calls), rest = list(...)))
}

.resultForPython <- function(calls) {
    sent <- c("calls", "scores", "coverage", "rows", "record", "classes")
    .partsOf(calls)[sent]
}

# The name of one sample, given by name or by row number.
.sampleName <- function(calls, sample) {
    names <- rownames(.partsOf(calls)$calls)
    if (length(sample) != 1L || !is.atomic(sample)) {
        .fail("`sample` is ", .describe(sample), ". Give one name or number.")
    }
    if (!is.numeric(sample)) {
        return(as.character(sample))
    }
    if (!sample %in% seq_along(names)) {
        .fail(
            "There is no row ", sample, ". Give a sample's name, or a number ",
            "from 1 to ", length(names), "."
        )
    }
    names[sample]
}

# One value for each sample. A name may be a column of the object's annotation.
.knownLabels <- function(calls, labels, argument = "labels") {
    calls <- .asCalls(calls)
    shape <- matrix(0, 0L, NROW(calls))
    .labels(labels, shape, argument, attr(calls, "annotation"))
}
