classic <- quietly(hope4genes(values, markers, method = "classic"))

localDevice <- function(size = 7, frame = parent.frame()) {
    path <- withr::local_tempfile(.local_envir = frame)
    withr::local_pdf(path, size, size, .local_envir = frame)
}

test_that("cohort plots go by call, the surest first", {
    localDevice()
    margins <- graphics::par("mar")
    shown <- calls[plotCallHeatmap(calls, cohort$labels), ]
    expect_setequal(rownames(shown), rownames(calls))
    ranks <- order(shown$prediction, -shown$confidence)
    expect_identical(ranks, seq_len(nrow(calls)))
    expect_identical(plotCallScores(calls), rownames(shown))
    expect_identical(graphics::par("mar"), margins)
})

test_that("a large result keeps the markers of its heatmap alone", {
    localDevice()
    apply <- reticulate::import("hope4genes._score")
    limit <- reticulate::py_get_attr(apply, "_MOST_VALUES_KEPT")
    withr::defer(reticulate::py_set_attr(apply, "_MOST_VALUES_KEPT", limit))
    reticulate::py_set_attr(apply, "_MOST_VALUES_KEPT", 0L)
    many <- values[, rep(seq_len(ncol(values)), 30L)]
    colnames(many) <- seq_len(ncol(many))
    reference <- fitReference(values, markers)
    large <- hope4genes(many, reference = reference)
    shown <- plotCallHeatmap(large)
    alone <- hope4genes(many[, shown[9L]], reference = reference)
    expect_equal(explainCall(large, shown[9L]), explainCall(alone, 1L))
    other <- setdiff(colnames(many), shown)[1L]
    expectRefusal(explainCall(large, other), "fitReference")
})

test_that("classes are drawn in Python's colours", {
    palette <- reticulate::import("hope4genes._views.colors")$PALETTE
    colors <- classColors(calls)
    expect_identical(unname(colors), unlist(palette)[1:4])
    path <- withr::local_tempfile()
    withr::with_pdf(path, plotCallScores(calls), compress = FALSE)
    fills <- apply(grDevices::col2rgb(colors) / 255, 2L, function(rgb) {
        paste(c(sprintf("%.3f", rgb), "scn"), collapse = " ")
    })
    expect_true(all(fills %in% readLines(path, warn = FALSE, skipNul = TRUE)))
})

test_that("sample plots show that sample's own figures", {
    localDevice()
    genes <- plotEvidence(calls, 3L, top = 5)
    expect_identical(genes$name[1:5], rownames(explainCall(calls, 3L))[1:5])
    null <- plotEnergy(classic, 3L)
    lower <- sum(null <= classic$energy[3L] + 1e-9)
    expect_equal((1 + lower) / (1 + length(null)), classic$p_value[3L])
    states <- plotNetwork(classic, 3L)
    own <- markers$gene[markers$class == classic$prediction[3L]]
    expect_gte(mean(states[own, ncol(states)] == 1), 0.95)
    expectRefusal(plotEnergy(calls, 3L), "use plotEvidence")
    expectRefusal(plotEvidence(calls, 3L, top = 0), "top=")
})

test_that("accuracy plots show the evaluation", {
    localDevice()
    evaluation <- evaluateCalls(classic, cohort$labels)
    expect_identical(
        plotConfusion(classic, cohort$labels), evaluation$confusion
    )
    for (kind in c("lines", "radar")) {
        shares <- plotAccuracy(list(calls, classic), cohort$labels, kind)
        expect_identical(
            unname(shares[, "classic"]), evaluation$by_fdr$accuracy
        )
    }
})

test_that("one sample, gaps, missing calls and a small device are drawn", {
    localDevice(size = 3)
    values[, 2L] <- NA
    values[markers$gene[1L], 1L] <- NA
    values <- values[rownames(values) != markers$gene[2L], ]
    for (method in c("graded", "classic", "ntp")) {
        gaps <- quietly(hope4genes(values, markers, method = method))
        for (rows in list(1L, 2L, 1:9)) {
            expect_length(plotCallHeatmap(gaps[rows, ], top = 2), length(rows))
            expect_length(plotCallScores(gaps[rows, ]), length(rows))
        }
        expect_s3_class(plotEvidence(gaps, 1L), "data.frame")
        expect_true(
            "(no call)" %in% colnames(plotConfusion(gaps, cohort$labels))
        )
    }
})
