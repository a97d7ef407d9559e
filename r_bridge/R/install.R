#' Set up the Python half of hope4genes
#'
#' Call this once. It does nothing if a Python that R can find has the package
#' already. Otherwise it makes the virtual environment `r-hope4genes` in
#' [reticulate::virtualenv_root()] and installs the package there. If
#' `RETICULATE_PYTHON` is set, or Python is running, it installs into that
#' Python instead.
#'
#' Without `RETICULATE_PYTHON`, hope4genes takes the first of these that has
#' the package: reticulate's choice (see [reticulate::use_python()]), the active
#' virtual or conda environment, `r-hope4genes`, and `python3` on the `PATH`.
#'
#' @param source A checkout of hope4genes, or its git URL. By default, the
#'   repository that this R package was installed from by `remotes`, or else
#'   the checkout that holds the working directory.
#' @param python The Python to make the environment from. It must be version
#'   3.11 or later, built with a shared library. By default it is looked for on
#'   the `PATH`.
#' @param force Whether to install even if the package is there, as after an
#'   update of the R package.
#' @return The path of the Python that has the package, invisibly.
#' @examples
#' if (interactive()) installHope4Genes("path/to/hope4genes")
#' @export
installHope4Genes <- function(source = NULL, python = NULL, force = FALSE) {
    current <- .findPython()
    if (!is.null(current$found) && !force) {
        .signal("message", paste(current$found, "has hope4genes already."))
        return(invisible(current$found))
    }
    requirement <- .requirement(source)
    target <- c(current$found, current$chosen)[1L]
    if (is.null(target)) {
        folder <- .ownEnvironment()
        .runPython(.basePython(python), c("-m", "venv", folder))
        target <- .pythonIn(folder)
    }
    if (!.pythonSucceeds(target, "import pip")) {
        .runPython(target, c("-m", "ensurepip"))
    }
    pip <- c("-m", "pip", "install", "--quiet", "--disable-pip-version-check")
    .runPython(target, c(pip, requirement))
    if (force) {
        # pip keeps a package from git whose version number has not changed.
        .runPython(
            target, c(pip, "--force-reinstall", "--no-deps", requirement)
        )
    }
    .signal("message", paste0("Installed hope4genes for ", target, "."))
    invisible(target)
}

.ownEnvironment <- function() {
    file.path(path.expand(reticulate::virtualenv_root()), "r-hope4genes")
}

.pythonIn <- function(folder) {
    windows <- .Platform$OS.type == "windows"
    file.path(folder, if (windows) "Scripts/python.exe" else "bin/python")
}

# What to hand to pip. Never a bare name: hope4genes is not on PyPI.
.requirement <- function(source) {
    if (is.null(source)) source <- .defaultSource()
    .checkString(source, "source")
    extras <- "[plot,models,yaml]" # for writeReport(), downloads and files
    if (grepl("^[^/@:]+@[^/:]+:", source)) {
        source <- paste0("ssh://", sub(":", "/", source, fixed = TRUE))
    }
    if (grepl("^[a-z+]+://", source)) {
        # Older versions of pip refuse a URL that has no host.
        source <- sub("file:///", "file://localhost/", source, fixed = TRUE)
        return(
            paste0("hope4genes", extras, " @ git+", sub("^git\\+", "", source))
        )
    }
    checkout <- if (dir.exists(source)) .checkoutAbove(source)
    if (is.null(checkout)) {
        .fail(
            source, " is neither a checkout of hope4genes nor a git URL. Give ",
            "the folder that holds pyproject.toml and r_bridge."
        )
    }
    paste0(checkout, extras)
}

.defaultSource <- function() {
    origin <- utils::packageDescription("hope4genes")
    url <- switch(c(origin$RemoteType, "none")[1L],
        xgit = ,
        git2r = origin$RemoteUrl,
        github = paste0(
            "https://github.com/", origin$RemoteUsername, "/", origin$RemoteRepo
        )
    )
    if (!is.null(url) && !dir.exists(url)) {
        return(paste(c(url, origin$RemoteSha), collapse = "@"))
    }
    checkout <- c(url, .checkoutAbove(getwd()))[1L]
    if (is.null(checkout)) {
        .fail(
            "The working directory is not in a checkout of hope4genes. Give ",
            "the checkout's folder or its git URL: installHope4Genes(source)."
        )
    }
    checkout
}

.checkoutAbove <- function(folder) {
    folder <- normalizePath(folder)
    if (all(file.exists(file.path(folder, c("pyproject.toml", "r_bridge"))))) {
        return(folder)
    }
    if (dirname(folder) != folder) .checkoutAbove(dirname(folder))
}

.basePython <- function(python) {
    candidates <- if (is.null(python)) {
        versions <- paste0("python3.", seq(14L, 11L))
        c("python3", versions, "python", "/usr/bin/python3")
    } else {
        path.expand(python)
    }
    embeddable <- c(
        "import ensurepip, glob, os, sys, sysconfig",
        "value = sysconfig.get_config_var",
        "shared = glob.glob(str(value('LIBDIR')) + '/libpython3*.[sd][oy]*')",
        "sys.exit(not (os.name == 'nt' or value('PYTHONFRAMEWORK') or shared))"
    )
    found <- Find(function(path) .pythonSucceeds(path, embeddable), candidates)
    if (is.null(found)) {
        .fail(
            "R needs Python 3.11 or later, with venv and a shared library, ",
            "and none of these is one: ", toString(candidates), ". Install ",
            "one, as with reticulate::install_python(), and give its path: ",
            "installHope4Genes(python = path)."
        )
    }
    found
}

.runPython <- function(python, arguments) {
    if (!nzchar(Sys.which(python))) {
        .fail("There is no Python at ", python, ". Check RETICULATE_PYTHON.")
    }
    output <- suppressWarnings(
        .outsideR(python, shQuote(arguments), stdout = TRUE, stderr = TRUE)
    )
    if (!is.null(attr(output, "status"))) {
        .fail(
            "This failed: ", paste(c(python, arguments), collapse = " "),
            "\n", paste(utils::tail(output, 15L), collapse = "\n")
        )
    }
}
