eset <- Biobase::ExpressionSet(values)
eset$subtype <- unname(cohort$labels)
se <- SummarizedExperiment::SummarizedExperiment(
    list(counts = round(2^values), logcounts = values),
    colData = Biobase::pData(eset)
)
sce <- SingleCellExperiment::SingleCellExperiment(
    SummarizedExperiment::assays(se),
    colData = Biobase::pData(eset)
)

test_that("each container gives the calls of its matrix", {
    sparse <- methods::as(values, "CsparseMatrix")
    elist <- methods::getClass("EList", where = asNamespace("limma"))
    containers <- list(
        eset, se, sce, DelayedArray::DelayedArray(values),
        DelayedArray::DelayedArray(sparse * 2) / 2,
        SummarizedExperiment::SummarizedExperiment(sparse),
        methods::new(elist, list(E = values)),
        S4Vectors::DataFrame(values, check.names = FALSE)
    )
    for (x in containers) {
        expect_identical(bare(quietly(hope4genes(x, markers))), bare(calls))
    }
})

test_that("the generic has methods for the standard classes", {
    classes <- c(
        "matrix", "data.frame", "dgCMatrix", "ExpressionSet",
        "SummarizedExperiment"
    )
    has <- vapply(classes, methods::existsMethod, TRUE, f = "hope4genes")
    expect_true(all(has))
    chosen <- methods::selectMethod("hope4genes", class(sce))
    expect_identical(as.character(chosen@defined), "SummarizedExperiment")
})

test_that("the assay goes by name or position, and is named", {
    expect_message(hope4genes(se, markers), "logcounts; assay.type= can choose")
    expected <- bare(quietly(hope4genes(round(2^values), markers)))
    for (assay in list("counts", 1)) {
        result <- quietly(hope4genes(se, markers, assay.type = assay))
        expect_identical(bare(result), expected)
    }
    for (assay in list("tpm", 0, 3, 1.5, NA, 1:2)) {
        expectRefusal(
            hope4genes(se, markers, assay.type = assay), "counts, logcounts"
        )
    }
})

test_that("a DelayedArray is read by blocks", {
    delayed <- DelayedArray::DelayedArray(values)
    reference <- fitReference(values, markers)
    asked <- questionsDuring(
        hope4genes(delayed, markers, blockSize = 10, maxFitSamples = 12) |>
            quietly()
    )
    expect_lte(max(lengths(lapply(asked, `[[`, "columns"))), 12L)
    expect_identical(
        hope4genes(delayed, reference = reference, blockSize = 10) |> bare(),
        hope4genes(values, reference = reference) |> bare()
    )
})

test_that("gene names may come from a column", {
    SummarizedExperiment::rowData(se)$probe <- factor(rownames(values))
    Biobase::fData(eset)$probe <- rownames(values)
    rownames(se) <- NULL
    Biobase::featureNames(eset) <- paste0("row", seq_len(nrow(eset)))
    for (x in list(se, eset)) {
        result <- quietly(hope4genes(x, markers, geneColumn = "probe"))
        expect_identical(bare(result), bare(calls))
    }
})

test_that("gene sets are signatures, and colours are directions", {
    genes <- split(markers$gene, markers$class)
    sets <- Map(GSEABase::GeneSet, genes, setName = names(genes))
    expected <- bare(hope4genes(values, genes))
    for (signature in list(GSEABase::GeneSetCollection(sets), unname(sets))) {
        expect_identical(bare(hope4genes(eset, signature)), expected)
    }
    markers$direction[1:10] <- "down"
    coloured <- GSEABase::GeneColorSet(
        markers$gene,
        setName = "ALL", phenotype = "subtype",
        geneColor = factor(markers$direction),
        phenotypeColor = factor(markers$class)
    )
    expect_identical(
        bare(hope4genes(eset, coloured)),
        bare(hope4genes(eset, markers, useWeights = FALSE))
    )
})

test_that("labels and batches may name a column", {
    expect_identical(
        fitReference(eset, markers, labels = "subtype"),
        fitReference(values, markers, labels = cohort$labels)
    )
    se$day <- as.Date("2020-01-01") + seq_len(ncol(se)) %% 2L
    expect_identical(
        bare(quietly(hope4genes(se, markers, batch = "day"))),
        bare(quietly(hope4genes(values, markers, batch = se$day)))
    )
    expectRefusal(fitReference(eset, markers, labels = "type"), "of subtype")
})

