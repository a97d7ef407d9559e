#' Plot calls against known classes
#'
#' `plotConfusion()` shows the counts of each label and call. `plotAccuracy()`
#' shows the accuracy of the calls that each FDR threshold keeps.
#'
#' @inheritParams evaluateCalls
#' @param calls The data.frame from [hope4genes()]. `plotAccuracy()` also takes
#'   a named list of them, to compare.
#' @param kind `"lines"`, or `"radar"` for one spoke per threshold.
#' @param measure `"accuracy"`, or `"share_called"` for the share of samples
#'   that each threshold keeps.
#' @return What was drawn, invisibly: the confusion matrix, or a matrix of
#'   thresholds by results.
#' @examples
#' cohort <- exampleCohort("all_subtypes")
#' calls <- hope4genes(cohort$expression, cohort$signature)
#' plotConfusion(calls, cohort$labels)
#' ntp <- hope4genes(cohort$expression, cohort$signature, method = "ntp")
#' plotAccuracy(list(graded = calls, ntp = ntp), cohort$labels)
#' @export
plotConfusion <- function(calls, labels) {
    evaluation <- evaluateCalls(calls, labels)
    counts <- evaluation$confusion
    part <- .commonest(counts)
    old <- .drawCounts(part$table, c("Known label", "Call"), classColors(calls))
    on.exit(graphics::par(old))
    .heading(
        sprintf(
            "Accuracy %.1f%% in %s",
            100 * evaluation$accuracy, .samples(sum(counts))
        ),
        sprintf(
            "95%% interval %s. Balanced accuracy %.1f%%. %s %s",
            paste(.percent(evaluation$accuracy_interval), collapse = " to "),
            100 * evaluation$balanced_accuracy,
            "Shading is the share of the row.", part$note
        )
    )
    invisible(counts)
}

.drawCounts <- function(counts, titles, colors = NULL) {
    rows <- .shortened(rownames(counts))
    columns <- .shortened(colnames(counts))
    left <- .inches(rows) + 0.65
    room <- (graphics::par("fin")[1L] - left - 0.3) / ncol(counts)
    upright <- .inches(columns) < room - 0.05
    below <- if (upright) 0.15 else .inches(columns)
    old <- .canvas(
        c(0, ncol(counts)), c(nrow(counts), 0), below + 0.6, left, 0.3
    )
    shares <- counts / pmax(1L, rowSums(counts))
    x <- col(counts)
    y <- row(counts)
    fills <- grDevices::grey(0.96 - 0.8 * shares)
    graphics::rect(x - 1, y, x, y - 1, col = fills, border = "white")
    size <- .fitting(nrow(counts))
    graphics::text(x - 0.5, y - 0.5, ifelse(counts > 0L, counts, ""),
        cex = size, col = ifelse(shares > 0.5, "white", "black")
    )
    if (!is.null(colors)) .classChips(counts, colors)
    .beside(2L, y[, 1L] - 0.5, rows, size, 0.9)
    .beside(
        1L, x[1L, ] - 0.5, columns, size, 0.9, las = if (upright) 1L else 2L
    )
    lines <- function(inches) inches / graphics::par("csi") + 1.4
    .beside(2L, NA, titles[1L], line = lines(.inches(rows)), las = 0L)
    .beside(1L, NA, titles[2L], line = lines(below), las = 0L)
    old
}

.classChips <- function(counts, colors) {
    y <- seq_len(nrow(counts))
    x <- seq_len(ncol(counts))
    .tiles(
        -.across(0.12), y - 0.03, -.across(0.03), y - 0.97,
        .colorOf(rownames(counts), colors, "black")
    )
    .tiles(
        x - 0.97, max(y) + .down(0.12), x - 0.03, max(y) + .down(0.03),
        .colorOf(colnames(counts), colors)
    )
}

#' @rdname plotConfusion
#' @export
plotAccuracy <- function(calls, labels, kind = c("lines", "radar"),
                         measure = c("accuracy", "share_called")) {
    draw <- switch(match.arg(kind), lines = .drawLines, radar = .drawRadar)
    measure <- match.arg(measure)
    several <- is.list(calls) && !is.data.frame(calls) && length(calls) > 0L
    results <- if (several) calls else list(calls)
    if (is.null(names(results))) {
        names(results) <- vapply(
            results, function(x) callProvenance(x)$method, ""
        )
    }
    tables <- lapply(results, function(x) evaluateCalls(x, labels)$by_fdr)
    thresholds <- tables[[1L]]$max_fdr
    shares <- vapply(tables, `[[`, thresholds, measure)
    rownames(shares) <- ifelse(
        thresholds < 1, paste0(100 * thresholds, "%"), "All"
    )
    shares <- shares[order(-thresholds), , drop = FALSE]
    # At most 80%, so that a small gap looks small.
    lowest <- min(0.8, floor(10 * shares) / 10, na.rm = TRUE)
    key <- .shortened(names(results))
    looks <- lapply(.looks, rep_len, length(key))
    old <- draw(shares, lowest, looks, .inches(key) + 0.8)
    on.exit(graphics::par(old))
    do.call(.legend, c(list(key), looks))
    titles <- c(accuracy = "Accuracy", share_called = "Share of samples kept")
    .heading(
        paste(titles[[measure]], "by FDR threshold"),
        "A stricter threshold keeps fewer calls."
    )
    invisible(shares)
}

# Shape and dash tell the lines apart too, since lines often coincide.
.looks <- list(
    col = c("#222222", "#BB5566", "#4477AA", "#997700", "#228833"),
    pch = c(1L, 0L, 2L, 5L, 6L), lty = c(1L, 2L, 3L, 4L, 1L), lwd = 1.5
)

.drawLines <- function(shares, lowest, looks, right) {
    x <- seq_len(nrow(shares))
    ylim <- grDevices::extendrange(c(lowest, 1))
    old <- .canvas(range(x) + c(-0.3, 0.3), ylim, 0.65, 0.6, right)
    ticks <- pretty(c(lowest, 1))
    graphics::abline(h = ticks, col = .faint)
    do.call(graphics::matlines, c(list(x, shares, type = "o"), looks))
    .axis(1L, "FDR threshold", at = x, labels = rownames(shares))
    .axis(2L, at = ticks, labels = .percent(ticks))
    old
}

.drawRadar <- function(shares, lowest, looks, right) {
    old <- .canvas(c(-1.4, 1.4), c(-1.25, 1.25), 0.1, 0.1, right, asp = 1)
    spokes <- c(seq_len(nrow(shares)), 1L)
    angles <- 2 * pi * (spokes - 1) / nrow(shares)
    # The hole in the middle keeps the lowest values of the spokes apart.
    radius <- function(share) 0.15 + 0.85 * (share - lowest) / (1 - lowest)
    rings <- seq(lowest, 1, length.out = 3L)
    graphics::matlines(
        outer(sin(angles), radius(rings)), outer(cos(angles), radius(rings)),
        col = .faint, lty = 1L
    )
    graphics::segments(0, 0, sin(angles), cos(angles), col = .faint)
    graphics::text(1.2 * sin(angles[-1L]), 1.14 * cos(angles[-1L]),
        rownames(shares)[spokes[-1L]],
        cex = 0.8
    )
    between <- cos(angles[2L] / 2) * radius(rings)
    graphics::text(between * sin(angles[2L] / 2), between * cos(angles[2L] / 2),
        .percent(rings),
        cex = 0.65, col = .muted
    )
    reach <- radius(shares[spokes, , drop = FALSE])
    places <- list(reach * sin(angles), reach * cos(angles), type = "o")
    do.call(graphics::matlines, c(places, looks))
    old
}
