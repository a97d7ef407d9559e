#' Estimate the fractions of a mixture
#'
#' Gives each class's share of each sample, for bulk tissue, tumour purity or
#' spatial spots. These are shares of RNA, not of cells: a large cell counts for
#' more than a small one. `plotFractions()` draws them as stacked bars, below
#' each sample's fit.
#'
#' @inheritParams hope4genes
#' @param signature A table of absolute profiles: a matrix or data.frame of
#'   genes by classes, or the path of a file.
#' @param reference In its place, a reference that [fitReference()] learned from
#'   labels with no signature, or the path of a saved one.
#' @param tissue,classes Keep only the types of cell of these organs, or only
#'   these classes, as in [readSignature()].
#' @param ... The options of [hope4genes()] about the input.
#' @param estimate What `estimateFractions()` returned.
#' @return `estimateFractions()`: a list of the matrix `fractions`, with a row
#'   for each sample that sums to 1; `lower` and `upper`, a rough 95% interval;
#'   `fit`, the correlation of each sample with its fitted mixture; and
#'   `provenance`.
#'
#'   `plotFractions()`: the names of the samples drawn, invisibly.
#' @examples
#' pbmc <- exampleCohort("pbmc")
#' reference <- fitReference(pbmc$trainExpression, labels = pbmc$trainLabels)
#' pools <- rowsum(t(expm1(pbmc$expression)), seq_along(pbmc$labels) %% 12)
#' estimate <- estimateFractions(t(pools), reference = reference)
#' head(estimate$fractions)
#' plotFractions(estimate)
#' @export
estimateFractions <- function(x, signature = NULL, reference = NULL,
                              assay.type = NULL, num.threads = NULL,
                              tissue = NULL, classes = NULL, ...) {
    if (!is.null(tissue) || !is.null(classes)) {
        if (is.null(signature)) {
            .fail("tissue= and classes= filter a signature. Give one.")
        }
        signature <- readSignature(
            signature,
            tissue = tissue, classes = classes
        )
    }
    .onExpression("fractions", x, signature, list(
        reference = reference, assay.type = assay.type,
        num.threads = num.threads, ...
    ))
}

#' @rdname estimateFractions
#' @export
plotFractions <- function(estimate) {
    if (!is.list(estimate) || !is.matrix(estimate$fractions)) {
        .fail(
            "This needs the list that estimateFractions() returned, not ",
            .describe(estimate), "."
        )
    }
    view <- .python("stacked", list(
        shares = as.data.frame(estimate$fractions),
        fit = I(unname(estimate$fit))
    ))
    shares <- view$shares
    names <- .shortened(colnames(shares))
    old <- .canvas(c(0, nrow(shares)), c(0, 1.25),
        bottom = 0.2 + .inches(.sampleNames(shares), 0.65), left = 0.75,
        right = .inches(names) + 0.55
    )
    on.exit(graphics::par(old))
    edges <- rep(0:nrow(shares), each = 2L)
    # The highest first, so that no seam shows between two classes.
    for (k in rev(seq_len(ncol(shares)))) {
        tops <- rowSums(shares[, seq_len(k), drop = FALSE])
        graphics::polygon(
            edges, c(0, rep(tops, each = 2L), 0),
            col = view$colors[k], border = NA
        )
    }
    if (length(.sampleNames(shares))) graphics::abline(v = edges, col = "white")
    .tiles(0, 1.07, nrow(shares), 1.25, "#F4F4F4")
    fit <- 1.07 + 0.18 * pmax(0, rep(view$fit, each = 2L))
    graphics::lines(edges[-c(1L, length(edges))], fit, xpd = TRUE)
    .axis(2L, at = c(1.07, 1.25), labels = 0:1)
    .axis(2L, at = 0:4 / 4, labels = .percent(0:4 / 4))
    .beside(2L, c(0.5, 1.16), c("Share of RNA", "Fit"), line = 2.6, las = 0L)
    .nameSamples(shares)
    .legend(rev(names), fill = rev(view$colors), border = NA)
    .heading(view$title, view$note)
    invisible(rownames(shares))
}