test_that("addHope4Genes() writes the calls into the object", {
    for (x in list(eset, se, sce)) {
        added <- quietly(addHope4Genes(x, markers, groupBy = "subtype"))
        expect_identical(class(added), class(x))
        expect_true(methods::validObject(added))
        expect_identical(added$hope4genes, calls$prediction)
        expect_identical(added$hope4genes_fdr, calls$fdr)
        expect_identical(added$hope4genes_group, x$subtype)
        again <- quietly(addHope4Genes(added, markers))
        expect_false("hope4genes_group" %in% names(.sampleTable(again)))
    }
    expectRefusal(addHope4Genes(values, markers), "no sample annotation")
})

test_that("BiocParallel's workers can classify", {
    reference <- fitReference(values, markers)
    patients <- list(values[, 1:2], values[, 3:4])
    expected <- lapply(patients, hope4genes, reference = reference)
    backends <- list(
        BiocParallel::MulticoreParam(2L, manager.hostname = "127.0.0.1"),
        BiocParallel::SnowParam(2L, manager.hostname = "127.0.0.1")
    )
    for (backend in backends) {
        found <- BiocParallel::bplapply(
            patients, hope4genes,
            reference = reference, BPPARAM = backend
        )
        expect_identical(found, expected)
    }
})

test_that("the object from addHope4Genes stands for its calls", {
    withr::local_pdf(NULL)
    eset <- Biobase::ExpressionSet(values)
    experiment <- SummarizedExperiment::SummarizedExperiment(list(values))
    for (object in list(eset, experiment)) {
        expectRefusal(plotCallScores(object), "Run addHope4Genes")
        object$known <- cohort$labels
        object <- addHope4Genes(object, markers, name = "type")[, 20:3]
        expect_identical(
            evaluateCalls(object, "known"),
            evaluateCalls(calls[20:3, ], cohort$labels[20:3])
        )
        expect_length(plotCallHeatmap(object, tracks = "known"), 18L)
        expect_identical(compareCalls(object, "known")$n_samples, 18L)
        expect_identical(explainCall(object, 1L), explainCall(calls, 20L))
    }
})

test_that("limma's lists are read, and their own annotation", {
    loadNamespace("limma")
    targets <- data.frame(site = rep_len(c("a", "b"), ncol(values)))
    byBatch <- bare(quietly(hope4genes(values, markers, batch = targets$site)))
    for (x in list(
        methods::new("EListRaw", list(E = values, targets = targets)),
        methods::new("MAList", list(M = values, A = 0, targets = targets))
    )) {
        found <- quietly(hope4genes(x, markers, batch = "site"))
        expect_identical(bare(found), byBatch)
    }
    raw <- methods::new("RGList", list(R = values, G = values))
    expectRefusal(hope4genes(raw, markers), "two raw channels")
})

test_that("colours that are directions make no classes", {
    coloured <- function(name, phenotypes) {
        GSEABase::GeneColorSet(
            geneIds = paste0(name, 1:2), setName = name, phenotype = "growth",
            geneColor = factor(c("up", "up")),
            phenotypeColor = factor(phenotypes)
        )
    }
    sets <- lapply(c("A", "B"), coloured, c("enhanced", "reduced"))
    table <- readSignature(sets)
    expect_identical(table$class, c("A", "A", "B", "B"))
    expect_identical(table$direction, c("up", "down", "up", "down"))
    sets <- lapply(c("A", "B"), coloured, c("early", "late"))
    expect_message(readSignature(sets), "Split the sets")
})

test_that("antibodies that rowData marks are left out", {
    both <- SummarizedExperiment::SummarizedExperiment(
        list(rbind(values, values[markers$gene[1:5], ] + 50)),
        rowData = list(Type = rep(
            c("Gene Expression", "Antibody Capture"), c(nrow(values), 5L)
        ))
    )
    expect_identical(bare(quietly(hope4genes(both, markers))), bare(calls))
})

test_that("labels in several columns make a tree", {
    fine <- as.character(cohort$labels)
    coarse <- ifelse(fine %in% unique(fine)[1:2], "first", "second")
    levels <- data.frame(
        lineage = coarse, class = fine, row.names = colnames(values)
    )
    tree <- quietly(fitReference(values, labels = levels))
    result <- quietly(hope4genes(values, reference = tree))
    expect_setequal(as.character(result$level_1), coarse)
    expect_gt(mean(result$level_1 == coarse), 0.9)
    expect_gt(mean(as.character(result$prediction) == fine), 0.9)

    annotated <- SummarizedExperiment::SummarizedExperiment(
        list(logcounts = values),
        colData = levels
    )
    named <- quietly(fitReference(annotated, labels = c("lineage", "class")))
    expect_identical(
        bare(quietly(hope4genes(values, reference = named))), bare(result)
    )
})
