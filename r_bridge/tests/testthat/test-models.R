test_that("centroids come as a matrix, a table or genefu's list", {
    centred <- cohort$trainExpression - rowMeans(cohort$trainExpression)
    means <- sapply(
        split(as.data.frame(t(centred[markers$gene, ])), cohort$trainLabels),
        colMeans
    )
    found <- quietly(hope4genes(values, means))
    expect_identical(callProvenance(found)$method, "centroid")
    expect_gt(evaluateCalls(found, cohort$labels)$accuracy, 0.85)
    forms <- list(
        quietly(readSignature(means)), list(std = "none", centroids = means)
    )
    for (form in forms) {
        expect_identical(bare(quietly(hope4genes(values, form))), bare(found))
    }
    one <- quietly(
        hope4genes(values[, 1L, drop = FALSE], means, center = rowMeans(values))
    )
    expect_identical(one$prediction, found$prediction[1L])
    balanced <- quietly(hope4genes(values, means, balance = cohort$labels))
    expect_gt(evaluateCalls(balanced, cohort$labels)$accuracy, 0.85)
    expect_identical(
        attr(explainCall(found, 1L), "winner"), as.vector(one$prediction)
    )
})

test_that("profiles are learned, adapted and cross-validated", {
    train <- cohort$trainExpression
    reference <- quietly(fitReference(train, labels = cohort$trainLabels))
    for (adapt in c(FALSE, TRUE)) {
        found <- quietly(
            hope4genes(2^values, reference = reference, adapt = adapt)
        )
        expect_gt(evaluateCalls(found, cohort$labels)$accuracy, 0.85)
    }
    table <- explainCall(found, 1L)
    expect_equal(sum(table$contribution), attr(table, "lead"))
    checked <- quietly(crossValidate(
        train, cohort$trainLabels, groups = rep_len(1:3, ncol(train))
    ))
    expect_identical(rownames(checked$calls), colnames(train))
    expect_equal(
        checked$evaluation$accuracy,
        mean(as.vector(checked$calls$prediction) == checked$calls$label)
    )
})

test_that("studies give a panel that goes by its file", {
    studies <- list(a = cohort$trainExpression, b = 2^values)
    labels <- list(a = cohort$trainLabels, b = cohort$labels)
    checked <- quietly(crossValidate(studies, labels, nGenes = 30))
    reference <- quietly(fitReference(studies, labels = labels, nGenes = 30))
    expect_length(referenceGenes(reference), 30L)
    path <- withr::local_tempfile(fileext = ".h4g")
    saveReference(reference, path, name = "ours", validation = checked)
    expect_match(listModels(path)$validation, "2 folds by group")
    found <- quietly(hope4genes(values, path))
    expect_identical(callProvenance(found)$model, "ours")
    expect_identical(bare(quietly(hope4genes(values, reference))), bare(found))
})

test_that("one patient goes by name, and the wrong kind is told", {
    patient <- exampleCohort("golub")$expression[, "S12", drop = FALSE]
    found <- quietly(hope4genes(patient, "breast-er"))
    expect_identical(as.vector(found$flag), "unknown")
    expect_match(as.vector(found$resembles), "ALL")
})
