# No test downloads a model. Python reads this when it starts.
Sys.setenv(HOPE4GENES_OFFLINE = "1")

cohort <- exampleCohort("all_subtypes")
values <- cohort$expression
markers <- cohort$signature
calls <- hope4genes(values, markers)

# The table alone, since provenance differs between containers.
bare <- function(result) structure(as.data.frame(result), hope4genes = NULL)

quietly <- function(code) suppressWarnings(suppressMessages(code))

expectRefusal <- function(code, pattern) {
    testthat::expect_error(code, pattern, class = "hope4genesError")
}

# Run `code` in a new R process, and return what it prints.
inNewProcess <- function(code, env = character()) {
    script <- withr::local_tempfile(fileext = ".R")
    writeLines(code, script)
    libraries <- paste(.libPaths(), collapse = .Platform$path.sep)
    withr::local_envvar(c(R_LIBS = libraries, R_TESTS = "", env))
    rscript <- file.path(R.home("bin"), "Rscript")
    system2(rscript, script, stdout = TRUE, stderr = TRUE, timeout = 300)
}

# The questions that Python asks while `code` runs.
questionsDuring <- function(code) {
    seen <- new.env()
    note <- function(question) seen$all <- c(seen$all, list(question))
    package <- asNamespace("hope4genes")
    suppressMessages(trace(
        ".answer", bquote(.(note)(question)),
        where = package, print = FALSE
    ))
    on.exit(suppressMessages(untrace(".answer", where = package)))
    force(code)
    seen$all
}
