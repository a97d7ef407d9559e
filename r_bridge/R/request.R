# Turn a user's arguments into a request for Python.

# Python's options, named as R spells them. Python is asked once.
.optionNames <- function() {
    if (is.null(.state$options)) {
        python <- unlist(.python("option_names", list()))
        spelled <- gsub("_(.)", "\\U\\1", python, perl = TRUE)
        spelled[match(.usualNames, python)] <- names(.usualNames)
        .state$options <- structure(python, names = spelled)
    }
    .state$options
}

# Bioconductor has its own names for these. The others are in camelCase.
.usualNames <- c(assay.type = "layer", num.threads = "threads")

# The options that hold one value for each sample.
.bySample <- c("labels", "batch", "balance", "groups")

# Run a task whose first argument is expression data. `extra` holds arguments
# that only this task has, under Python's names.
.onExpression <- function(task, x, signature, options, extra = NULL) {
    options <- c(.options(options), extra)
    assays <- .isAssayList(x)
    containers <- lapply(if (assays) x else list(x), .loaded)
    areStudies <- assays && task %in% c("fit", "validate")
    for (name in intersect(.bySample, names(options))) {
        options[[name]] <- .labelsOf(
            options[[name]], containers, name, areStudies
        )
    }
    # The layer of a single file goes to its reader with the other options.
    layer <- if (assays || !.arePaths(containers[[1L]])) options$layer
    if (!is.null(layer)) options$layer <- NULL
    layers <- .eachAssay(layer, containers)
    sources <- Map(.source, containers, layers, seq_along(containers))
    expression <- lapply(sources, `[[`, "message")
    expression <- if (assays) list(assays = expression) else expression[[1L]]
    arguments <- list(
        expression = expression, signature = .signature(signature, assays),
        options = options
    )
    files <- Filter(function(path) .isPath(path) && .isRFile(path), list(
        expression = x, signature = signature
    ))
    if (task %in% c("classify", "subtype") && length(files)) {
        arguments$options$files <- lapply(files, basename)
    }
    .python(task, arguments, lapply(sources, `[[`, "values"))
}

.labelsOf <- function(given, containers, name, areStudies) {
    if (!areStudies) return(.labels(given, containers[[1L]], name))
    own <- .eachAssay(given, containers, name)
    Map(function(x, labels) .labels(labels, x, name), containers, own)
}

.options <- function(options) {
    given <- methods::allNames(options)
    unknown <- setdiff(given, names(.optionNames()))
    if (length(unknown)) .failUnknown(unknown[1L])
    if (anyDuplicated(given)) {
        .fail(given[anyDuplicated(given)], "= is given twice. Keep one.")
    }
    if ("seed" %in% given && is.null(options$seed)) {
        options$seed <- sample.int(.Machine$integer.max, 1L)
    }
    names(options) <- unname(.optionNames()[given])
    options <- options[!vapply(options, is.null, TRUE)]
    tables <- c(.bySample, "layer", "reference", "gene_map", "center")
    single <- setdiff(names(options), tables)
    options[single] <- lapply(options[single], function(value) {
        if (is.factor(value)) as.character(value) else unname(value)
    })
    if (!is.null(options$reference)) {
        options$reference <- .reference(options$reference)
    }
    options
}

.failUnknown <- function(name) {
    if (!nzchar(name)) .fail("An option has no name. Write it as name = value.")
    known <- names(.optionNames())
    spellings <- c(known, .optionNames())
    distance <- utils::adist(name, spellings, ignore.case = TRUE)
    advice <- if (min(distance) <= 2L) {
        paste0("Did you mean ", rep(known, 2L)[which.min(distance)], "?")
    } else {
        "See ?hope4genes for the options."
    }
    .fail("There is no option ", name, ". ", advice)
}

.isAssayList <- function(x) {
    if (!is.list(x) || .isContainer(x)) {
        return(FALSE)
    }
    if (!.isNamed(x)) {
        .fail(
            "A list is taken as several assays, or studies. Give each a name ",
            "of its own, as in list(rna = x, methylation = y)."
        )
    }
    TRUE
}

