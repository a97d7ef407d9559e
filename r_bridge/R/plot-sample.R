#' Plot the evidence for one call
#'
#' `plotEvidence()` shows the genes that speak most for and against a call. The
#' other two need `method = "classic"`. `plotEnergy()` shows the sample's
#' starting energy against that of its shuffles, which gives the p-value.
#' `plotNetwork()` shows each marker's state through one run of the network.
#'
#' @inheritParams explainCall
#' @param top How many genes to show on each side.
#' @return What was drawn, invisibly: a data.frame of genes, a vector of
#'   energies, or a matrix of markers by changes of state.
#' @examples
#' golub <- exampleCohort("golub")
#' calls <- hope4genes(golub$expression, golub$signature, method = "classic")
#' plotEvidence(calls, 1)
#' plotEnergy(calls, 1)
#' plotNetwork(calls, 1)
#' @export
plotEvidence <- function(calls, sample, top = 10L) {
    sample <- .sampleName(calls, sample)
    view <- .onResult("evidence", calls, sample, top)
    genes <- view$genes
    colors <- classColors(calls)
    names <- .shortened(genes$shown, 28L)
    notes <- sprintf("z %+.2f", genes$z)
    marked <- c(
        intersect(names(colors), genes$marks),
        if (!all(genes$marks %in% names(colors))) "several classes"
    )
    key <- paste("Marks", .shortened(marked))
    reach <- 1.05 * max(abs(genes$support), 1e-12)
    old <- .canvas(c(-reach, reach), c(nrow(genes) + 0.6, 0.4),
        bottom = 0.65, left = .inches(names) + 0.25,
        right = .inches(notes) + .inches(key) + 0.7
    )
    on.exit(graphics::par(old))
    rows <- seq_len(nrow(genes))
    if (length(rows)) {
        fills <- .colorOf(genes$marks, colors)
        .tiles(0, rows - 0.36, genes$support, rows + 0.36, fills)
        .legend(key, .inches(notes) + 0.15,
            fill = .colorOf(marked, colors), border = NA
        )
    }
    graphics::abline(v = 0, col = .muted)
    .beside(2L, rows, names, .fitting(length(rows)))
    .beside(4L, rows, notes, .fitting(length(rows)), col = .muted)
    .axis(1L, view$axis)
    .heading(paste0(.shortened(sample), ": ", view$outcome), view$caption)
    invisible(genes)
}

#' @rdname plotEvidence
#' @export
plotEnergy <- function(calls, sample) {
    calls <- .asCalls(calls)
    sample <- .sampleName(calls, sample)
    view <- .onResult("energy", calls, sample)
    energy <- calls[match(sample, rownames(calls)), "energy"]
    breaks <- pretty(c(view$null, energy, energy - 1), 60L)
    counts <- tabulate(
        findInterval(view$null, breaks, TRUE), length(breaks) - 1L
    )
    key <- c(
        "This sample", paste(length(view$null), "shuffles with\nthe same call")
    )
    old <- .canvas(grDevices::extendrange(breaks), c(0, 1.04 * max(1, counts)),
        bottom = 0.65, left = 0.8, right = .inches(key) + 0.55
    )
    on.exit(graphics::par(old))
    color <- .colorOf(view$winner, classColors(calls))
    .tiles(breaks[-length(breaks)], 0, breaks[-1L], counts, .noCall)
    graphics::abline(v = energy, col = color, lwd = 3)
    .axis(1L, "Starting energy (lower is closer to a memory)")
    .axis(2L, "Shuffles")
    .legend(key, fill = c(color, .noCall), border = NA)
    title <- paste0(.shortened(sample), ": energy of the call ", view$winner)
    .heading(title, view$caption)
    invisible(view$null)
}

#' @rdname plotEvidence
#' @export
plotNetwork <- function(calls, sample) {
    sample <- .sampleName(calls, sample)
    view <- .onResult("network", calls, sample)
    states <- view$states
    changes <- as.integer(colnames(states))
    classes <- unique(view$classes)
    key <- c("On, in its class's colour", "Off", "Silenced")
    end <- max(changes) + max(1, 0.05 * max(changes))
    old <- .canvas(c(0, end), c(length(classes), 0),
        bottom = 0.65, left = .inches(.shortened(classes)) + 0.25,
        right = .inches(key) + 0.55
    )
    on.exit(graphics::par(old))
    steps <- findInterval(seq(0, end, length.out = 600L), changes)
    for (k in seq_along(classes)) {
        band <- states[view$classes == classes[k], , drop = FALSE]
        band <- band[!is.na(band[, 1L]), steps, drop = FALSE]
        band <- band[order(-band[, 1L], -rowSums(band)), , drop = FALSE]
        fills <- c(.faint, "white", .colorOf(classes[k], classColors(calls)))
        if (nrow(band)) {
            .raster(
                matrix(fills[band + 2], nrow(band)), 0, k - 0.04, end, k - 0.96
            )
        }
        graphics::rect(0, k - 0.04, end, k - 0.96, border = .muted, lwd = 0.6)
    }
    size <- .fitting(length(classes))
    .beside(2L, seq_along(classes) - 0.5, .shortened(classes), size)
    .axis(1L, "Changes of state", at = unique(round(pretty(changes))))
    .legend(key, fill = c("#222222", .faint, "white"))
    .heading(
        paste0(.shortened(sample), ": the network ", view$outcome),
        paste("One run. Each row is a marker.", view$ending)
    )
    invisible(states)
}
