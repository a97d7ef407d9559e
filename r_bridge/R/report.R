#' Write an HTML report
#'
#' `writeReport()` writes one self-contained page with the summary, plots, a
#' table to filter and each sample's evidence. One sample, as in
#' `calls["S03", ]`, gets a page of its own. `methodsText()` gives the report's
#' paragraph for a paper.
#'
#' `writeReport()` also takes what [subtype()] or [addSubtypes()] returned, and
#' then gives the origins and the calls of every model.
#'
#' @inheritParams evaluateCalls
#' @param path The file to write.
#' @param groupBy Each cell's cluster, to add their calls and a dot plot.
#' @param embedding A matrix with two coordinates for each cell, such as a UMAP.
#' @return `path`, invisibly; or the paragraph.
#' @examples
#' golub <- exampleCohort("golub")
#' calls <- hope4genes(golub$expression, golub$signature)
#' writeReport(calls, tempfile(fileext = ".html"), golub$labels)
#' methodsText(calls)
#' @export
writeReport <- function(calls, path, labels = NULL, groupBy = NULL,
                        embedding = NULL) {
    .checkString(path, "path")
    if (.showsSubtypes(calls)) {
        return(.reportSubtypes(calls, path, list(labels, groupBy, embedding)))
    }
    if (!is.null(embedding)) embedding <- as.data.frame(embedding)
    .onResult(
        "report", calls, path.expand(path), .knownLabels(calls, labels),
        .knownLabels(calls, groupBy, "groupBy"), embedding
    )
    invisible(path)
}

#' @rdname writeReport
#' @export
methodsText <- function(calls) .onResult("methods", calls)
