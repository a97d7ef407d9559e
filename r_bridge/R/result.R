# A result is a data.frame of calls, with the rest in an attribute.

.asResult <- function(parts) structure(parts$calls, hope4genes = parts)

# The attribute, cut down to the rows that `calls` still has.
.partsOf <- function(calls) {
    parts <- attr(calls, "hope4genes")
    if (!is.data.frame(calls) || is.null(parts)) {
        .fail(
            "This needs the data.frame that hope4genes() returned, not ",
            .describe(calls), " without its scores. Rows may be dropped with ",
            "calls[rows, ], but choosing columns or merging loses the scores."
        )
    }
    rows <- match(rownames(calls), rownames(parts$calls))
    made <- parts$calls[rows, ]
    same <- function(column) {
        identical(as.vector(calls[[column]]), as.vector(made[[column]]))
    }
    found <- length(rows) > 0L && !anyNA(rows)
    if (!found || !same("prediction") || !same("p_value")) {
        .fail(
            "The calls have no rows, or their row names or values were ",
            "changed, so they no longer match their scores. Use the ",
            "data.frame as hope4genes() returned it, or some of its rows."
        )
    }
    parts$calls <- made
    parts$scores <- parts$scores[rows, , drop = FALSE]
    parts$rows <- I(rows)
    parts
}

# Run a task whose first argument is a result.
.onResult <- function(task, calls, ...) {
    parts <- .partsOf(calls)[c("calls", "scores", "coverage", "rows", "record")]
    .python(task, list(result = parts, rest = list(...)))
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

#' What lies behind the calls
#'
#' These read parts of a result. They do not start Python.
#'
#' @param calls The data.frame from [hope4genes()], or some of its rows.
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
#' each decision and warning about the input.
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
callProvenance <- function(calls) .partsOf(calls)$provenance

#' @rdname classScores
#' @export
classColors <- function(calls) .partsOf(calls)$colors

#' The genes for and against one call
#'
#' @inheritParams classScores
#' @param sample The name or row number of a sample.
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
    answer <- .onResult("explain", calls, .sampleName(calls, sample))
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
    groups <- .labels(groupBy, t(classScores(calls)), "groupBy")
    .onResult("groups", calls, groups)$table
}

#' Compare calls with known classes
#'
#' A sample with a label and no call counts as wrong, unless its label is a
#' class that the model lacks. A sample whose label is `NA` is left out.
#'
#' @inheritParams classScores
#' @param labels The known classes: a vector or factor in the order of the
#'   calls or named by sample, a data.frame, or the path of a file.
#' @return A list of `accuracy`, `balanced_accuracy`, the matrix `confusion`
#'   with labels in rows and calls in columns, the data.frame `by_fdr` with
#'   the accuracy of the calls that each FDR threshold keeps, `share_kept` and
#'   `accuracy_kept` for the samples that have a call, and for a tree
#'   `share_at_parent`: those that stopped at an ancestor of their label.
#' @examples
#' golub <- exampleCohort("golub")
#' calls <- hope4genes(golub$expression, golub$signature)
#' evaluateCalls(calls, golub$labels)
#' @export
evaluateCalls <- function(calls, labels) {
    .asEvaluation(.onResult("evaluate", calls, .knownLabels(calls, labels)))
}

.asEvaluation <- function(evaluation) {
    storage.mode(evaluation$confusion) <- "integer"
    names(dimnames(evaluation$confusion)) <- c("label", "call")
    evaluation
}

.knownLabels <- function(calls, labels) {
    .labels(labels, t(classScores(calls)), "labels")
}

#' Write an HTML report
#'
#' Writes one self-contained page with the summary, plots, a searchable table
#' and each sample's evidence.
#'
#' @inheritParams evaluateCalls
#' @param path The file to write.
#' @return `path`, invisibly.
#' @examples
#' golub <- exampleCohort("golub")
#' calls <- hope4genes(golub$expression, golub$signature)
#' writeReport(calls, tempfile(fileext = ".html"), golub$labels)
#' @export
writeReport <- function(calls, path, labels = NULL) {
    .checkString(path, "path")
    .onResult("report", calls, path.expand(path), .knownLabels(calls, labels))
    invisible(path)
}
