#' Assign samples to classes from marker genes
#'
#' Predicts the class of each column of `x`, from a signature or against a
#' frozen reference. What it decides about the input, such as normalising raw
#' counts, it says in a message, and each such decision has an option.
#'
#' @param x Genes in rows and samples in columns: a matrix, data.frame,
#'   `dgCMatrix`, `DelayedMatrix`, `ExpressionSet`, `SummarizedExperiment` or
#'   subclass, `Seurat` object, `DGEList`, `EList`, `EListRaw` or `MAList`.
#'   It may also be a named vector for one sample, the path of a file, the paths
#'   or the folder of files of one sample each, or a named list of several
#'   assays of the same samples.
#' @param signature A name from [listModels()], such as `"pam50"` or `"immune"`.
#'   Or the markers of each class: a named list of genes or of named weights, a
#'   `GeneSetCollection`, a `GeneColorSet`, a data.frame with the columns `gene`
#'   and `class` (and optionally `weight`, `direction`, and a tree's `parent`),
#'   a CMScaller template, or the path of a file. Or centroids: a matrix or
#'   data.frame of genes by classes, or genefu's `pam50`. For several assays, a
#'   list of these with the names of `x`.
#' @param reference In place of a signature: a reference from [fitReference()],
#'   or the path of a saved one. For several assays, a list of these.
#' @param method For markers: `"graded"` (the default), `"classic"` for the
#'   published Hope4Genes, or `"ntp"` for Nearest Template Prediction. For
#'   centroids: `"centroid"` (the default), `"spearman"` for PAM50's published
#'   rule, or for absolute levels `"profile"` and `"likeness"`. For a model of
#'   [listModels()], `"authors"` runs its published rule.
#' @param assay.type The assay, by name or position. The default is `logcounts`
#'   or `exprs` if there is one, and otherwise the first. For a Seurat object
#'   it is an assay, a layer, or both as in `"RNA/counts"`; the default is the
#'   `data` layer of the active assay.
#' @param seed The same seed gives the same result in R, in Python and on the
#'   command line. `NULL` draws one from R's generator.
#' @param num.threads The number of threads. The default is all cores.
#' @param ... The options below.
#'
#' @return A data.frame with one row per sample, in the order of `x`:
#' \describe{
#' \item{`prediction`, `secondary`}{The class and the runner-up, as factors.}
#' \item{`confidence`}{The chance that the call is right. `NA` for `"ntp"`.}
#' \item{`p_value`, `fdr`, `statistic`}{Whether the winner's markers stand out
#'   more than by chance, and the statistic tested.}
#' \item{`energy`}{The network's energy.}
#' \item{`novelty`}{High for a sample that fits no class well.}
#' \item{`n_markers`}{The markers detected in the sample.}
#' \item{`status`}{`ok`, or why there is no call: `unclassified`,
#'   `no_evidence` or `below_threshold` (withheld on request).}
#' \item{`nearest`}{The best class, even if the call was withheld.}
#' \item{`flag`}{`none`, or why to doubt the call: `unknown` (it fits no class),
#'   `mixed` (two classes are on), `weak` (too little evidence) or `outlier`
#'   (on another scale, or no sample at all).}
#' \item{`level_1`, `level_2`, ...}{For a tree: the path down to the call.}
#' \item{`resembles`}{The kind of tumour, tissue or cell that it is most like.}
#' \item{`ontology_id`}{For a model of cells: the call's Cell Ontology term.}
#' \item{`proliferation`, `ror_s`, `ror_p`}{PAM50's published scores.}
#' \item{`tumour_share`}{For a solid tumour: the share of its RNA that is not
#'   from the healthy organ, muscle or fat.}
#' \item{`remark`}{What to bear in mind with this model's call, such as whom it
#'   holds for, or that the sample may be of none of its classes.}
#' }
#' An attribute carries what [classScores()], [explainCall()] and the plots
#' need, including the samples' marker values. It is plain data, so it survives
#' [saveRDS()], and rows may be dropped or reordered.
#'
#' Errors, warnings and messages have the classes `hope4genesError`,
#' `hope4genesWarning` and `hope4genesMessage`.
#'
#' @seealso [subtype()] to run every model for a tumour's kind;
#'   [addHope4Genes()], [evaluateCalls()], [plotCallHeatmap()]
#' @examples
#' golub <- exampleCohort("golub")
#' calls <- hope4genes(golub$expression, golub$signature)
#' head(calls)
#' table(calls$prediction, golub$labels)
#' @aliases hope4genes,ANY-method hope4genes,matrix-method
#' @aliases hope4genes,data.frame-method hope4genes,dgCMatrix-method
#' @aliases hope4genes,ExpressionSet-method
#' @aliases hope4genes,SummarizedExperiment-method
#' @importFrom methods setGeneric setMethod
#' @importClassesFrom Matrix dgCMatrix
#' @export
setGeneric("hope4genes",
    function(x, signature = NULL, reference = NULL, method = NULL,
             assay.type = NULL, seed = 0L, num.threads = NULL, ...) {
        standardGeneric("hope4genes")
    },
    signature = "x"
)

