# Read a matrix or a signature from R's own files. Python sources this file
# too: see plain.R.

.isRFile <- function(path) grepl("\\.(rds|rda|rdata)$", tolower(path))

# list(value, notes), where `what` says which of several objects is wanted.
.readRFile <- function(path, what) {
    if (!utils::file_test("-f", path)) {
        .fail("There is no file ", path, ". Check the path.")
    }
    objects <- .savedObjects(path)
    for (object in objects) .loadClass(object, path)
    if (length(objects) == 1L) {
        return(list(value = objects[[1L]], notes = character()))
    }
    wanted <- switch(what,
        expression = .holdsExpression,
        signature = .holdsSignature,
        samples = function(x) {
            !is.null(.sampleTable(x)) || (.isTable(x) && !.holdsExpression(x))
        },
        labels = function(x) is.factor(x) || is.character(x),
        reference = function(x) methods::is(x, "Hope4GenesReference")
    )
    found <- Filter(wanted, objects)
    if (length(found) != 1L) {
        .fail(
            path, " holds the objects ", .examples(names(objects)), ", of ",
            "which ", length(found), " could be the ", what, ". Save the ",
            "right one on its own, with saveRDS()."
        )
    }
    note <- paste0("Read the ", what, " from the object ", names(found), ".")
    list(value = found[[1L]], notes = note)
}

# People mix up save() and saveRDS(), so the content decides, not the name.
.savedObjects <- function(path) {
    damaged <- function(condition) {
        .fail(
            "R cannot read ", path, " (", conditionMessage(condition), "). ",
            "Save it again with saveRDS() or save()."
        )
    }
    read <- function() {
        connection <- gzfile(path, "rb")
        on.exit(close(connection))
        if (!identical(readBin(connection, "raw", 2L), charToRaw("RD"))) {
            return(list(readRDS(path)))
        }
        workspace <- new.env()
        mget(load(path, workspace), workspace)
    }
    objects <- tryCatch(suppressWarnings(read()), error = identity)
    if (inherits(objects, "error")) damaged(objects) else objects
}

.loadClass <- function(object, path) {
    package <- setdiff(attr(class(object), "package"), ".GlobalEnv")
    if (length(package) && !requireNamespace(package, quietly = TRUE)) {
        .fail(
            path, " holds an object of class ", class(object), ", which needs ",
            "the R package ", package, ". Install that package."
        )
    }
}

# A table of markers has few numeric columns, and a matrix little else.
.holdsExpression <- function(x) {
    if (.isTable(x)) {
        return(mean(vapply(as.list(x), is.numeric, TRUE)) > 0.5)
    }
    .isContainer(x) && !is.character(x)
}

.holdsSignature <- function(x) .isSignature(x) && !.holdsExpression(x)
