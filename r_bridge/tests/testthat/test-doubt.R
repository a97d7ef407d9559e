test_that("flags are shown, and abstaining withholds those calls", {
    broken <- cbind(values, odd = 2^values[, 1L])
    expect_warning(found <- hope4genes(broken, markers, abstain = TRUE), "odd")
    expect_identical(as.vector(found["odd", "flag"]), "outlier")
    expect_identical(is.na(found$prediction), found$flag != "none")
    expect_identical(utils::head(found$nearest, -1L), calls$prediction)
    evaluation <- quietly(evaluateCalls(found, cohort$labels))
    expect_equal(evaluation$share_kept, mean(calls$flag == "none"))
    withr::local_pdf(NULL)
    expect_setequal(plotCallHeatmap(found), colnames(broken))
    expect_setequal(plotCallScores(found), colnames(broken))
})

test_that("groups get a runner-up, a flag and markers", {
    groups <- groupCalls(calls, cohort$labels)
    expect_identical(as.vector(groups$prediction), rownames(groups))
    expect_true(all(groups$secondary != groups$prediction))
    expect_identical(levels(groups$flag), levels(calls$flag))
    strongest <- sub(",.*", "", groups$markers_for)
    marked <- markers$class[match(strongest, markers$gene)]
    expect_identical(as.vector(marked), rownames(groups))
})

test_that("fractions come from a table or a reference, dense or sparse", {
    pure <- 2^cohort$trainExpression
    profiles <- sapply(
        split(as.data.frame(t(pure)), cohort$trainLabels), colMeans
    )
    truth <- rbind(a = c(0.5, 0.5, 0, 0), b = c(0.1, 0.2, 0.3, 0.4))
    colnames(truth) <- colnames(profiles)
    mixed <- profiles %*% t(truth)
    found <- quietly(estimateFractions(mixed, profiles))
    expect_equal(found$fractions, truth, tolerance = 1e-6)
    expect_equal(found$fit, c(a = 1, b = 1))
    reference <- quietly(fitReference(pure, labels = cohort$trainLabels))
    sparse <- Matrix::Matrix(mixed, sparse = TRUE)
    learned <- quietly(estimateFractions(sparse, reference = reference))
    expect_equal(learned$fractions, truth, tolerance = 0.01)
    withr::local_pdf(NULL)
    expect_identical(plotFractions(found), c("a", "b"))
    expectRefusal(plotFractions(truth), "estimateFractions")
    expectRefusal(estimateFractions(mixed, markers), "lists of markers")
})
