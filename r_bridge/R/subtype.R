#' Find each tumour's kind of cancer, and its subtypes
#'
#' Finds where each tumour is from, and runs every model of [listModels()] for
#' that kind of cancer. One patient is enough, and tumours of different kinds
#' can share a matrix. A model that is not shipped is downloaded when it is
#' first needed. If that fails, a warning says so and the others still run.
#'
#' @param x Bulk tumours, with genes in rows: any container or file that
#'   [hope4genes()] takes, or a named vector for one. Give all genes if you have
#'   them.
#' @param home The kind of cancer, if it is known: a code such as `"BRCA"`, or
#'   an organ such as `"lung"`.
#' @param site For biopsies of metastases: the organ that they were taken from,
#'   such as `"liver"`.
#' @inheritParams hope4genes
#' @param ... The options of [hope4genes()] that say how to read the data:
#'   `transform`, `geneColumn`, `geneMap`, `geneMatching`, `duplicates`,
#'   `samplesIn`, and those for files.
#' @return A data.frame with one row per sample, in the order of `x`:
#' \describe{
#' \item{`origin`}{The kind of cancer, or just its organ if the kind is not
#'   clear.}
#' \item{`origin_confidence`}{The chance that the origin is right.}
#' \item{`tumour_share`}{The share of the sample's RNA that is not from healthy
#'   tissue, where that can be estimated.}
#' \item{`status`}{`ok`, or else `origin_in_doubt`, `no_model` (none could be
#'   run for that kind), `no_tumour_seen` or `no_origin` (it is like no listed
#'   kind).}
#' \item{`cms`, `cms_confidence`, ...}{For each model that ran: its calls, and
#'   the chance that each is right, which allows for doubt about the origin.
#'   Both are `NA` for the samples that the model is not for. A name with a
#'   hyphen is reached as in `board[["breast-er"]]`.}
#' }
#' An attribute carries what [subtypeCalls()], [writeReport()] and
#' [callProvenance()] need. It is plain data, so it survives [saveRDS()], and
#' rows may be dropped or reordered.
#' @seealso [addSubtypes()] to keep the calls in an object.
#' @examples
#' tumours <- exampleCohort("tcga")
#' patient <- tumours$expression[, "TCGA-A2-A0CV-01", drop = FALSE]
#' board <- subtype(patient)
#' board
#' subtypeCalls(board, "breast-er")
#' writeReport(board, tempfile(fileext = ".html"))
#' @export
subtype <- function(x, home = NULL, site = NULL, assay.type = NULL, seed = 0L,
                    num.threads = NULL, ...) {
    if (is.list(x) && !.isContainer(x)) {
        .fail("subtype() takes one matrix, not a list. Give it each in turn.")
    }
    options <- list(
        home = home, site = site, assay.type = assay.type, seed = seed,
        num.threads = num.threads, ...
    )
    parts <- .onExpression("subtype", x, NULL, options)
    structure(parts$calls, subtypeCalls = parts)
}

#' Find the subtypes, and keep them in the object
#'
#' Runs [subtype()] and writes its columns into `colData`, `pData` or Seurat's
#' metadata, as `subtype_origin`, `subtype_pam50`, `subtype_breast_er` and so
#' on. A second run with the same `prefix` replaces the first one's columns. No
#' other column is ever overwritten.
#'
#' @param x A `SummarizedExperiment` or subclass, an `ExpressionSet`, or a
#'   `Seurat` object of bulk tumours.
#' @param ... As for [subtype()].
#' @param prefix What the name of each new column starts with.
#' @return `x`, with the columns added. It also keeps what [subtypeCalls()] and
#'   [writeReport()] need, and can be given to them. If [addHope4Genes()] was
#'   run on it too, the report is of whichever was run last.
#' @examples
#' tumours <- exampleCohort("tcga")
#' eset <- Biobase::ExpressionSet(tumours$expression[, 1:5])
#' eset <- addSubtypes(eset, home = "COAD")
#' table(eset$subtype_colorectal_msi)
#' @export
addSubtypes <- function(x, ..., prefix = "subtype") {
    if (!.takesCalls(x)) {
        .fail(
            "An object of class ", class(x)[1L], " has no sample annotation ",
            "to add the calls to. Use subtype(), which returns them."
        )
    }
    .checkString(prefix, "prefix")
    board <- subtype(x, ...)
    parts <- attr(board, .subtypesKey)
    # `written` has the columns that each prefix so far was given.
    parts$written <- as.list(.keptSubtypes(x)$written)
    parts$columns <- make.names(
        paste(prefix, chartr("-", "_", names(board)), sep = "_")
    )
    present <- colnames(.sampleTable(x))
    stale <- intersect(parts$written[[make.names(prefix)]], present)
    .refuseToOverwrite(intersect(parts$columns, setdiff(present, stale)))
    parts$written[[make.names(prefix)]] <- parts$columns

    # A Seurat layer may hold only some of the samples.
    if (methods::is(x, "Seurat")) {
        board <- board[match(colnames(x), rownames(board)), ]
    }
    for (old in stale) x[[old]] <- NULL
    for (i in seq_along(board)) x[[parts$columns[i]]] <- board[[i]]
    if (!is.null(earlier <- .keptParts(x))) {
        earlier$subtypesCameLater <- TRUE
        x <- .withParts(x, earlier)
    }
    .withParts(x, parts, .subtypesKey)
}

