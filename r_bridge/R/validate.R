#' Cross-validate a reference
#'
#' Calls each sample with the reference that [fitReference()] learns from the
#' other folds, so it tests what you would deploy.
#'
#' @inheritParams hope4genes
#' @param labels The class of each sample, or the name of a column of the sample
#'   annotation.
#' @param signature Markers or centroids. Without it, profiles are learned.
#' @param groups Each sample's donor or study, or the name of a column of the
#'   sample annotation. A group is held out whole.
#' @param folds By default 5, or one for each group if there are at most 10.
#' @param ... The options of [hope4genes()] about the input, `method`, `adapt`,
#'   `seed`, and `nGenes` as for [fitReference()].
#' @return A list of `calls`, a data.frame of each labelled sample's held-out
#'   call with its `label` and `fold`, `evaluation`, as from
#'   [evaluateCalls()], and a `summary` in words.
#' @examples
#' golub <- exampleCohort("golub")
#' crossValidate(golub$trainExpression, golub$trainLabels)$evaluation$accuracy
#' @export
crossValidate <- function(x, labels, signature = NULL, groups = NULL,
                          folds = NULL, assay.type = NULL, ...) {
    found <- .onExpression("validate", x, signature, list(
        labels = labels, groups = groups, folds = folds,
        assay.type = assay.type, ...
    ))
    found$evaluation <- .asEvaluation(found$evaluation)
    found
}
