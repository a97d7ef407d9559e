# What the plots share. Each draws in one figure region, so par(mfrow) works.

.noCall <- "#BBBBBB"
.muted <- "#666666"
.faint <- "#DDDDDD"

# Start a plot with margins in inches, and return the margins to restore.
.canvas <- function(xlim, ylim, bottom, left, right, top = 0.7, ...) {
    # On a small device, labels are cut rather than the plot refused.
    room <- 0.75 * graphics::par("fin")
    across <- min(1, room[1L] / (left + right))
    down <- min(1, room[2L] / (bottom + top))
    margins <- c(bottom * down, left * across, top * down, right * across)
    old <- graphics::par("mar")
    graphics::par(mai = margins)
    graphics::plot.new()
    graphics::plot.window(xlim, ylim, xaxs = "i", yaxs = "i", ...)
    list(mar = old)
}

.heading <- function(title, detail) {
    left <- graphics::grconvertX(0.015, "nfc")
    room <- 0.97 * graphics::par("fin")[1L]
    line <- function(text, inches, cex, ...) {
        cex <- min(cex, cex * room / .inches(text, cex, ...))
        top <- graphics::grconvertY(1, "nfc", "inches") - inches
        graphics::text(left, graphics::grconvertY(top, "inches"), text,
            adj = 0, cex = cex, xpd = TRUE, ...
        )
    }
    line(title, 0.2, 1.05, font = 2L)
    line(detail, 0.43, 0.8, col = .muted)
}

.inches <- function(text, cex = 0.8, ...) {
    max(0, graphics::strwidth(text, "inches", cex = cex, ...))
}

# Inches, in the units of each axis.
.across <- function(inches) abs(graphics::xinch(inches))
.down <- function(inches) abs(graphics::yinch(inches))

# The Cell Ontology's names are long, and may differ only near their end.
.shortened <- function(text, most = 60L) {
    long <- nchar(text) > most
    text[long] <- paste0(substr(text[long], 1L, most - 3L), "...")
    text
}

# Labels beside the plot. Unlike axis(), this never leaves one out.
.beside <- function(side, at, text, cex = 0.8, line = 0.4, las = 2L, ...) {
    if (length(text)) {
        size <- cex * graphics::par("cex")
        graphics::mtext(text, side, line, at = at, cex = size, las = las, ...)
    }
}

# The largest size up to `cex` at which `rows` lines of text fit the plot.
.fitting <- function(rows, cex = 0.8, axis = 2L) {
    min(cex, graphics::par("pin")[axis] / (rows * graphics::par("csi") * 0.9))
}

.axis <- function(side, title = NULL, ...) {
    graphics::axis(side,
        cex.axis = 0.8, las = 1L, col = .muted, tcl = -0.25,
        mgp = c(0, 0.45, 0), ...
    )
    .beside(side, NA, title, line = if (side == 1L) 1.6 else 2.6, las = 0L)
}

.percent <- function(share) sprintf("%.0f%%", 100 * share)

# A legend to the right of the plot, `inches` away.
.legend <- function(names, inches = 0.1, ...) {
    corner <- graphics::par("usr")[c(2L, 4L)]
    graphics::legend(corner[1L] + .across(inches), corner[2L], names,
        bty = "n", cex = .fitting(1.2 * length(names)), xpd = TRUE, ...
    )
}

.colorOf <- function(classes, colors, otherwise = .noCall) {
    found <- unname(colors[match(as.character(classes), names(colors))])
    ifelse(is.na(found), otherwise, found)
}
