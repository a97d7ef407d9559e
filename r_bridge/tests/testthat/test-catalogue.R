test_that("a model goes by name, and a tree gives each level", {
    blood <- exampleCohort("pbmc")
    found <- quietly(hope4genes(blood$expression, "immune"))
    expect_gt(mean(found$level_1[blood$labels == "B"] == "B cell"), 0.6)
    expect_identical(
        callProvenance(found)$citation, listModels("immune")$citation
    )
    table <- readSignature("immune")
    again <- quietly(hope4genes(blood$expression, table))
    expect_identical(bare(again), bare(found))
    expect_identical(callProvenance(again)$model, "immune")

    fine <- which(!is.na(found$level_2))[1L]
    expect_identical(
        attr(explainCall(found, fine), "winner"), as.vector(found$level_2[fine])
    )
    groups <- groupCalls(found, blood$labels)
    expect_match(as.vector(groups["B", "prediction"]), "B cell")
    withr::local_pdf(NULL)
    expect_length(plotCallHeatmap(found), nrow(found))
})

test_that("a slip gets suggestions, and nothing is fetched offline", {
    expectRefusal(hope4genes(values, "imune"), "immune.*listModels\\(\\)")
    expect_true(all(c("pam50", "cancer-type") %in% rownames(listModels())))
    code <- "try(hope4genes::readSignature('cms'))"
    offline <- c(HOPE4GENES_OFFLINE = "1", HOPE4GENES_MODELS = tempfile())
    said <- paste(inNewProcess(code, offline), collapse = " ")
    expect_match(said, "templates.CMS.rda")
})
