printedWords <- function(x) strsplit(trimws(capture.output(print(x))), " +")

test_that("the calls print their main columns, and keep the others", {
    lines <- printedWords(head(calls, 3L))
    expect_identical(lines[[1L]], c("prediction", "confidence", "flag"))
    expect_identical(lines[[2L]][3L], sprintf("%.2f", calls$confidence[1L]))
    expect_match(paste(lines[[5L]], collapse = " "), "prints all 12 columns")
    expect_true("p_value" %in% unlist(printedWords(as.data.frame(calls))))
})

test_that("columns that were chosen or added are printed", {
    chosen <- calls[c("fdr", "energy")]
    expect_identical(printedWords(chosen)[[1L]], c("fdr", "energy"))
    expect_length(printedWords(chosen), nrow(calls) + 1L)
    calls$age <- seq_len(nrow(calls))
    expect_identical(printedWords(calls)[[1L]][4L], "age")
})

test_that("the citation has the version of the methods paragraph", {
    version <- callProvenance(calls)$version
    expect_identical(citation("hope4genes")$note, paste("Version", version))
    expect_match(methodsText(calls), paste("hope4genes", version), fixed = TRUE)
})
