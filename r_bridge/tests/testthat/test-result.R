test_that("scores and coverage match the calls", {
    scores <- classScores(calls)
    expect_identical(rownames(scores), rownames(calls))
    expect_identical(max.col(scores, "first"), as.integer(calls$prediction))
    coverage <- markerCoverage(quietly(hope4genes(values, rbind(
        markers, list("absent", "T-ALL", 1, "up")
    ))))
    expect_identical(coverage["T-ALL", "absent"], 1L)
    expect_identical(callProvenance(calls)$method, "graded")
})

test_that("contributions sum to the winner's lead", {
    for (method in c("graded", "ntp")) {
        result <- quietly(hope4genes(values, markers, method = method))
        genes <- explainCall(result, 4L)
        expect_identical(
            attr(genes, "winner"), as.vector(result$prediction[4L])
        )
        expect_equal(sum(genes$contribution), attr(genes, "lead"))
    }
    best <- sort(classScores(result)[4L, ], decreasing = TRUE)
    expect_equal(attr(genes, "lead"), best[[1L]] - best[[2L]])
})

test_that("a result follows its rows, and refuses to be edited", {
    some <- calls[c(9L, 2L), ]
    expect_identical(classScores(some), classScores(calls)[c(9L, 2L), ])
    expect_identical(explainCall(some, 1L), explainCall(calls, 9L))
    expect_identical(explainCall(some[2L, ], 1L), explainCall(calls, 2L))
    expectRefusal(explainCall(some, 3L), "no row 3")
    expectRefusal(explainCall(some, "nobody"), "no sample")
    expectRefusal(classScores(calls[, 1:2]), "loses the scores")
    rownames(some) <- rev(rownames(some))
    expectRefusal(classScores(some), "were changed")
})

test_that("sparse cells can be explained", {
    cells <- exampleCohort("pbmc")
    sparse <- methods::as(cells$expression, "CsparseMatrix")
    result <- quietly(hope4genes(sparse, cells$signature))
    genes <- explainCall(result, 7L)
    expect_equal(sum(genes$contribution), attr(genes, "lead"))
    best <- sort(log(classScores(result)[7L, ]), decreasing = TRUE)
    expect_equal(attr(genes, "lead"), best[[1L]] - best[[2L]])
})

test_that("labels go by name or by position, and NA is left out", {
    labels <- cohort$labels
    labels[1:2] <- c("T-ALL", NA)
    right <- calls$prediction == labels
    path <- withr::local_tempfile(fileext = ".rds")
    saveRDS(labels, path)
    forms <- list(labels, rev(labels), unname(labels), as.vector(labels), path)
    for (form in forms) {
        evaluation <- quietly(evaluateCalls(calls, form))
        expect_equal(evaluation$accuracy, mean(right, na.rm = TRUE))
    }
    counted <- table(label = labels, call = calls$prediction)
    expect_identical(evaluation$confusion, unclass(counted))
    one <- evaluateCalls(calls[3L, ], as.vector(calls$prediction[3L]))
    expect_identical(one$accuracy, 1)
})

test_that("a reference classifies one patient as it does the cohort", {
    reference <- fitReference(
        cohort$trainExpression, markers, cohort$trainLabels
    )
    expect_output(show(reference), "from 44 samples")
    together <- hope4genes(values, reference = reference)
    alone <- hope4genes(values[, 5L], reference = reference)
    expect_identical(alone$p_value, together$p_value[5L])
    path <- saveReference(reference, withr::local_tempfile(fileext = ".h4g"))
    for (saved in list(path, loadReference(path))) {
        again <- hope4genes(values, reference = saved)
        expect_identical(bare(again), bare(together))
        expect_identical(classScores(again), classScores(together))
    }
    writeLines("not a reference", path)
    expectRefusal(loadReference(path), "damaged")
})

