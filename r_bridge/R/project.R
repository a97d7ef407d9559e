#' Where each cell lies between the classes
#'
#' `projectCells()` gives each cell or sample a coordinate for each class, by
#' the Hopfield projection rule. Unlike the scores of [hope4genes()], these do
#' not saturate, and allow for classes that overlap. Along a `path`, it also
#' gives each cell's position, as in differentiation. `addProjection()` keeps
#' the result in a `SingleCellExperiment` or a `Seurat` object.
#'
#' @inheritParams hope4genes
#' @param model What [fitReference()] returned or the path of a saved one, a
#'   name from [listModels()], a table of profiles or centroids, or gene sets in
#'   any form that [hope4genes()] takes. Those may overlap, and one is enough.
#' @param path Two or more of the model's classes, from the first stage to the
#'   last.
#' @param ... The options of [hope4genes()] about the input, and `method`,
#'   `adapt`, `home`, `seed` and `maxFitSamples`. For `addProjection()`, any
#'   argument of `projectCells()`.
#' @param name What the names of the added parts start with.
#' @return `projectCells()`: a data.frame with a row for each cell, and a column
#'   for each class. With profiles, a typical cell of a class has about 1 for
#'   that class and 0 for the others. With gene sets, the unit is a gene's SD,
#'   and 0 is the cohort's mean. With `path`, two columns follow. `position` is
#'   0 at the first stage, 1 at the second, and so on. `off_path` runs from 0 to
#'   1, and is high for a cell that is unlike any point of the path. The
#'   attributes hold the `path` and the `provenance`.
#'
#'   `addProjection()`: `x`, with the coordinates as the reduced dimensions
#'   `hope4genes_projection`. Seurat numbers those, and has their `classes` in
#'   the reduction's `Misc()`. With `path`, the cells' annotation gains
#'   `hope4genes_position` and `hope4genes_off_path`.
#' @seealso [plotProjection()]
#' @examples
#' pbmc <- exampleCohort("pbmc")
#' reference <- fitReference(pbmc$trainExpression, labels = pbmc$trainLabels)
#' path <- c("Monocyte", "Dendritic")
#' head(projectCells(pbmc$expression, reference, path = path))
#'
#' sce <- SingleCellExperiment::SingleCellExperiment(pbmc$expression)
#' sce <- addProjection(sce, reference, path = path)
#' tapply(sce$hope4genes_off_path, pbmc$labels, median)
#' @export
projectCells <- function(x, model, path = NULL, assay.type = NULL,
                         num.threads = NULL, ...) {
    model <- .loaded(model, "signature")
    isReference <- methods::is(model, "Hope4GenesReference")
    options <- list(assay.type = assay.type, num.threads = num.threads, ...)
    if (isReference) options$reference <- model
    stages <- if (!is.null(path)) list(path = I(as.character(path)))
    answer <- .onExpression(
        "project", x, if (!isReference) model, options, stages
    )
    structure(as.data.frame(answer$table),
        path = as.character(unlist(answer$path)), provenance = answer$provenance
    )
}

#' @rdname projectCells
#' @export
addProjection <- function(x, model, ..., name = "hope4genes") {
    if (!.isAny(x, c("SingleCellExperiment", "Seurat"))) {
        .fail(
            "An object of class ", class(x)[1L], " has no reduced dimensions ",
            "to add to. Use projectCells(), which returns the coordinates."
        )
    }
    .checkString(name, "name")
    found <- projectCells(x, model, ...)
    places <- c("position", "off_path")
    hasPath <- length(attr(found, "path")) > 0L
    coordinates <- as.matrix(found[setdiff(names(found), places[hasPath])])
    reduction <- paste0(name, "_projection")
    if (methods::is(x, "Seurat")) {
        x[[reduction]] <- .asReduction(coordinates, x, reduction)
        # A Seurat layer may hold only some of the cells.
        found <- found[match(colnames(x), rownames(found)), , drop = FALSE]
    } else {
        rownames(coordinates) <- colnames(x)
        SingleCellExperiment::reducedDim(x, reduction) <- coordinates
    }
    for (place in places) {
        column <- paste(name, place, sep = "_")
        if (hasPath) {
            x[[column]] <- found[[place]]
        } else if (column %in% colnames(.sampleTable(x))) {
            x[[column]] <- NULL # it is of an earlier path
        }
    }
    x
}

# Seurat wants dimensions named by a key of letters and digits, and a number.
.asReduction <- function(coordinates, x, name) {
    classes <- colnames(coordinates)
    key <- paste0(gsub("[^[:alnum:]]", "", name), "_")
    colnames(coordinates) <- paste0(key, seq_along(classes))
    SeuratObject::CreateDimReducObject(coordinates,
        key = key, assay = SeuratObject::DefaultAssay(x),
        misc = list(classes = classes)
    )
}

#' Draw a projection
#'
#' Draws each cell's position along the path, against how far off it lies. With
#' no path, the axes are the two classes whose coordinates vary most.
#'
#' @param projection What [projectCells()] returned, or some of its rows.
#' @param labels What to colour by, in any form that [evaluateCalls()] takes. By
#'   default it is the class with the highest coordinate.
#' @param classes Draw the coordinates of these one or two classes.
#' @return The points that were drawn, invisibly: a data.frame of `x`, `y` and
#'   `group`.
#' @examples
#' pbmc <- exampleCohort("pbmc")
#' projection <- projectCells(pbmc$expression, pbmc$signature)
#' plotProjection(projection, pbmc$labels, classes = c("Monocyte", "Dendritic"))
#' @export
plotProjection <- function(projection, labels = NULL, classes = NULL) {
    if (!is.data.frame(projection)) {
        .fail(
            "This needs the data.frame that projectCells() returned, not ",
            .describe(projection), "."
        )
    }
    shape <- matrix(0, 0L, nrow(projection))
    view <- .python("scattered", list(
        found = projection[seq_along(projection)],
        path = I(as.character(attr(projection, "path"))),
        labels = .labels(labels, shape, "labels", NULL),
        classes = if (!is.null(classes)) I(as.character(classes))
    ))
    points <- view$points
    stages <- as.character(unlist(view$stages))
    ticks <- seq_along(stages) - 1L
    names <- .shortened(names(view$colors))
    old <- .canvas(
        grDevices::extendrange(c(points$x, ticks)),
        grDevices::extendrange(c(points$y, if (length(stages)) 0)),
        bottom = 0.65, left = 0.75, right = .inches(names) + 0.55
    )
    on.exit(graphics::par(old))
    if (length(stages)) {
        graphics::abline(v = ticks, col = .faint)
        .axis(1L, view$x_title, at = ticks, labels = .shortened(stages))
    } else {
        .axis(1L, view$x_title)
    }
    .axis(2L, view$y_title)
    graphics::points(points$x, points$y,
        pch = 16L, col = .colorOf(points$group, view$colors),
        cex = max(0.3, min(0.9, 18 / sqrt(nrow(points))))
    )
    .legend(names, pch = 16L, col = view$colors)
    .heading(view$title, view$note)
    invisible(points)
}
