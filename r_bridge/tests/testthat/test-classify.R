test_that("the calls are a data.frame aligned with the columns", {
    expect_identical(class(calls), c("hope4genesCalls", "data.frame"))
    expect_identical(rownames(calls), colnames(values))
    expect_identical(levels(calls$prediction), unique(markers$class))
    expect_type(calls$n_markers, "integer")
    expect_gt(mean(calls$prediction == cohort$labels), 0.9)
})

test_that("a column that a method does not define is NA, not NaN", {
    ntp <- quietly(hope4genes(values, markers, method = "ntp"))
    expect_true(identical(ntp$confidence, rep(NA_real_, ncol(values))))
})

test_that("tables and sparse matrices give the calls of the matrix", {
    table <- as.data.frame(values)
    tidy <- cbind(gene = rownames(values), Length = 1000, table)
    rownames(tidy) <- NULL
    irregular <- cbind(table[1:3], gene = rownames(values), table[-(1:3)])
    rownames(irregular) <- NULL
    sorted <- tidy[order(tidy$gene, decreasing = TRUE), ]
    sparse <- methods::as(values, "CsparseMatrix")
    triplets <- methods::as(values, "TsparseMatrix")
    forms <- list(table, tidy, irregular, sorted, sparse, triplets, t(values))
    for (x in forms) {
        expect_identical(bare(quietly(hope4genes(x, markers))), bare(calls))
    }
})

test_that("only markers, anchors and a few whole samples cross to Python", {
    wanted <- sort(match(markers$gene, rownames(values)))
    for (x in list(values, as.data.frame(values))) {
        asked <- questionsDuring(hope4genes(x, markers))
        ofMany <- Filter(function(one) length(one$columns) > 12L, asked)
        rows <- lapply(ofMany, `[[`, "rows")
        expect_identical(rows[[1L]], wanted)
        expect_identical(lengths(rows), c(length(wanted), 200L))
        whole <- Filter(function(question) is.null(question$rows), asked)
        expect_length(unlist(lapply(whole, `[[`, "columns")), 0L)
    }
})

test_that("totals have the same bits in each layout", {
    linear <- 2^values
    linear[3L, 2L] <- NA
    linear[4L, 5L] <- Inf
    inOrder <- function(column) Reduce(`+`, column[is.finite(column)])
    expected <- unname(apply(linear, 2L, inOrder))
    sparse <- methods::as(linear, "CsparseMatrix")
    for (x in list(linear, as.data.frame(linear), sparse)) {
        question <- list(rows = 1L, columns = seq_len(ncol(x)), totals = TRUE)
        expect_identical(unclass(.server(x)(question)$totals), expected)
    }
})

test_that("rows of unassigned reads do not count towards the totals", {
    counts <- round(2^values)
    htseq <- rbind(counts, `__no_feature` = 1e6 * seq_len(ncol(counts)))
    expected <- bare(quietly(hope4genes(counts, markers)))
    expect_identical(bare(quietly(hope4genes(htseq, markers))), expected)
    table <- as.data.frame(htseq)
    expect_identical(bare(quietly(hope4genes(table, markers))), expected)
})

test_that("blocks and threads change nothing", {
    reference <- fitReference(values, markers)
    whole <- hope4genes(values, reference = reference)
    parts <- hope4genes(values,
        reference = reference, blockSize = 3, num.threads = 4
    )
    expect_identical(bare(parts), bare(whole))
})

test_that("names come back as they were given", {
    odd <- c("1A-x", "NA", "001", "na\u00efve \u60a3\u8005", "a b", "TRUE")
    colnames(values)[seq_along(odd)] <- odd
    colnames(values)[7L] <- iconv("M\u00fcller", "UTF-8", "latin1")
    expect_identical(rownames(hope4genes(values, markers)), colnames(values))
    colnames(values) <- NULL
    numbered <- hope4genes(values, markers)
    expect_identical(rownames(numbered), as.character(seq_len(ncol(values))))
})

