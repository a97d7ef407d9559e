pbmc <- exampleCohort("pbmc")
reference <- quietly(
    fitReference(pbmc$trainExpression, labels = pbmc$trainLabels)
)
path <- c("Monocyte", "Dendritic")
projection <- quietly(projectCells(pbmc$expression, reference, path = path))
classes <- setdiff(names(projection), c("position", "off_path"))

test_that("cells get their coordinates, and a place on the path", {
    expect_setequal(classes, levels(pbmc$labels))
    expect_identical(rownames(projection), colnames(pbmc$expression))
    position <- tapply(projection$position, pbmc$labels, median)
    expect_lt(position[["Monocyte"]], 0.3)
    expect_gt(position[["Dendritic"]], 0.7)
    off <- tapply(projection$off_path, pbmc$labels, median)
    expect_gt(off[["T"]], 3 * max(off[path]))
})

test_that("a sparse matrix and a saved reference give the same", {
    file <- withr::local_tempfile(fileext = ".h4g")
    saveReference(reference, file)
    sparse <- methods::as(pbmc$expression, "CsparseMatrix")
    found <- quietly(projectCells(sparse, file, path = factor(path)))
    expect_identical(as.matrix(found), as.matrix(projection))
})

test_that("one gene set gives the mean of its standardised genes", {
    genes <- c("CD3D", "CD3E", "LCK")
    found <- quietly(projectCells(pbmc$expression, list(`T/NK` = genes)))
    expected <- rowMeans(scale(t(pbmc$expression[genes, ])))
    expect_equal(found[["T/NK"]], unname(expected), tolerance = 1e-6)
})

test_that("a wrong path or object is refused", {
    values <- pbmc$expression
    expectRefusal(projectCells(values, reference, "T"), "at least two")
    expectRefusal(projectCells(values, reference, c("T", "Mono")), "Monocyte")
    expectRefusal(addProjection(values, reference), "projectCells")
    expectRefusal(plotProjection(values), "projectCells")
})

test_that("the plot draws the path, or the classes that are named", {
    withr::local_pdf(NULL)
    points <- plotProjection(projection[1:50, ], pbmc$labels[1:50])
    expect_identical(points$x, projection$position[1:50])
    expect_identical(points$group, as.character(pbmc$labels[1:50]))
    points <- plotProjection(projection, classes = c("T", "B"))
    expect_identical(points$y, projection$B)
})

test_that("a SingleCellExperiment keeps the projection", {
    skip_if_not_installed("SingleCellExperiment")
    sce <- SingleCellExperiment::SingleCellExperiment(pbmc$expression)
    sce <- quietly(addProjection(sce, reference, path = path))
    expect_identical(
        SingleCellExperiment::reducedDim(sce, "hope4genes_projection"),
        as.matrix(projection[classes])
    )
    expect_identical(sce$hope4genes_position, projection$position)
    expect_null(quietly(addProjection(sce, reference))$hope4genes_position)
})

test_that("a Seurat object keeps it too", {
    seurat <- SeuratObject::pbmc_small
    sets <- list(T = c("CD3D", "CD3E", "CD7"), B = c("MS4A1", "CD79A"))
    expected <- quietly(projectCells(seurat, sets, path = c("T", "B")))
    added <- quietly(addProjection(seurat, sets, path = c("T", "B")))
    reduction <- added[["hope4genes_projection"]]
    coordinates <- unname(SeuratObject::Embeddings(reduction))
    expect_identical(coordinates[, 2L], expected$B)
    expect_identical(SeuratObject::Misc(reduction, "classes"), c("T", "B"))
    expect_identical(added[[]]$hope4genes_off_path, expected$off_path)
    again <- quietly(addProjection(added, sets))
    expect_false("hope4genes_position" %in% names(again[[]]))
})

test_that("a table of profiles needs no option, here or for fractions", {
    amounts <- expm1(pbmc$expression)
    profiles <- t(rowsum(t(amounts), pbmc$labels))
    expect_setequal(names(quietly(projectCells(amounts, profiles))), classes)
    estimate <- quietly(estimateFractions(amounts[, 1:5], profiles))
    expect_identical(dim(estimate$fractions), c(5L, 6L))
})