.classify <- function(x, signature = NULL, reference = NULL, method = NULL,
                      assay.type = NULL, seed = 0L, num.threads = NULL, ...) {
    if (methods::is(signature, "Hope4GenesReference") && is.null(reference)) {
        reference <- signature
        signature <- NULL
    }
    options <- list(
        reference = reference, method = method, assay.type = assay.type,
        seed = seed, num.threads = num.threads, ...
    )
    .asResult(.onExpression("classify", x, signature, options))
}

# One function reads every container. Bioconductor's classes are named without
# importing their packages, which take seconds to load.
local(for (class in c(
    "ANY", "matrix", "data.frame", "dgCMatrix", "ExpressionSet",
    "SummarizedExperiment"
)) {
    suppressMessages(
        setMethod("hope4genes", class, .classify, where = topenv())
    )
})

#' Classify, and keep the calls in the object
#'
#' Runs [hope4genes()] and writes the calls into `colData`, `pData` or Seurat's
#' metadata.
#'
#' @param x A `SummarizedExperiment` or subclass, an `ExpressionSet`, or a
#'   `Seurat` object.
#' @param signature,... As for [hope4genes()].
#' @param groupBy Groups such as clusters: the name of a column of the sample
#'   annotation, or one value per sample. Each group gets a call too, the class
#'   with the highest mean score over its members.
#' @param name The name of the column of predictions. The other columns of the
#'   calls get it as a prefix, as in `hope4genes_fdr`, and each sample's
#'   group has its call in `hope4genes_group` and its flag in
#'   `hope4genes_group_flag`. [groupCalls()] gives the whole table of groups.
#' @return `x`, with the columns added or replaced. It also keeps what the
#'   plots, [explainCall()] and [writeReport()] need, and can be given to them.
#' @examples
#' golub <- exampleCohort("golub")
#' eset <- Biobase::ExpressionSet(golub$expression)
#' eset <- addHope4Genes(eset, golub$signature)
#' table(eset$hope4genes)
#' @export
addHope4Genes <- function(x, signature = NULL, ..., groupBy = NULL,
                          name = "hope4genes") {
    if (!.takesCalls(x)) {
        .fail(
            "An object of class ", class(x)[1L], " has no sample annotation ",
            "to add the calls to. Use hope4genes(), which returns them."
        )
    }
    .checkString(name, "name")
    groups <- .labels(groupBy, x, "groupBy")
    calls <- hope4genes(x, signature, ...)
    columns <- as.list(calls)
    if (!is.null(groups)) {
        columns <- c(columns, .onResult("groups", calls, groups)$columns)
    }
    names(columns) <- paste(name, names(columns), sep = "_")
    names(columns)[1L] <- name
    # A Seurat layer may hold only some of the cells.
    if (methods::is(x, "Seurat")) {
        columns <- lapply(columns, `[`, match(colnames(x), rownames(calls)))
    }
    stale <- paste(name, sep = "_", c(
        "group", "group_flag", paste0("level_", seq_len(10L)), "resembles",
        "ontology_id", "proliferation", "ror_s", "ror_p", "tumour_share",
        "remark"
    ))
    for (old in intersect(stale, colnames(.sampleTable(x)))) x[[old]] <- NULL
    for (column in names(columns)) x[[column]] <- columns[[column]]
    .withParts(x, c(attr(calls, "hope4genes"), name = name))
}
