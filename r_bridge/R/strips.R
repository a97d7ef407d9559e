# The rows of colours above a cohort's plot, and their keys.

.tracks <- function(calls, tracks) {
    if (is.character(tracks) && is.null(dim(tracks))) {
        tracks <- structure(as.list(tracks), names = tracks)
    }
    if (is.null(tracks) || .isTable(tracks)) {
        isNamed <- !is.data.frame(tracks) || .row_names_info(tracks) > 0L
        if (isNamed) {
            return(tracks)
        }
    }
    if (!is.list(tracks) || !.isNamed(tracks)) {
        .fail("tracks= takes a data.frame, or a list with a name for each.")
    }
    lapply(tracks, function(track) .knownLabels(calls, track, "tracks"))
}

.inHex <- function(colors) {
    if (is.null(colors)) {
        return(NULL)
    }
    if (!.isNamed(colors)) .fail("colors= needs a name for each of its parts.")
    lapply(as.list(colors), function(own) {
        channels <- tryCatch(grDevices::col2rgb(own), error = function(error) {
            .fail("colors= holds ", .examples(own), ". Use R's colour names.")
        })
        hex <- as.list(grDevices::rgb(t(channels), maxColorValue = 255))
        names(hex) <- names(own)
        if (length(hex) == 1L && is.null(names(hex))) hex[[1L]] else hex
    })
}

.strips <- function(shown, colors, flagColors, tracks = NULL) {
    strips <- list(Call = .colorOf(shown$prediction, colors))
    if (any(shown$flag != "none")) {
        strips$Flag <- .colorOf(shown$flag, flagColors)
    }
    strips <- c(strips, tracks)
    strips$Confidence <- .confidenceColors()[1 + round(100 * shown$confidence)]
    steps <- findInterval(shown$fdr, .fdrSteps, all.inside = TRUE)
    strips$FDR <- .fdrColors[steps]
    Filter(function(strip) !all(is.na(strip)), strips)
}

.stripsHeight <- function(strips, keys) {
    0.7 + 0.17 * (length(strips) + length(keys))
}

.flagKey <- function(calls, colors, strips) {
    if ("Flag" %in% names(strips)) {
        counts <- table(calls$flag)[-1L]
        counts <- counts[counts > 0L]
        texts <- sprintf("%s (%d)", names(counts), counts)
        list(Flag = structure(colors[names(counts)], names = texts))
    }
}

# Each key gets a row above the strips.
.drawStrips <- function(strips, keys) {
    bottoms <- -.down(0.17 * rev(seq_along(strips)) - 0.12)
    for (i in seq_along(strips)) {
        n <- length(strips[[i]])
        .raster(rbind(strips[[i]]), 0, bottoms[i], n, bottoms[i] - .down(0.14))
    }
    .beside(2L, bottoms - .down(0.07), .shortened(names(strips)), 0.75)
    middles <- bottoms[1L] - .down(0.17 * rev(seq_along(keys)) + 0.1)
    for (i in seq_along(keys)) .drawKey(keys[[i]], middles[i])
    titles <- .shortened(as.character(names(keys)))
    .beside(2L, middles, titles, 0.7, col = .muted)
}

.drawKey <- function(key, y) {
    texts <- .shortened(names(key))
    widths <- graphics::strwidth(texts, "inches", cex = 0.7) + 0.26
    scale <- min(1, graphics::par("pin")[1L] / sum(widths))
    x <- .across(scale * (cumsum(widths) - widths))
    half <- .down(0.05)
    graphics::rect(x, y - half, x + .across(0.1 * scale), y + half,
        col = key, border = .muted, lwd = 0.4, xpd = TRUE
    )
    graphics::text(x + .across(0.14 * scale), y, texts,
        adj = 0, cex = 0.7 * scale, xpd = TRUE
    )
}
