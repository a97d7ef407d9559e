# Turn any signature into a table of markers. Python sources this file too: see
# plain.R.

.isSignature <- function(x) {
    .isTable(x) || is.list(x) || .isAny(x, c("GeneSet", "List"))
}

# list(table, notes). A data.frame is left for Python to recognise.
.markerTable <- function(signature) {
    # genefu keeps a model's centroids in a list.
    isModel <- is.list(signature) && "centroids" %in% names(signature)
    if (isModel && is.matrix(signature[["centroids"]])) {
        signature <- signature[["centroids"]]
    }
    if (is.matrix(signature)) signature <- .matrixTable(signature)
    if (.isTable(signature)) {
        return(list(table = signature, notes = character()))
    }
    if (!.isSignature(signature)) {
        .fail(
            "An object of class ", class(signature)[1L], " is not a ",
            "signature. Give a named list of genes, a GeneSetCollection, a ",
            "data.frame with the columns gene and class, or centroids."
        )
    }
    alone <- methods::is(signature, "GeneSet")
    sets <- if (alone) list(signature) else as.list(signature)
    classes <- .classNames(sets)
    table <- do.call(rbind, unname(Map(.classMarkers, sets, classes, alone)))
    unchanged <- table$direction == "unchanged"
    notes <- if (any(unchanged)) {
        paste0(
            "Left out the genes coloured unchanged: ",
            .examples(table$gene[unchanged]), "."
        )
    }
    if (!alone && length(made <- setdiff(table$class, classes))) {
        notes <- c(notes, paste0(
            "Split the sets by their phenotypeColor, into ", .examples(made),
            ". To keep a set whole, give all its genes the same one."
        ))
    }
    table <- table[!unchanged, ]
    rownames(table) <- NULL
    list(table = table, notes = I(as.character(notes)))
}

.matrixTable <- function(values) {
    if (is.null(colnames(values))) {
        .fail("The signature's matrix has no column names. Name its columns.")
    }
    table <- as.data.frame(values, optional = TRUE)
    rownames(table) <- NULL
    if (is.null(rownames(values))) {
        return(table)
    }
    data.frame(gene = rownames(values), table, check.names = FALSE)
}

.classNames <- function(sets) {
    if (!length(sets)) .fail("The signature is empty. Give it some classes.")
    classes <- names(sets)
    if (is.null(classes)) classes <- character(length(sets))
    for (i in which(!nzchar(classes))) {
        if (methods::is(sets[[i]], "GeneSet")) {
            classes[i] <- GSEABase::setName(sets[[i]])
        }
    }
    if (anyNA(classes) || !all(nzchar(classes))) {
        .fail(
            "A gene set of the signature has no name. Name each after its ",
            "class, with names() or setName()."
        )
    }
    if (anyDuplicated(classes)) {
        .fail(
            "Two classes share the name ", classes[anyDuplicated(classes)],
            ". Rename one."
        )
    }
    classes
}

.classMarkers <- function(set, class, alone) {
    genes <- if (methods::is(set, "GeneSet")) GSEABase::geneIds(set) else set
    if (is.list(genes) && all(lengths(genes) == 1L)) genes <- unlist(genes)
    if (!length(genes) || !is.atomic(genes) || all(is.na(genes))) {
        .fail(
            "Class ", class, " has no vector of genes. Give it markers, or ",
            "leave it out."
        )
    }
    weighted <- is.numeric(genes) && !is.null(names(genes))
    table <- data.frame(
        gene = if (weighted) names(genes) else .idText(unname(genes)),
        class = class, weight = if (weighted) unname(genes) else 1,
        direction = "up"
    )
    if (methods::is(set, "GeneColorSet")) table <- .coloured(table, set, alone)
    table
}

# geneColor gives the direction. Several phenotype colours are several classes,
# unless they are directions themselves.
.coloured <- function(table, set, alone) {
    colours <- GSEABase::geneColor(set)
    table$direction <- .directions(colours)
    if (anyNA(table$direction)) {
        .fail(
            "The geneColor of ", table$class[1L], " holds ",
            .examples(unique(tolower(colours[is.na(table$direction)]))),
            ", which is no direction. Write up, down or unchanged."
        )
    }
    phenotypes <- as.character(GSEABase::phenotypeColor(set))
    if (length(unique(phenotypes)) < 2L) {
        return(table)
    }
    if (anyNA(phenotypes) || !all(nzchar(phenotypes))) {
        .fail(
            "Only some genes of ", table$class[1L], " have a ",
            "phenotypeColor, which names their class. Colour all or none."
        )
    }
    effects <- .directions(phenotypes)
    if (alone || !all(effects %in% c("up", "down"))) {
        table$class <- if (alone) phenotypes else paste(table$class, phenotypes)
        return(table)
    }
    # A gene whose rise reduces the phenotype is low where that is seen.
    flipped <- c(up = "down", down = "up", unchanged = "unchanged")
    reduces <- effects == "down"
    table$direction[reduces] <- flipped[table$direction[reduces]]
    table
}

.directions <- function(colours) {
    colours <- tolower(as.character(colours))
    patterns <- c(
        up = "^(up|increase|enhance|induce|high|over|pos|\\+|1$)",
        down = "^(down|dn$|decrease|reduce|repress|low|under|neg|-)",
        unchanged = "^unchanged"
    )
    found <- ifelse(is.na(colours) | !nzchar(colours), "up", NA_character_)
    for (direction in names(patterns)) {
        found[grepl(patterns[[direction]], colours)] <- direction
    }
    found
}
