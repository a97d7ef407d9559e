#' What lies behind the calls
#'
#' These read parts of a result. They do not start Python.
#'
#' @param calls The data.frame from [hope4genes()], or the object from
#'   [addHope4Genes()]. Samples may be dropped, classes renamed, and calls set
#'   to `NA`.
#' @return
#' `classScores()`: a matrix of samples by classes, whose largest value in each
#' row is the call. It holds probabilities for `"graded"`, shares of the votes
#' for `"classic"`, cosines for `"ntp"`, correlations for centroids and
#' probabilities for profiles.
#'
#' `markerCoverage()`: a data.frame with one row per class, counting the markers
#' listed, matched and used, and those dropped, by reason. Its `status` says
#' whether the class was `found`, `not_found` or `set_aside`.
#'
#' `callProvenance()`: a list of the version, method, seed and options, and of
#' each decision and warning about the input. It also takes what [subtype()]
#' returns, where `not_run` says why a model was left out.
#'
#' `classColors()`: the colour of each class, as the plots use them in both R
#' and Python.
#' @examples
#' golub <- exampleCohort("golub")
#' calls <- hope4genes(golub$expression, golub$signature)
#' head(classScores(calls))
#' markerCoverage(calls)
#' callProvenance(calls)$method
#' classColors(calls)
#' @export
classScores <- function(calls) .partsOf(calls)$scores

#' @rdname classScores
#' @export
markerCoverage <- function(calls) .partsOf(calls)$coverage

#' @rdname classScores
#' @export
callProvenance <- function(calls) {
    parts <- if (.showsSubtypes(calls)) .subtypeParts else .partsOf
    parts(calls)$provenance
}

#' @rdname classScores
#' @export
classColors <- function(calls) .partsOf(calls)$colors

#' Print the calls
#'
#' Shows the few columns that people read, and any that you have added. All the
#' columns are still there, and `as.data.frame(calls)` prints them.
#'
#' @param x The data.frame from [hope4genes()].
#' @param ... Passed on to [print.data.frame()].
#' @return `x`, invisibly.
#' @examples
#' golub <- exampleCohort("golub")
#' calls <- hope4genes(golub$expression, golub$signature)
#' head(calls)
#' head(as.data.frame(calls))
#' @export
print.hope4genesCalls <- function(x, ...) {
    table <- as.data.frame(x)
    parts <- attr(x, "hope4genes")
    # Columns that the user has chosen come without the attribute.
    hidden <- setdiff(names(parts$calls), .mainColumns(table, parts$provenance))
    hidden <- intersect(hidden, names(table))
    shown <- table[!names(table) %in% hidden]
    if (length(hidden)) {
        for (name in intersect(names(.inWords), names(shown))) {
            figures <- shown[[name]]
            if (is.numeric(figures)) {
                words <- .inWords[[name]](figures)
                shown[[name]] <- ifelse(is.na(figures), "", words)
            }
        }
    }
    print(shown, ...)
    if (length(hidden)) {
        cat("as.data.frame() prints all", ncol(table), "columns.\n")
        .printSharedRemark(table)
    }
    invisible(x)
}

# The remark that holds for every call. That of a doubtful call is longer.
.printSharedRemark <- function(table) {
    remarks <- as.character(table[["remark"]][!is.na(table$nearest)])
    if (length(remarks) && !anyNA(remarks)) {
        writeLines(paste("Of each call:", remarks[which.min(nchar(remarks))]))
    }
}

#' @importFrom methods setOldClass
setOldClass(c("hope4genesCalls", "data.frame"))

# These two must agree with how Python prints a result.
.mainColumns <- function(calls, provenance) {
    isFilled <- function(name) !all(is.na(calls[[name]]))
    isForeign <- !is.null(provenance$home) && "unknown" %in% calls$flag
    further <- c(
        if (isFilled("confidence")) "confidence" else "p_value", "flag",
        if (!all(calls$status %in% "ok")) "status",
        if (isForeign) "resembles", "ror_s", "ror_p"
    )
    c("prediction", Filter(isFilled, further))
}

