#' Plot the calls of a cohort
#'
#' `plotCallHeatmap()` shows the markers of each class in each sample, below
#' strips of the call, its flag, confidence and FDR. `plotCallScores()` shows
#' each sample's score for each class. Samples go by call, the surest first; of
#' more than 800, an evenly spaced selection is drawn.
#'
#' @inheritParams evaluateCalls
#' @param top How many markers of each class to show, by weight. The default is
#'   all.
#' @param tracks More strips: a data.frame with a row for each sample, or a
#'   named list of vectors. For an object from [addHope4Genes()], also names of
#'   its annotation's columns. Numbers are shaded from low to high.
#' @param colors Your own: a colour by class, and by track either colours named
#'   by value or, for numbers, colours from low to high. For example,
#'   `list(AML = "red", sex = c(F = "gold", M = "navy"))`.
#' @return The names of the samples drawn, from left to right, invisibly.
#' @examples
#' cohort <- exampleCohort("all_subtypes")
#' calls <- hope4genes(cohort$expression, cohort$signature)
#' plotCallHeatmap(calls, cohort$labels)
#' plotCallScores(calls)
#' @export
plotCallHeatmap <- function(calls, labels = NULL, top = NULL, tracks = NULL,
                            colors = NULL) {
    calls <- .asCalls(calls)
    view <- .onResult(
        "heatmap", calls, .knownLabels(calls, labels), top,
        .tracks(calls, tracks), .inHex(colors)
    )
    shown <- calls[view$order, ]
    bands <- view$bands
    strips <- .strips(shown, view$colors, view$flagColors, view$tracks)
    keys <- c(.flagKey(calls, view$flagColors, strips), view$keys)
    titles <- .bandTitles(names(bands), view$sizes)
    named <- max(vapply(bands, nrow, 0L)) * length(bands) <= 48L
    genes <- if (named) .shortened(unlist(lapply(bands, rownames)), 24L)
    old <- .canvas(c(0, nrow(shown)), c(length(bands), 0),
        bottom = 0.75 + .inches(.sampleNames(shown), 0.65),
        left = .inches(c(titles, .shortened(names(strips)))) + 0.35,
        right = .inches(genes, 0.6) + 0.25, top = .stripsHeight(strips, keys)
    )
    on.exit(graphics::par(old))
    usual <- setdiff(seq_len(nrow(shown)), which(shown$flag == "outlier"))
    values <- do.call(rbind, bands)[, usual]
    sizes <- abs(values[is.finite(values) & values != 0])
    limit <- if (length(sizes)) signif(stats::quantile(sizes, 0.95), 2L) else 1
    .drawBands(bands, limit, view$colors, genes)
    .beside(2L, seq_along(bands) - 0.5, titles, .fitting(length(bands)), 1)
    .drawStrips(strips, keys)
    .markSamples(shown)
    .drawKeys(limit, view$valueName, names(strips))
    .cohortHeading("Marker genes", calls, shown)
    invisible(rownames(shown))
}

#' @rdname plotCallHeatmap
#' @export
plotCallScores <- function(calls) {
    calls <- .asCalls(calls)
    view <- .onResult("order", calls)
    shown <- calls[view$order, ]
    scores <- classScores(shown)[, view$classes, drop = FALSE]
    scores[is.na(scores)] <- 0
    ends <- c(
        min(0, floor(10 * scores) / 10), max(0.1, ceiling(10 * scores) / 10)
    )
    called <- table(calls$prediction)[colnames(scores)]
    titles <- .bandTitles(colnames(scores), paste(called, "called"))
    strips <- .strips(shown, classColors(calls), view$flagColors)
    strips <- strips[names(strips) %in% c("Call", "Flag")]
    keys <- .flagKey(calls, view$flagColors, strips)
    old <- .canvas(c(0, nrow(shown)), c(ncol(scores), 0),
        bottom = 0.2 + .inches(.sampleNames(shown), 0.65),
        left = .inches(titles) + 0.25, right = 0.65,
        top = .stripsHeight(strips, keys)
    )
    on.exit(graphics::par(old))
    colors <- .colorOf(colnames(scores), classColors(calls))
    right <- seq_len(nrow(shown))
    for (k in seq_along(colors)) {
        height <- function(y) k - 0.14 - 0.7 * (y - ends[1L]) / diff(ends)
        .tiles(0, height(ends[1L]), nrow(shown), height(ends[2L]), "#F4F4F4")
        graphics::polygon(
            rep(c(0, right), each = 2L),
            height(c(0, rep(scores[, k], each = 2L), 0)),
            col = colors[k], border = NA
        )
        .beside(4L, height(ends), ends, .fitting(3.5 * length(colors), 0.6))
    }
    .beside(2L, seq_along(colors) - 0.5, titles, .fitting(length(colors)))
    .beside(4L, NA, view$scoreName, line = 1.8, las = 0L)
    .drawStrips(strips, keys)
    .markSamples(shown)
    .cohortHeading("Class scores", calls, shown)
    invisible(rownames(shown))
}

