#' Freeze a cohort as a reference
#'
#' `fitReference()` learns from a cohort all that [hope4genes()] needs, so that
#' later samples can be classified one at a time. A reference holds no
#' patient's values. It survives [saveRDS()], and the file that
#' `saveReference()` writes also loads in Python and on the command line.
#'
#' With `labels` and no `signature`, it learns a profile for each class. Such a
#' reference works on other platforms, with whatever genes they have. If a class
#' has one sample, its profile is that sample's values, and a warning says so.
#'
#' Several studies may be a named list, with `labels` a list of the same names
#' or a column that each has. Or give one matrix, with `groups`.
#'
#' @inheritParams hope4genes
#' @param labels Known classes, if any: one value per sample, or the name of a
#'   column of the sample annotation. Several names, or a data.frame of several
#'   columns, from coarse to fine, make a tree of classes.
#' @param ... The options of [hope4genes()] about the input, `batch`, `home` and
#'   `maxFitSamples`; `groups`, each sample's study; and `nGenes`, the size of a
#'   panel.
#' @param name,version,citation What results and reports are to call it by.
#' @param validation What [crossValidate()] found. Only its summary is kept.
#' @param reference,object A reference.
#' @param path The reference's file, which by custom ends in `.h4g`.
#' @return `fitReference()` and `loadReference()` return an object of class
#'   `Hope4GenesReference`. `saveReference()` returns `path`, invisibly,
#'   and `referenceGenes()` the genes that it looks for in new data.
#' @examples
#' golub <- exampleCohort("golub")
#' reference <- fitReference(golub$trainExpression, labels = golub$trainLabels)
#' path <- saveReference(reference, tempfile(fileext = ".h4g"))
#' patient <- golub$expression[, 1, drop = FALSE]
#' hope4genes(patient, reference = loadReference(path))
#' @aliases Hope4GenesReference-class
#' @export
fitReference <- function(x, signature = NULL, labels = NULL, method = NULL,
                         assay.type = NULL, seed = 0L, num.threads = NULL,
                         ...) {
    options <- list(
        labels = labels, method = method, assay.type = assay.type,
        seed = seed, num.threads = num.threads, ...
    )
    do.call(.newReference, .onExpression("fit", x, signature, options))
}

#' @rdname fitReference
#' @export
saveReference <- function(reference, path, name = NULL, version = NULL,
                          citation = NULL, validation = NULL) {
    .checkString(path, "path")
    .python("save", list(
        reference = .reference(reference), path = path.expand(path),
        name = name, version = version, citation = citation,
        validation = if (is.list(validation)) validation$summary else validation
    ))
    invisible(path)
}

#' @rdname fitReference
#' @export
referenceGenes <- function(reference) {
    unlist(.python("genes", list(reference = .reference(reference))))
}

#' @rdname fitReference
#' @export
loadReference <- function(path) {
    .checkString(path, "path")
    do.call(.newReference, .python("load", list(reference = .reference(path))))
}

#' @importFrom methods setClass new
#' @exportClass Hope4GenesReference
.newReference <- setClass("Hope4GenesReference",
    slots = c(content = "raw", summary = "character")
)

#' @rdname fitReference
#' @importFrom methods show
#' @export
setMethod("show", "Hope4GenesReference", function(object) {
    cat(.respell(object@summary), "\n", sep = "")
})

# The content of a reference's file, or its path.
.reference <- function(reference) {
    reference <- .loaded(reference, "reference")
    if (methods::is(reference, "Hope4GenesReference")) {
        return(reference@content)
    }
    if (is.list(reference) && !.isTable(reference) && .isNamed(reference)) {
        return(lapply(reference, .reference))
    }
    if (!.isPath(reference)) {
        .fail(
            "reference= is ", .describe(reference), ". Give what ",
            "fit_reference returned, or the path of a saved reference."
        )
    }
    path.expand(reference)
}
