test_that("compareCalls agrees with R's own tests", {
    found <- compareCalls(calls, rev(cohort$labels))
    counts <- table(calls$prediction, cohort$labels)
    expect_equal(found$table[rownames(counts), colnames(counts)],
        unclass(counts),
        ignore_attr = TRUE
    )
    expect_gt(found$kappa, 0.7)
    age <- 20 + 1.5 * seq_len(nrow(calls))
    byAge <- quietly(compareCalls(calls, age))
    expect_equal(byAge$p_value, kruskal.test(age, calls$prediction)$p.value)
    isT <- calls$prediction == "T-ALL"
    expect_equal(
        compareCalls(isT, age > 50)$p_value, fisher.test(isT, age > 50)$p.value
    )
    withr::local_pdf(NULL)
    expect_equal(plotComparison(found), found$table, ignore_attr = TRUE)
    expect_identical(dim(plotComparison(byAge)), c(4L, 6L))
    expectRefusal(plotComparison(found$table), "whole list")
    expect_length(evaluateCalls(calls, cohort$labels)$accuracy_interval, 2L)
})

test_that("the heatmap takes tracks, foreign labels and colours", {
    n <- nrow(calls)
    tracks <- data.frame(sex = rep_len(c("F", "M"), n), age = seq_len(n))
    colors <- list(`T-ALL` = "red", sex = c(F = "gold"), age = "navy")
    view <- hope4genes:::.onResult(
        "heatmap", calls, I(rep_len(c("x", "y"), n)), NULL,
        hope4genes:::.tracks(calls, tracks), hope4genes:::.inHex(colors)
    )
    expect_identical(view$colors[["T-ALL"]], "#FF0000")
    expect_identical(view$tracks$sex == "#FFD700", view$order %% 2L == 1L)
    expect_identical(view$tracks$age[view$order == n], "#000080")
    expect_named(view$keys$Label, c("x", "y"))
    withr::local_pdf(NULL)
    expect_length(plotCallHeatmap(calls, tracks = tracks, colors = colors), n)
    expectRefusal(plotCallHeatmap(calls, colors = c(B = "reddish")), "reddish")
})

test_that("edited calls can still be drawn, explained and evaluated", {
    withr::local_pdf(NULL)
    edited <- calls
    edited$prediction[1L] <- NA
    expect_identical(tail(plotCallHeatmap(edited), 1L), rownames(calls)[1L])
    expect_equal(evaluateCalls(edited, cohort$labels)$share_kept, 40 / 41)
    levels(edited$prediction) <- letters[1:4]
    expect_identical(colnames(classScores(edited)), letters[1:4])
    again <- explainCall(edited, 2L)
    expect_identical(attr(again, "winner"), as.character(edited$prediction[2L]))
    expect_identical(again$contribution, explainCall(calls, 2L)$contribution)
    expect_identical(sum(plotConfusion(edited, letters[cohort$labels])), 41L)
    levels(edited$prediction) <- c("B", "B", "B", "T")
    merged <- c("B", "B", "B", "T")[calls$prediction]
    expect_equal(evaluateCalls(edited, merged)$accuracy, 40 / 41)
    expectRefusal(plotCallScores(edited), "merged classes")
})

test_that("a cluster is explained, and the report shows a patient or cells", {
    isT <- calls$prediction == "T-ALL"
    table <- explainCall(calls, isT)
    expect_identical(attr(table, "winner"), "T-ALL")
    expect_identical(explainCall(calls, which(isT)), table)
    expect_match(methodsText(calls), "^We classified 41 samples")
    path <- withr::local_tempfile(fileext = ".html")
    page <- function(...) toString(readLines(writeReport(..., path)))
    expect_match(page(calls[3L, ]), paste("<h1>Sample", rownames(calls)[3L]))
    points <- classScores(calls)[, 1:2]
    cells <- page(calls, groupBy = cohort$labels, embedding = points)
    expect_match(cells, "<h2>Clusters</h2>.*on the embedding")
})