.valueColors <- function() rev(grDevices::hcl.colors(101L, "RdBu"))
.confidenceColors <- function() rev(grDevices::hcl.colors(101L, "Purples"))
.fdrSteps <- c(0, 0.01, 0.05, 0.2, 1)
.fdrColors <- c("#1B4D3E", "#5AA58A", "#CDE6D5", "#F6E8C3")

.tiles <- function(left, bottom, right, top, colors) {
    graphics::rect(
        left, bottom, right, top, col = colors, border = NA, xpd = TRUE
    )
}

.raster <- function(colors, left, bottom, right, top) {
    graphics::rasterImage(
        grDevices::as.raster(colors), left, bottom, right, top,
        interpolate = FALSE, xpd = TRUE
    )
}

.bandTitles <- function(classes, details) {
    form <- if (length(classes) <= 6L) "%s\n%s" else "%s (%s)"
    sprintf(form, .shortened(classes), details)
}

# Each class gets the same height, so that 5 markers can be seen beside 500.
.drawBands <- function(bands, limit, colors, genes) {
    most <- ceiling(100 * graphics::par("pin")[2L] / length(bands))
    for (k in seq_along(bands)) {
        band <- bands[[k]]
        # Rows thinner than a pixel are averaged, lest the device drop some.
        group <- ceiling(seq_len(nrow(band)) * min(1, most / nrow(band)))
        observed <- rowsum(1 - is.na(band), group)
        band <- rowsum(band, group, na.rm = TRUE) / observed / limit
        shades <- .valueColors()[51 + round(50 * pmax(-1, pmin(1, band)))]
        shades[is.na(shades)] <- .noCall
        .raster(matrix(shades, nrow(band)), 0, k, ncol(band), k - 1)
    }
    edges <- seq_along(bands)
    graphics::abline(h = edges, col = "white", lwd = 2)
    .tiles(
        -.across(0.14), edges - 0.02, -.across(0.04), edges - 0.98,
        .colorOf(names(bands), colors)
    )
    sizes <- vapply(bands, nrow, 0L)
    within <- (sequence(sizes) - 0.5) / rep(sizes, sizes)
    places <- rep(edges - 1, sizes) + within
    .beside(4L, places, genes, .fitting(max(sizes) * length(sizes), 0.6))
}

.drawKeys <- function(limit, valueName, strips) {
    keys <- list(
        list(valueName, .valueColors(), c(-limit, 0, limit)),
        list("Confidence", .confidenceColors(), c(0, 0.5, 1)),
        list("FDR", .fdrColors, .fdrSteps)
    )[c(TRUE, c("Confidence", "FDR") %in% strips)]
    floor <- graphics::grconvertY(0, "nfc", "inches")
    y <- graphics::grconvertY(floor + c(0.13, 0.31, 0.42, 0.52), "inches")
    for (i in seq_along(keys)) {
        x <- graphics::grconvertX(0.32 * i - c(0.26, 0.02), "nfc")
        ticks <- keys[[i]][[3L]]
        .raster(rbind(keys[[i]][[2L]]), x[1L], y[3L], x[2L], y[4L])
        at <- seq(x[1L], x[2L], length.out = length(ticks))
        graphics::text(at, y[2L], ticks, cex = 0.65, xpd = TRUE)
        graphics::text(mean(x), y[1L], keys[[i]][[1L]], cex = 0.7, xpd = TRUE)
    }
}

.sampleNames <- function(shown) {
    if (nrow(shown) <= 40L) .shortened(rownames(shown), 20L)
}

# Rule between the calls, and name the samples if there is room.
.markSamples <- function(shown) {
    codes <- as.integer(addNA(shown$prediction))
    edges <- which(diff(codes) != 0L)
    # More rules would hide the plot.
    if (length(edges) <= 40L) graphics::abline(v = edges, lwd = 0.6)
    .nameSamples(shown)
}

.nameSamples <- function(shown) {
    size <- .fitting(nrow(shown), 0.65, axis = 1L)
    .beside(1L, seq_len(nrow(shown)) - 0.5, .sampleNames(shown), size, 0.3)
}

.samples <- function(n) {
    paste(format(n, big.mark = ","), ngettext(n, "sample", "samples"))
}

.cohortHeading <- function(what, calls, shown) {
    note <- paste0(
        "Method ", callProvenance(calls)$method,
        ". Samples by call, the surest first",
        if (nrow(shown) < nrow(calls)) {
            paste0(" (", nrow(shown), " shown, evenly spaced)")
        },
        if (anyNA(shown$prediction)) "; grey has no call", "."
    )
    .heading(paste(what, "in", .samples(nrow(calls))), note)
}
