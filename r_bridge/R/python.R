# The one file that talks to Python. Data crosses as the raw vectors of
# serialize(), which every version of reticulate passes on unchanged.

# Raised together with PROTOCOL in hope4genes/_bridge when the messages change.
.protocol <- 5L
.state <- new.env()

# Run a Python task. `matrices` stay here, and Python asks for parts of them.
.python <- function(task, arguments, matrices = list()) {
    request <- list(protocol = .protocol, task = task, arguments = arguments)
    end <- .converse(.encode(request), matrices)
    for (condition in end$conditions) .signal(condition$kind, condition$text)
    if (!is.null(end$error)) .fail(end$error)
    .asGiven(end$value, arguments)
}

.converse <- function(request, matrices) {
    servers <- lapply(matrices, .server)
    job <- .bridge()$start(request)
    on.exit(job$close())
    answer <- NULL
    repeat {
        event <- unserialize(reticulate::py_to_r(job$resume(answer)))
        if (event$kind == "end") {
            return(event)
        }
        answer <- if (event$kind == "read") {
            .encode(servers[[event$matrix]](event))
        }
    }
}

.bridge <- function() {
    if (is.null(.state$bridge)) {
        python <- .findPython()
        if (is.null(python$found)) .failWithoutPackage(python$chosen)
        .state$bridge <- .importBridge(python$found, python$preferred)
    }
    .state$bridge
}

# use_python() starts a Python only to look at it. That is spared if `python`
# is the `preferred` one, which reticulate has no objection to.
.importBridge <- function(python, preferred) {
    tryCatch(
        {
            if (identical(python, preferred)) {
                withr::local_envvar(RETICULATE_PYTHON = python)
            } else if (!reticulate::py_available()) {
                reticulate::use_python(python, required = TRUE)
            }
            .withoutPoetry(
                reticulate::import("hope4genes._bridge", convert = FALSE)
            )
        },
        error = function(error) {
            .fail(
                "Python's hope4genes did not load from ", python, " (",
                trimws(conditionMessage(error)), "). Run ",
                "installHope4Genes(force = TRUE), then restart R."
            )
        }
    )
}

# `chosen` is the Python that the user has bound reticulate to, if any,
# `preferred` the one that reticulate would take, and `found` the one to use,
# or NULL if none has the package. Starts no session.
.findPython <- function() {
    chosen <- if (reticulate::py_available()) {
        reticulate::py_exe()
    } else {
        Sys.getenv("RETICULATE_PYTHON")
    }
    if (nzchar(chosen)) {
        chosen <- path.expand(chosen)
        found <- Find(.hasPackage, chosen)
        return(list(chosen = chosen, preferred = chosen, found = found))
    }
    folders <- c(
        Sys.getenv(c("VIRTUAL_ENV", "CONDA_PREFIX")), .ownEnvironment()
    )
    usual <- c(
        .pythonIn(folders[nzchar(folders)]), Sys.which(c("python3", "python"))
    )
    usual <- unname(usual[file.exists(usual)])
    preferred <- .preferredPython(usual[1L])
    list(preferred = preferred, found = Find(.hasPackage, c(preferred, usual)))
}

# Honours use_virtualenv() and the like. Given a fallback, reticulate makes no
# environment of its own while it looks.
.preferredPython <- function(fallback) {
    if (is.na(fallback)) {
        return(NULL)
    }
    fallback <- Sys.getenv("RETICULATE_PYTHON_FALLBACK", fallback)
    withr::local_envvar(RETICULATE_PYTHON_FALLBACK = fallback)
    tryCatch(
        .withoutPoetry(reticulate::py_discover_config()$python),
        error = function(e) NULL
    )
}

# reticulate 1.28 takes any pyproject.toml with a [tool] table for Poetry's, so
# in a checkout it warns that Poetry is missing.
.withoutPoetry <- function(code) {
    withCallingHandlers(code, warning = function(condition) {
        if (grepl("to use Poetry", conditionMessage(condition), fixed = TRUE)) {
            invokeRestart("muffleWarning")
        }
    })
}

.hasPackage <- function(python) {
    # -P, new in Python 3.11, keeps a checkout in the working folder from
    # passing for an installed package.
    .pythonSucceeds(python, c(
        "import importlib.util as u, sys",
        "sys.exit(u.find_spec('hope4genes._bridge') is None)"
    ))
}

.pythonSucceeds <- function(python, code) {
    arguments <- c("-P", "-c", shQuote(paste(code, collapse = "; ")))
    nzchar(Sys.which(python)) &&
        .outsideR(python, arguments, stdout = FALSE, stderr = FALSE) == 0L
}

# R puts the system's library folders first in LD_LIBRARY_PATH. A Python from
# pyenv would then load the system's libpython, and lose modules such as ssl.
.outsideR <- function(python, arguments, ...) {
    folders <- strsplit(Sys.getenv("LD_LIBRARY_PATH"), ":", fixed = TRUE)[[1L]]
    system <- grepl("^(/usr)?/lib(64)?(/[^/]+-linux-gnu)?/?$", folders)
    withr::local_envvar(
        LD_LIBRARY_PATH = paste(folders[!system], collapse = ":")
    )
    system2(python, arguments, ...)
}

.failWithoutPackage <- function(chosen) {
    if (is.null(chosen)) {
        .fail(
            "No Python with the hope4genes package was found. Run ",
            "installHope4Genes() once, or set RETICULATE_PYTHON to one that ",
            "has it."
        )
    }
    .fail(
        "reticulate is set to use ", chosen, ", which does not exist or lacks ",
        "the hope4genes package. Add it there with installHope4Genes(), or ",
        "restart R with RETICULATE_PYTHON unset."
    )
}
