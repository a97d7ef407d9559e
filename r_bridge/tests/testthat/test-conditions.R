test_that("Python's errors arrive in R's spelling, with no traceback", {
    markers$gene[markers$class == "T-ALL"] <- paste0("absent", 1:50)
    error <- tryCatch(hope4genes(values, markers), error = identity)
    expect_s3_class(error, "hope4genesError")
    expect_match(conditionMessage(error), 'onMissingClass="drop"')
    expect_no_match(conditionMessage(error), "Traceback|Hope4GenesError|\\.py")
    expectRefusal(
        hope4genes(values, markers, useWeights = "no"),
        "useWeights= must be TRUE or FALSE"
    )
    expectRefusal(hope4genes(values, markers, num.threads = 0), "num.threads=")
})

test_that("notes are messages and doubts are warnings, on every call", {
    for (again in 1:2) {
        expect_message(
            hope4genes(round(2^values), markers), "raw counts",
            class = "hope4genesMessage"
        )
        few <- values[, 1:8]
        doubt <- tryCatch(hope4genes(few, markers), warning = identity)
        expect_s3_class(doubt, "hope4genesWarning")
        expect_match(conditionMessage(doubt), "Only 8 samples")
    }
    expect_silent(hope4genes(values, markers))
})

test_that("a user's own words are not respelled", {
    text <- "None of the genes (max_fdr, my_layer=2) is a True marker."
    expect_identical(.respell(text), text)
})

test_that("R has a name for each option of Python", {
    expected <- c(
        maxFitSamples = "max_fit_samples", assay.type = "layer",
        num.threads = "threads", tissue = "tissue"
    )
    expect_identical(.optionNames()[names(expected)], expected)
})

test_that("bad options are named", {
    expectRefusal(hope4genes(values, markers, max_fdr = 1), "mean maxFdr")
    expectRefusal(hope4genes(values, markers, maxP = 1, maxP = 1), "twice")
    expectRefusal(hope4genes(values, markers, maxFdr = NA), "maxFdr= must")
    expectRefusal(hope4genes(values, markers, maxFdr = 1:2), "maxFdr= must")
    expectRefusal(hope4genes(values, markers, assay.type = 1), "assay.type=")
    expectRefusal(hope4genes(values, markers, batch = "day"), "neither a file")
    expectRefusal(fitReference(values, markers, maxFdr = 1), "not an option")
    expectRefusal(hope4genes(values), "signature or a reference")
    expectRefusal(hope4genes(values, reference = calls), "fitReference")
})

test_that("bad data is refused with its cause", {
    expectRefusal(hope4genes(unname(values), markers), "no gene names")
    expectRefusal(hope4genes(values[, 0L], markers), "0 columns")
    expectRefusal(hope4genes(format(values), markers), "type character")
    expectRefusal(hope4genes(sum, markers), "not an expression matrix")
    expectRefusal(hope4genes(NULL, markers), "not an expression matrix")
    expectRefusal(hope4genes(list(values), markers), "several assays")
    expectRefusal(hope4genes("nowhere.rds", markers), "no file")
    expectRefusal(hope4genes(values, markers$gene), "not a signature")
    expectRefusal(hope4genes(values, list("a", "b")), "no name")
    expectRefusal(hope4genes(values, list(A = "a", A = "b")), "share the name")
    expectRefusal(hope4genes(values, list(A = "a", B = NULL)), "Class B")
})

test_that("an error in R, half way through, leaves no Python thread behind", {
    message <- list(
        matrix = 1L, shape = dim(values), about = .unpack(values)$about
    )
    arguments <- list(
        expression = message, signature = .signature(markers),
        options = list(seed = 0L)
    )
    expect_error(
        .python("classify", arguments, list(values[1:2, ])), "out of bounds"
    )
    expect_identical(reticulate::import("threading")$active_count(), 1L)
    expect_identical(hope4genes(values, markers), calls)
})