test_that("results and references survive saveRDS and a new process", {
    reference <- fitReference(values, markers)
    classic <- quietly(hope4genes(values, markers, method = "classic"))
    path <- withr::local_tempfile(fileext = ".rds")
    saveRDS(list(values, reference, classic), path)
    inNewProcess(c(
        "library(hope4genes)", paste("path <-", deparse(path)),
        "saved <- readRDS(path)",
        "again <- hope4genes(saved[[1]], reference = saved[[2]])",
        "saveRDS(list(again, explainCall(saved[[3]], 2)), path)"
    ))
    expected <- hope4genes(values, reference = reference)
    expect_identical(readRDS(path), list(expected, explainCall(classic, 2L)))
})

# Never regenerate the file: every later release must open it. It holds six
# samples, a reference, and for each method a result and one explanation.
test_that("results and references saved in format 1 still work", {
    saved <- readRDS(test_path("format-1.rds"))
    for (method in names(saved$results)) {
        again <- explainCall(saved$results[[method]], 2L)
        stored <- saved$explanations[[method]]
        # A contribution is scaled by the confidence, which a release may mend.
        for (column in intersect("contribution", names(stored))) {
            shares <- lapply(list(again, stored), function(table) {
                table[[column]] / attr(table, "lead")
            })
            expect_equal(shares[[1L]], shares[[2L]])
        }
        same <- setdiff(names(stored), "contribution")
        expect_equal(as.list(again)[same], as.list(stored)[same])
    }
    again <- hope4genes(saved$values, reference = saved$reference)
    kept <- c("prediction", "secondary", "p_value", "status")
    expect_equal(bare(again)[kept], bare(saved$results$graded)[kept])
    newer <- saved$results$graded
    attr(newer, "hope4genes")$record$format_version <- 2L
    expectRefusal(explainCall(newer, 2L), "newer hope4genes")
})

test_that("a derived signature classifies new samples", {
    derived <- quietly(
        deriveSignature(cohort$trainExpression, cohort$trainLabels,
            top = 20, folds = 3
        )
    )
    expect_identical(max(table(derived$class)), 20L)
    expect_identical(attr(derived, "statistics")$gene, derived$gene)
    expect_identical(sum(attr(derived, "crossValidation")$confusion), 44L)
    expect_named(derived, c("gene", "class", "weight", "direction"))
    result <- quietly(hope4genes(values, derived))
    expect_gt(evaluateCalls(result, cohort$labels)$accuracy, 0.9)
})

test_that("a signature is read from a file", {
    path <- withr::local_tempfile(fileext = ".gmt")
    writeLines(c("T\t\tCD3D\tCD3E", "B\t\tMS4A1"), path)
    expect_identical(readSignature(path)$gene, c("CD3D", "CD3E", "MS4A1"))
    expect_identical(readSignature(path, classes = "B")$gene, "MS4A1")
})

test_that("several assays give one call, even if a sample lacks one", {
    odd <- seq_len(nrow(markers)) %% 2L == 1L
    assays <- list(a = values, b = values[, -1L])
    halves <- list(b = markers[!odd, ], a = markers[odd, ])
    result <- quietly(hope4genes(assays, halves))
    expect_identical(rownames(result), colnames(values))
    expect_gt(mean(result$prediction == cohort$labels), 0.9)
    for (sample in 1:2) {
        genes <- explainCall(result, sample)
        used <- unique(sub(":.*", "", utils::head(rownames(genes), -1L)))
        expect_setequal(used, c("a", "b")[seq_len(sample)])
        expect_identical(explainCall(result[sample, ], 1L), genes)
    }
    references <- Map(fitReference, assays, halves[names(assays)])
    frozen <- quietly(hope4genes(assays, reference = references))
    expect_gt(mean(frozen$prediction == cohort$labels), 0.9)
})

test_that("the report names every sample", {
    path <- writeReport(calls, withr::local_tempfile(fileext = ".html"))
    page <- paste(readLines(path, warn = FALSE), collapse = "")
    expect_true(all(vapply(rownames(calls), grepl, TRUE, page, fixed = TRUE)))
})
