#' Compare two classifications, or calls and a clinical variable
#'
#' The classes may have any names. Samples are matched by name where both have
#' names, and those that lack either value are left out.
#'
#' @param first Each sample's class: the result of [hope4genes()] or
#'   [addHope4Genes()], a vector or factor, or the path of a file.
#' @param second The same, or a number such as age. If `first` is an object, it
#'   may name a column of its sample annotation.
#' @param numeric Whether `second` is a measurement. By default numbers are one,
#'   unless they are whole and either few or counting up, as clusters do.
#' @param seed Fixes the permutation test.
#' @return `compareCalls()`: a list of the cross `table`, `n_samples`, the
#'   `adjusted_rand` index, Cohen's `kappa` (`NA` unless the names match), and
#'   the name of a `test` with its `p_value`. For a measurement, `table` holds
#'   each class's size and quartiles, and the test is Kruskal and Wallis's.
#'
#'   `plotComparison()`: the part of the table that was drawn, invisibly.
#' @examples
#' cohort <- exampleCohort("all_subtypes")
#' calls <- hope4genes(cohort$expression, cohort$signature)
#' comparison <- compareCalls(calls, cohort$labels)
#' comparison$adjusted_rand
#' plotComparison(comparison)
#' @export
compareCalls <- function(first, second, numeric = NULL, seed = 0L) {
    titles <- c(deparse1(substitute(first)), deparse1(substitute(second)))
    if (.isPath(second)) titles[2L] <- basename(second)
    first <- .asCalls(first)
    sides <- lapply(list(first, .asCalls(second)), function(side) {
        if (is.data.frame(side) && !is.null(side$prediction)) {
            return(I(structure(side$prediction, names = rownames(side))))
        }
        isFile <- .isPath(side) && file.exists(sub(":[^:]*$", "", side))
        if (isFile && !.isRFile(side)) side else .knownLabels(first, side, "it")
    })
    if (is.null(seed)) seed <- sample.int(.Machine$integer.max, 1L)
    found <- .python("compare", list(
        first = sides[[1L]], second = sides[[2L]], numeric = numeric,
        seed = seed
    ))
    if (found$test != "Kruskal-Wallis") storage.mode(found$table) <- "integer"
    names(dimnames(found$table)) <- titles
    structure(found[names(found) != "summary"], summary = found$summary)
}

#' @rdname compareCalls
#' @param comparison What `compareCalls()` returned.
#' @export
plotComparison <- function(comparison) {
    if (is.null(attr(comparison, "summary"))) {
        .fail("This needs the whole list that compareCalls() returned.")
    }
    isNumeric <- comparison$test == "Kruskal-Wallis"
    part <- .commonest(comparison$table, if (isNumeric) "n")
    titles <- .shortened(names(dimnames(comparison$table)), 40L)
    old <- (if (isNumeric) .drawBoxes else .drawCounts)(part$table, titles)
    on.exit(graphics::par(old))
    .heading(
        paste(
            titles[1L], "against", titles[2L], "in",
            .samples(comparison$n_samples)
        ),
        paste0(attr(comparison, "summary"), ". ", part$note)
    )
    invisible(part$table)
}

.commonest <- function(table, sizes = NULL) {
    frame <- as.data.frame.matrix(table, optional = TRUE)
    .python("commonest_part", list(table = frame, sizes = sizes))
}

.drawBoxes <- function(table, titles) {
    y <- seq_len(nrow(table))
    names <- sprintf("%s (%d)", .shortened(rownames(table)), table[, "n"])
    old <- .canvas(grDevices::extendrange(table[, -1L]), c(max(y) + 0.6, 0.4),
        bottom = 0.65, left = .inches(names) + 0.25, right = 0.3
    )
    graphics::segments(table[, "min"], y, table[, "max"], y)
    .tiles(table[, "q1"], y - 0.3, table[, "q3"], y + 0.3, "#9ECAE1")
    graphics::segments(table[, "median"], y - 0.3, y1 = y + 0.3, lwd = 2)
    .beside(2L, y, names, .fitting(length(y)))
    .axis(1L, paste(titles[2L], "(median, quartiles and range)"))
    old
}
