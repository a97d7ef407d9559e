# Take any container apart into its matrix and its names. Python sources this
# file too: see plain.R.

# limma's and edgeR's lists, by the element that holds the values.
.limmaClasses <- c(
    counts = "DGEList", E = "EList", E = "EListRaw", M = "MAList"
)

.containerClasses <- c(
    "Matrix", "DelayedMatrix", "ExpressionSet", "SummarizedExperiment",
    "Seurat", "RGList", .limmaClasses
)

.isAny <- function(x, classes) {
    any(vapply(classes, function(class) methods::is(x, class), TRUE))
}

.isContainer <- function(x) {
    is.matrix(x) || .isTable(x) || .isAny(x, .containerClasses)
}

# list(values, about): genes x samples, and what Python must know beside them.
.unpack <- function(x, layer = NULL) {
    if (methods::is(x, "SummarizedExperiment")) {
        .unpackExperiment(x, layer)
    } else if (methods::is(x, "ExpressionSet")) {
        chosen <- .chooseAssay(
            Biobase::assayDataElementNames(x), layer, "exprs"
        )
        values <- Biobase::assayDataElement(x, chosen$name)
        .parts(values, dimnames(x), Biobase::fData(x), chosen$note)
    } else if (methods::is(x, "Seurat")) {
        .unpackSeurat(x, layer)
    } else if (!is.null(layer)) {
        .fail(
            "An object of class ", class(x)[1L], " holds one matrix, so ",
            "layer= has nothing to choose from. Leave it out."
        )
    } else if (methods::is(x, "RGList")) {
        .fail(
            "An RGList holds two raw channels. Make log ratios of them with ",
            "limma::normalizeWithinArrays() first."
        )
    } else if (.isAny(x, .limmaClasses)) {
        own <- Filter(function(class) methods::is(x, class), .limmaClasses)
        values <- x[[names(own)[1L]]]
        .parts(values, dimnames(values), x$genes)
    } else if (.isTable(x)) {
        list(values = as.data.frame(x, optional = TRUE), about = NULL)
    } else {
        if (is.numeric(x) && length(dim(x)) < 2L) x <- cbind(sample = x)
        .parts(x, dimnames(x), oriented = FALSE)
    }
}

.unpackExperiment <- function(x, layer) {
    assays <- SummarizedExperiment::assays(x, withDimnames = FALSE)
    names <- names(assays)
    if (is.null(names)) names <- character(length(assays))
    names[!nzchar(names)] <- which(!nzchar(names))
    chosen <- .chooseAssay(names, layer, "logcounts")
    values <- assays[[match(chosen$name, names)]]
    if (.isTable(values)) values <- as.matrix(values)
    .parts(values, dimnames(x), SummarizedExperiment::rowData(x), chosen$note)
}

# Each matrix of a Seurat object goes by the name "assay/layer". Either half
# will do, the other being the default.
.unpackSeurat <- function(x, layer) {
    active <- SeuratObject::DefaultAssay(x)
    assays <- union(active, SeuratObject::Assays(x))
    names <- unlist(lapply(assays, function(assay) {
        paste0(assay, "/", .seuratLayers(x[[assay]]))
    }))
    if (is.null(layer) || isTRUE(layer %in% assays)) {
        assay <- if (is.null(layer)) active else layer
        usual <- paste0(assay, c("/data", "/counts"))
        # Joined counts are no stand-in for normalised values that are split.
        split <- startsWith(names, paste0(usual[1L], "."))
        layer <- usual[if (usual[1L] %in% names || any(split)) 1L else 2L]
    } else if (is.character(layer) && !any(grepl("/|^[0-9]+$", layer))) {
        layer <- paste0(active, "/", layer)
    }
    split <- names[startsWith(names, paste0(layer[1L], "."))]
    if (length(split) && !layer[1L] %in% names) {
        .fail(
            "The Seurat object's cells are split over the layers ",
            .examples(split), ". Join them with JoinLayers() first."
        )
    }
    chosen <- .chooseAssay(names, layer)
    assay <- x[[sub("/.*", "", chosen$name)]]
    values <- .seuratMatrix(assay, sub("^[^/]*/", "", chosen$name))
    .parts(values, dimnames(values), notes = chosen$note)
}

.seuratLayers <- function(assay) {
    if (methods::is(assay, "StdAssay")) {
        return(getExportedValue("SeuratObject", "Layers")(assay))
    }
    Filter(
        function(layer) length(.seuratMatrix(assay, layer)) > 0L,
        c("counts", "data", "scale.data")
    )
}

