test_that("loading the package starts no Python", {
    said <- inNewProcess(c(
        "library(hope4genes)", "cat(reticulate::py_available())"
    ))
    expect_identical(said, "FALSE")
})

test_that("an environment that has the package is used as it is", {
    home <- withr::local_tempdir()
    withr::local_envvar(WORKON_HOME = home)
    expect_message(python <- installHope4Genes("nowhere"), "already")
    expect_identical(python, reticulate::py_exe())
    expect_length(dir(home), 0L)
})

test_that("an environment is found on the PATH, or by reticulate's choice", {
    python <- reticulate::py_exe()
    run <- c("library(hope4genes)", "cat(nrow(exampleCohort()$signature))")
    unset <- c(
        RETICULATE_PYTHON = NA, VIRTUAL_ENV = NA, R_SESSION_INITIALIZED = NA,
        PYTHONPATH = NA, WORKON_HOME = withr::local_tempdir(),
        PATH = "/usr/bin:/bin"
    )
    use <- paste0("reticulate::use_python(", deparse(python), ", TRUE)")
    expect_identical(inNewProcess(c(use, run), unset), "100")
    unset[["PATH"]] <- paste0(dirname(python), ":", unset[["PATH"]])
    expect_identical(inNewProcess(run, unset), "100")
})

test_that("a Python without the package is named, and is not started", {
    said <- inNewProcess(c(
        "library(hope4genes)", "try(exampleCohort())",
        "cat(reticulate::py_available())"
    ), c(RETICULATE_PYTHON = "/no/such/python"))
    expect_match(said[1L], "/no/such/python.*installHope4Genes")
    expect_identical(said[length(said)], "FALSE")
})

test_that("a Python started from R loads its own library", {
    expect_true(.pythonSucceeds(reticulate::py_exe(), "import ssl"))
})

test_that("a source is a checkout or a git URL, never a name on PyPI", {
    fromGit <- function(url) paste0("hope4genes[plot,models,yaml] @ git+", url)
    https <- "https://example.org/h.git@v1"
    expect_identical(.requirement(https), fromGit(https))
    expect_identical(.requirement(paste0("git+", https)), fromGit(https))
    expect_identical(
        .requirement("git@example.org:lab/h.git"),
        fromGit("ssh://git@example.org/lab/h.git")
    )
    checkout <- normalizePath(withr::local_tempdir())
    withr::local_dir(checkout)
    expectRefusal(.requirement("hope4genes"), "neither a checkout")
    dir.create("r_bridge")
    file.create("pyproject.toml")
    expect_identical(.requirement(NULL), paste0(checkout, "[plot,models,yaml]"))
    expect_identical(.requirement("r_bridge"), .requirement(NULL))
    expectRefusal(.basePython("/no/such/python"), "Python 3.11 or later")
})

test_that("a pyproject.toml in the working folder brings no word of Poetry", {
    folder <- withr::local_tempdir()
    writeLines(
        c("[tool.ruff]", "line-length = 100"),
        file.path(folder, "pyproject.toml")
    )
    said <- inNewProcess(c(
        paste0("setwd(", deparse(folder), ")"),
        "options(warn = 1)", "cat(ncol(hope4genes::exampleCohort()$expression))"
    ), c(RETICULATE_PYTHON = NA, VIRTUAL_ENV = dirname(dirname(
        reticulate::py_exe()
    ))))
    expect_identical(said, "18")
})