.isNamed <- function(x) {
    !is.null(names(x)) && all(nzchar(names(x))) && !anyDuplicated(names(x))
}

.eachAssay <- function(layer, containers, argument = "layer") {
    if (is.null(names(layer)) || is.null(names(containers))) {
        return(rep(list(unname(layer)), length(containers)))
    }
    unknown <- setdiff(names(layer), names(containers))
    if (length(unknown)) {
        .fail(
            argument, "= names ", .examples(unknown), ", but the list holds ",
            .examples(names(containers)), ". Use those names."
        )
    }
    as.list(layer)[names(containers)]
}

.arePaths <- function(x) {
    is.character(x) && length(x) > 0L && is.null(dim(x)) && !anyNA(x)
}

.isPath <- function(x) .arePaths(x) && length(x) == 1L

# R's own files are read here, since Python could only read them with rpy2.
.loaded <- function(x, what = "expression") {
    if (!.isPath(x) || !.isRFile(x)) {
        return(x)
    }
    file <- .readRFile(x, what)
    for (note in file$notes) .signal("message", note)
    file$value
}

# list(message, values): what Python is told, and the matrix that stays here.
.source <- function(x, layer, number) {
    if (.arePaths(x)) {
        paths <- unname(path.expand(x))
        return(list(message = list(path = paths, layer = layer)))
    }
    parts <- .unpack(x, layer)
    values <- parts$values
    if (methods::is(values, "Matrix")) values <- .inMemory(values)
    message <- list(matrix = number, shape = dim(values), about = parts$about)
    if (is.data.frame(values)) {
        isNumber <- function(column) {
            is.null(dim(column)) && (is.numeric(column) || is.logical(column))
        }
        message$titles <- I(names(values))
        message$numeric <- I(vapply(values, isNumber, TRUE, USE.NAMES = FALSE))
    }
    list(message = message, values = values)
}

.signature <- function(signature, assays = FALSE) {
    signature <- .loaded(signature, "signature")
    if (is.null(signature)) {
        NULL
    } else if (.isPath(signature)) {
        list(path = path.expand(signature))
    } else if (methods::is(signature, "Hope4GenesReference")) {
        .fail("A reference was given as the signature. Pass it as reference=.")
    } else if (assays && is.list(signature) && !.isTable(signature)) {
        list(assays = lapply(signature, .signature))
    } else {
        model <- attr(signature, "model", exact = TRUE)
        c(.markerTable(signature), list(model = model))
    }
}

# One label per sample, from a vector, a table, a file or a column of `x`.
.labels <- function(labels, x, argument, columns = .sampleTable(x)) {
    if (.isPath(labels) && is.null(names(labels))) {
        .labelsNamedBy(labels, x, argument, columns)
    } else if (.namesLevels(labels, argument, columns)) {
        levels <- lapply(columns[labels], as.character)
        data.frame(levels, row.names = rownames(columns), check.names = FALSE)
    } else if (is.atomic(labels) && !is.null(labels)) {
        I(labels)
    } else {
        labels
    }
}

# Several columns of the annotation, from coarse to fine, make a tree.
.namesLevels <- function(labels, argument, columns) {
    argument == "labels" && is.character(labels) && is.null(names(labels)) &&
        !anyDuplicated(labels) && all(labels %in% colnames(columns))
}

.labelsNamedBy <- function(labels, x, argument, columns) {
    if (labels %in% colnames(columns)) {
        values <- columns[[labels]]
        if (!is.factor(values)) values <- as.vector(values)
        # A layer of a Seurat object may hold only some of its cells.
        names(values) <- if (methods::is(x, "Seurat")) rownames(columns)
        return(I(values))
    }
    if (.isRFile(labels)) {
        return(.labels(.loaded(labels, "labels"), x, argument))
    }
    if (any(file.exists(c(labels, sub(":[^:]*$", "", labels))))) {
        return(path.expand(labels))
    }
    if (identical(ncol(x), 1L)) {
        return(I(labels))
    }
    .fail(
        argument, "= is \"", labels, "\", which is neither a file nor a ",
        "column of the sample annotation. Give one value for each sample",
        if (length(columns)) paste(", or one of", .examples(colnames(columns))),
        "."
    )
}