# Layers() and LayerData() exist only from SeuratObject 5.
.seuratMatrix <- function(assay, layer) {
    if (methods::is(assay, "StdAssay")) {
        getExportedValue("SeuratObject", "LayerData")(assay, layer = layer)
    } else {
        methods::slot(assay, layer)
    }
}

.chooseAssay <- function(names, layer, preferred = NULL) {
    if (!length(names)) .fail("The object holds no assay. Add its values.")
    name <- if (is.null(layer)) {
        c(intersect(preferred, names), names)[1L]
    } else if (length(layer) != 1L) {
        NA
    } else if (is.character(layer) && layer %in% names) {
        layer
    } else {
        names[match(layer, seq_along(names))]
    }
    if (is.na(name)) {
        .fail(
            "There is no assay ", toString(layer), ". Set layer= to one of ",
            .examples(names), ", or to a position from 1 to ", length(names),
            "."
        )
    }
    others <- setdiff(names, name)
    note <- if (length(others)) {
        paste0(
            "Used the assay ", name, "; layer= can choose ", .examples(others),
            "."
        )
    }
    list(name = name, note = note)
}

.parts <- function(values, names, annotations = NULL, notes = NULL,
                   oriented = TRUE) {
    .checkValues(values)
    annotations <- .idColumns(annotations)
    genes <- names[[1L]]
    if (is.null(genes) && length(annotations)) {
        genes <- annotations[[1L]]
        notes <- c(notes, paste0(
            "The rows have no names, so those of the column ",
            names(annotations)[1L], " were used; gene_column= can choose ",
            "another."
        ))
    }
    if (is.null(genes)) {
        .fail("The matrix has no gene names. Set them with rownames().")
    }
    samples <- names[[2L]]
    if (is.null(samples)) samples <- seq_len(ncol(values))
    samples[is.na(samples)] <- "NA"
    about <- list(
        genes = I(as.character(genes)), samples = I(as.character(samples)),
        annotations = annotations, oriented = oriented,
        notes = I(as.character(notes))
    )
    list(values = values, about = about)
}

.checkValues <- function(values) {
    if (!is.matrix(values) && !.isAny(values, c("Matrix", "DelayedMatrix"))) {
        .fail(
            "An object of class ", class(values)[1L], " is not an expression ",
            "matrix. Give a matrix, data.frame, dgCMatrix, DelayedMatrix, ",
            "ExpressionSet, SummarizedExperiment or Seurat object."
        )
    }
    type <- if (methods::is(values, "DelayedMatrix")) {
        DelayedArray::type(values)
    } else if (is.matrix(values)) {
        typeof(values)
    } else {
        "double"
    }
    if (!type %in% c("double", "integer", "logical")) {
        .fail(
            "The matrix holds values of type ", type, ", not numbers. Move ",
            "gene names into rownames() and convert the rest to numbers."
        )
    }
    if (any(dim(values) == 0L)) {
        .fail(
            "The matrix has ", nrow(values), " rows and ", ncol(values),
            " columns, so there is nothing to classify. Check its subsetting."
        )
    }
}

# The columns of featureData or rowData that could hold gene names.
.idColumns <- function(table) {
    couldName <- function(column) {
        if (!.isColumn(column) || is.logical(column)) {
            return(FALSE)
        }
        !is.double(column) || all(column == round(column), na.rm = TRUE)
    }
    columns <- Filter(couldName, as.list(table))
    lapply(columns, function(column) I(.idText(as.vector(column))))
}

# A base matrix or a dgCMatrix.
.inMemory <- function(values) {
    delayed <- methods::is(values, "DelayedMatrix")
    if (delayed && DelayedArray::is_sparse(values)) {
        values <- methods::as(values, "sparseMatrix")
    }
    if (!methods::is(values, "sparseMatrix")) {
        return(as.matrix(values))
    }
    for (class in c("CsparseMatrix", "generalMatrix", "dMatrix")) {
        values <- methods::as(values, class)
    }
    values
}

.sampleTable <- function(x) {
    if (methods::is(x, "SummarizedExperiment")) {
        SummarizedExperiment::colData(x)
    } else if (methods::is(x, "ExpressionSet")) {
        Biobase::pData(x)
    } else if (methods::is(x, "Seurat")) {
        x[[]]
    } else if (.isAny(x, .limmaClasses)) {
        if (methods::is(x, "DGEList")) x$samples else x$targets
    }
}

# The columns of that table which can cross to Python.
.plainSamples <- function(x) {
    table <- if (.isTable(x)) x else .sampleTable(x)
    if (!is.null(table)) {
        table[, vapply(as.list(table), .isColumn, TRUE), drop = FALSE]
    }
}