.inWords <- list(
    confidence = function(x) {
        below <- ifelse(x < 0.005, "under 0.01", sprintf("%.2f", x))
        ifelse(x >= 0.995, "over 0.99", below)
    },
    p_value = function(x) sprintf("%.2g", x),
    ror_s = function(x) sprintf("%.0f", x),
    ror_p = function(x) sprintf("%.0f", x)
)

#' The genes for and against one call
#'
#' @inheritParams classScores
#' @param sample The name or row number of a sample. `explainCall()` also takes
#'   a cluster, as several of those or as a logical vector, and gives its mean.
#' @return A data.frame with one row per marker: `class`, the classes that it
#'   marks, and `z`, its standardised value. For `"graded"` and `"ntp"`,
#'   `contribution` sums to the winner's lead over the runner-up, with a last
#'   row `baseline`. For `"classic"`, `start` is the gene's starting state and
#'   `ends_on` the share of runs that it ends on. The attributes `winner`,
#'   `runner_up` and `lead` describe the call.
#' @examples
#' golub <- exampleCohort("golub")
#' calls <- hope4genes(golub$expression, golub$signature)
#' head(explainCall(calls, 1))
#' @export
explainCall <- function(calls, sample) {
    sample <- if (is.logical(sample)) {
        I(unname(sample) %in% TRUE)
    } else if (length(sample) > 1L && is.atomic(sample)) {
        names <- rownames(.partsOf(calls)$calls)
        if (is.numeric(sample)) names[sample] else as.character(sample)
    } else {
        .sampleName(calls, sample)
    }
    answer <- .onResult("explain", calls, sample)
    table <- answer$table
    for (name in names(answer$about)) attr(table, name) <- answer$about[[name]]
    table
}

#' One call for each cluster
#'
#' A group gets the class with the highest mean score over its members.
#'
#' @inheritParams classScores
#' @param groupBy Each sample's group, in any form that [evaluateCalls()] takes
#'   labels in.
#' @return A data.frame with one row per group: `prediction`, its mean `score`,
#'   the `agreement` of the members' own calls, `n_cells`, `status`, the
#'   runner-up in `secondary`, `nearest`, `flag`, and the strongest genes in
#'   `markers_for` and `markers_against`.
#' @examples
#' pbmc <- exampleCohort("pbmc")
#' groupCalls(hope4genes(pbmc$expression, pbmc$signature), pbmc$labels)
#' @export
groupCalls <- function(calls, groupBy) {
    .onResult("groups", calls, .knownLabels(calls, groupBy, "groupBy"))$table
}

#' Compare calls with known classes
#'
#' A sample with a label and no call counts as wrong, unless its label is a
#' class that the model lacks. A sample whose label is `NA` is left out.
#'
#' @inheritParams classScores
#' @param labels The known classes: a vector or factor in the order of the
#'   calls or named by sample, a data.frame, or the path of a file.
#' @param level For a tree: take calls and labels up to this level, 1 being the
#'   top.
#' @return A list of `accuracy`, Wilson's 95% `accuracy_interval`,
#'   `balanced_accuracy`, the matrix `confusion` with labels in rows and calls
#'   in columns, the data.frame `by_fdr` with
#'   the accuracy of the calls that each FDR threshold keeps, `share_kept` and
#'   `accuracy_kept` for the samples that have a call, and for a tree
#'   `share_at_parent`: those that stopped at an ancestor of their label.
#' @examples
#' golub <- exampleCohort("golub")
#' calls <- hope4genes(golub$expression, golub$signature)
#' evaluateCalls(calls, golub$labels)
#' @export
evaluateCalls <- function(calls, labels, level = NULL) {
    calls <- .asCalls(calls)
    labels <- .knownLabels(calls, labels)
    parts <- attr(calls, "hope4genes")
    # Only a tree needs more than the table, which may then be edited freely.
    isFlat <- is.null(parts$coverage$parent) && is.null(level)
    .asEvaluation(if (is.data.frame(calls) && isFlat) {
        kept <- grep("^(prediction|fdr|level_[0-9]+)$", names(calls))
        .python("evaluate", list(calls = calls[kept], labels = labels))
    } else {
        .onResult("evaluate", calls, labels, level)
    })
}

.asEvaluation <- function(evaluation) {
    storage.mode(evaluation$confusion) <- "integer"
    names(dimnames(evaluation$confusion)) <- c("label", "call")
    evaluation
}