.refuseToOverwrite <- function(columns) {
    if (length(columns)) {
        .fail(
            "The sample annotation already has ", .examples(columns), ", ",
            "which would be overwritten. Choose another prefix=."
        )
    }
}

#' One model's own result, from those of `subtype()`
#'
#' This does not start Python.
#'
#' @param x The data.frame from [subtype()], or the object from [addSubtypes()].
#'   Samples may be dropped or reordered.
#' @param model The name of a model that ran, such as `"cms"`. The result behind
#'   the origins is that of `"cancer-type"`.
#' @return The data.frame that [hope4genes()] gives, for the samples that this
#'   model ran on. It can be given to [explainCall()], [plotCallHeatmap()] and
#'   all else that takes calls. With no `model`, the data.frame that [subtype()]
#'   gives.
#' @examples
#' tumours <- exampleCohort("tcga")
#' board <- subtype(tumours$expression[, 1:5])
#' msi <- subtypeCalls(board, "colorectal-msi")
#' msi[, c("prediction", "confidence", "flag")]
#' head(explainCall(msi, 1))
#' @export
subtypeCalls <- function(x, model = NULL) {
    parts <- .subtypeParts(x)
    board <- parts$calls[.subtypedSamples(x, parts), , drop = FALSE]
    if (is.null(model)) {
        return(structure(board, subtypeCalls = parts))
    }
    .checkString(model, "model")
    results <- .resultsFor(parts, rownames(board))
    if (model %in% names(parts$provenance$not_run)) {
        .fail(model, " was not run. ", parts$provenance$not_run[[model]])
    }
    if (!model %in% names(results)) {
        .fail(
            "There are no calls of ", model, " for these samples. The models ",
            "that ran on them are: ",
            if (length(results)) .examples(names(results)) else "none", "."
        )
    }
    results[[model]]
}

# The name under which a data.frame or an object keeps the parts. It must not
# start with "hope4genes", which attr() would match in part.
.subtypesKey <- "subtypeCalls"

.keptSubtypes <- function(x) {
    if (.takesCalls(x)) .keptParts(x, .subtypesKey) else attr(x, .subtypesKey)
}

.subtypeParts <- function(x) {
    parts <- .keptSubtypes(x)
    if (is.null(parts)) {
        .fail(
            "This needs what subtype() or addSubtypes() returned. Rows may be ",
            "dropped with board[rows, ], but choosing columns or merging ",
            "loses the models' results."
        )
    }
    parts
}

# The calls that addHope4Genes() left in an object, if any.
.otherCalls <- function(x) if (.takesCalls(x)) .keptParts(x)

# Whether subtypes are the calls that `x` was last given.
.showsSubtypes <- function(x) {
    others <- .otherCalls(x)
    !is.null(.keptSubtypes(x)) &&
        (is.null(others) || isTRUE(others$subtypesCameLater))
}

.refuseSubtypes <- function(x) {
    if (!is.null(.keptSubtypes(x)) && is.null(.otherCalls(x))) {
        .fail(
            "This needs the calls of one model, and subtype() gives those of ",
            "several. Choose one with subtypeCalls()."
        )
    }
}

# The names of the samples that `x` still has. Their calls must be as they were
# made, or one patient could be given another's page.
.subtypedSamples <- function(x, parts) {
    table <- if (.takesCalls(x)) .sampleTable(x) else x
    columns <- if (.takesCalls(x)) parts$columns else names(parts$calls)
    samples <- rownames(table)
    lacksNames <- is.null(samples) || anyDuplicated(samples)
    if (lacksNames && nrow(table) == nrow(parts$calls)) {
        samples <- rownames(parts$calls)
    }
    rows <- match(samples, rownames(parts$calls))
    isAsMade <- function(column, made) {
        now <- table[[column]]
        is.null(now) || identical(as.character(now), as.character(made[rows]))
    }
    if (all(is.na(rows)) || !all(unlist(Map(isAsMade, columns, parts$calls)))) {
        .fail(
            "There are no samples, or their names or calls were changed, so ",
            "they no longer match the models' results. Use the calls as they ",
            "were made, or some of their rows."
        )
    }
    samples[!is.na(rows)]
}

# Each model's result on those of these samples that it ran on, if any.
.resultsFor <- function(parts, samples) {
    results <- lapply(parts$results, function(own) {
        .asResult(own)[intersect(samples, rownames(own$calls)), ]
    })
    Filter(nrow, results)
}

# `ofOneModel` has the arguments of writeReport() that these pages do not take.
.reportSubtypes <- function(x, path, ofOneModel) {
    if (!all(vapply(ofOneModel, is.null, TRUE))) {
        .fail(
            "labels=, groupBy= and embedding= are for one model's page. ",
            "Choose the model with subtypeCalls()."
        )
    }
    board <- subtypeCalls(x)
    parts <- .subtypeParts(board)
    results <- lapply(.resultsFor(parts, rownames(board)), .resultForPython)
    sent <- list(
        calls = board, results = if (length(results)) results,
        record = parts$record
    )
    .python("subtypes_report", list(board = sent, path = path.expand(path)))
    invisible(path)
}
