tumours <- exampleCohort("tcga")
colon <- rownames(tumours$clinical)[1:3]
breast <- c("TCGA-A2-A0CV-01", "TCGA-A7-A13D-01")
mixed <- tumours$expression[, c(colon[1:2], breast, colon[3L])]
board <- quietly(subtype(mixed))

tableOf <- function(result) structure(result, subtypeCalls = NULL)

pageOf <- function(x) {
    path <- withr::local_tempfile(fileext = ".html")
    writeReport(x, path)
    paste(readLines(path, warn = FALSE), collapse = "\n")
}

test_that("each tumour gets the models of its own kind", {
    expect_identical(class(board), "data.frame")
    expect_identical(rownames(board), colnames(mixed))
    expect_match(as.vector(board[colon, "origin"]), "^Colon")
    expect_identical(
        as.vector(board[["breast-er"]]),
        c(NA, NA, "ER-positive", "ER-negative", NA)
    )
    expect_identical(is.na(board[["colorectal-msi"]]), 1:5 %in% 3:4)
    alone <- quietly(subtype(mixed[, breast[2L]], home = "breast"))
    expect_identical(as.vector(alone[["breast-er"]]), "ER-negative")
    expect_identical(callProvenance(alone)$home, "breast")
    expectRefusal(subtype(mixed, method = "ntp"), "not an option")
    expectRefusal(subtype(list(rna = mixed)), "one matrix")
})

test_that("a model's own result is an ordinary one", {
    msi <- subtypeCalls(board[5:1, ], "colorectal-msi")
    expect_identical(rownames(msi), rev(colon))
    expect_identical(msi$prediction, board[rev(colon), "colorectal-msi"])
    expect_identical(colnames(classScores(msi)), c("MSI", "MSS"))
    expect_identical(
        attr(explainCall(msi, 1), "winner"), as.vector(msi$prediction[1L])
    )
    expectRefusal(subtypeCalls(board[colon, ], "breast-er"), "colorectal-msi")
    expectRefusal(subtypeCalls(board[, 1:2]), "choosing columns")
    expectRefusal(classScores(board), "subtypeCalls")
})

test_that("a saved result gives the cohort's page, and each patient's", {
    saved <- unserialize(serialize(board, NULL))
    expect_match(pageOf(saved), "Origins and subtypes of 5 samples")
    expect_false(grepl("breast-er", pageOf(saved[colon, ])))
    page <- pageOf(saved[breast[1L], ])
    expect_match(page, "Very likely ER-positive")
    for (other in setdiff(colnames(mixed), breast[1L])) {
        expect_false(grepl(other, page, fixed = TRUE))
    }
    expectRefusal(writeReport(board, tempfile(), labels = 1:5), "one model")
})

test_that("no patient is given another's page", {
    swapped <- board
    rownames(swapped) <- rev(rownames(board))
    expectRefusal(pageOf(swapped[1L, ]), "names or calls were changed")
    expectRefusal(pageOf(board[0L, ]), "no samples")
})

test_that("the calls go into an object, and overwrite nothing else", {
    skip_if_not_installed("SummarizedExperiment")
    containers <- list(
        Biobase::ExpressionSet(mixed),
        SummarizedExperiment::SummarizedExperiment(mixed)
    )
    for (x in containers) {
        x$subtype <- letters[1:5]
        x$subtype_notes <- 1:5
        x <- quietly(addHope4Genes(x, "breast-er"))
        own <- x$hope4genes_confidence
        x <- quietly(addSubtypes(x))
        expect_identical(x$subtype_breast_er, board[["breast-er"]])
        expect_identical(tableOf(subtypeCalls(x)), tableOf(board))
        expect_identical(x$hope4genes_confidence, own)
        expect_identical(nrow(classScores(x)), 5L)
        expect_match(pageOf(x[, breast[2L]]), "Hope4Genes subtypes: sample")

        again <- quietly(addSubtypes(x[, colon]))
        expect_null(again$subtype_breast_er)
        expect_identical(again$subtype, letters[c(1, 2, 5)])
        expect_identical(again$subtype_notes, c(1L, 2L, 5L))
    }
    colnames(x) <- c("twin", "twin", "a", "b", "c")
    twins <- subtypeCalls(quietly(addSubtypes(x)))
    expect_identical(twins$origin, board$origin)

    again <- quietly(addHope4Genes(again, "colorectal-msi"))
    expect_identical(callProvenance(again)$model, "colorectal-msi")
    again$mine_status <- "alive"
    expectRefusal(quietly(addSubtypes(again, prefix = "mine")), "mine_status")
    expectRefusal(addSubtypes(mixed), "Use subtype")
})

test_that("models are found by a word", {
    expect_true("pancreas-purist" %in% rownames(listModels("pancreatic")))
    expect_false("pam50" %in% rownames(listModels("pancreatic")))
    expect_identical(listModels("all"), listModels())
})