test_that("names still match in the C locale", {
    withr::local_locale(LC_CTYPE = "C")
    unmarked <- function(text) rawToChar(charToRaw(text))
    colnames(values)[1:2] <- c(unmarked("na\u00efve"), "\u60a3")
    markers$class[markers$class == "BCR/ABL"] <- unmarked("\u03b2")
    result <- hope4genes(values, markers)
    expect_true(all(rownames(result) == colnames(values)))
    expect_true(all(levels(result$prediction) == unique(markers$class)))
    expect_equal(explainCall(result, 1L)$z, explainCall(calls, 1L)$z)
})

test_that("repeated sample names keep their rows", {
    colnames(values)[2L] <- colnames(values)[1L]
    for (x in list(values, as.data.frame(values, optional = TRUE))) {
        expect_warning(result <- hope4genes(x, markers), "Duplicate sample")
        expect_identical(result$prediction, calls$prediction)
    }
})

test_that("a list of genes, of ids or of weights is a signature", {
    weights <- structure(markers$weight, names = markers$gene)
    weighted <- split(weights, markers$class)
    expect_identical(bare(hope4genes(values, weighted)), bare(calls))
    plain <- hope4genes(values, lapply(weighted, names))
    unweighted <- hope4genes(values, markers, useWeights = FALSE)
    expect_identical(bare(plain), bare(unweighted))
    ids <- split(1e5 * match(markers$gene, rownames(values)), markers$class)
    rownames(values) <- paste0(seq_len(nrow(values)), "00000")
    expect_identical(hope4genes(values, ids)$prediction, plain$prediction)
})

test_that("the seed is fixed unless it is NULL, and leaves R's alone", {
    p <- function(...) {
        quietly(hope4genes(values, markers, method = "classic", ...))$p_value
    }
    withr::local_seed(1L)
    before <- .Random.seed
    expect_identical(p(), p(seed = 0))
    expect_identical(.Random.seed, before)
    drawn <- p(seed = NULL)
    expect_false(identical(drawn, p(seed = NULL)))
    expect_identical(withr::with_seed(1L, p(seed = NULL)), drawn)
})

test_that("files work, and R's own are read without rpy2", {
    folder <- withr::local_tempdir()
    path <- function(name) file.path(folder, name)
    saveRDS(values, path("x.rds"))
    save(values, markers, file = path("both.RData"))
    utils::write.csv(values, path("x.csv"))
    for (x in path(c("x.rds", "both.RData", "x.csv"))) {
        result <- quietly(hope4genes(x, path("both.RData")))
        expect_equal(bare(result), bare(calls))
    }
    # Python can read a plain matrix by itself, but needs R for a class.
    saveRDS(Matrix::Matrix(values), path("class.rds"))
    python <- reticulate::import("hope4genes", convert = FALSE)
    expect_error(python$read_expression(path("class.rds")), "runs inside R")
    modules <- reticulate::py_eval("list(__import__('sys').modules)")
    expect_false("rpy2" %in% modules)
})

test_that("forked children can classify", {
    methods <- c("graded", "classic", "ntp")
    run <- function(method) {
        bare(quietly(hope4genes(values, markers, method = method)))
    }
    expected <- lapply(methods, run)
    expect_identical(parallel::mclapply(methods, run, mc.cores = 2L), expected)
})

test_that("files of one sample each are a cohort, and no column is lost", {
    folder <- withr::local_tempdir()
    some <- round(values[, 1:14], 3L)
    paths <- file.path(folder, paste0(colnames(some), ".txt"))
    for (i in seq_along(paths)) {
        utils::write.table(some[, i], paths[i], sep = "\t", col.names = FALSE)
    }
    expected <- bare(quietly(hope4genes(some, markers)))
    expect_identical(bare(quietly(hope4genes(paths, markers))), expected)
    joined <- quietly(hope4genes(folder, markers))
    expect_setequal(rownames(joined), colnames(some))
    table <- data.frame(some, Avg = rowMeans(some), check.names = FALSE)
    kept <- quietly(hope4genes(table, markers))
    expect_identical(rownames(kept), names(table))
})
