# R's half of the warm times in doors.py. Its arguments are the stem of an
# input's files, and then some calls on `x`. It prints the seconds of each.
library(hope4genes)
arguments <- commandArgs(TRUE)
part <- function(ending) paste0(arguments[1L], ending)

genes <- readLines(part(".genes"))
samples <- readLines(part(".samples"))
numbers <- function(ending, kind) {
    readBin(part(ending), kind, file.size(part(ending)))
}
x <- if (file.exists(part(".indptr"))) {
    Matrix::sparseMatrix(
        i = numbers(".indices", "integer"), p = numbers(".indptr", "integer"),
        x = numbers(".values", "double"), index1 = FALSE,
        dims = c(length(genes), length(samples))
    )
} else {
    matrix(numbers(".values", "double"), length(genes))
}
dimnames(x) <- list(genes, samples)
labels <- part(".labels.tsv")

for (code in arguments[-1L]) {
    call <- str2lang(code)
    once <- function() system.time(eval(call), gcFirst = FALSE)[["elapsed"]]
    once()
    cat(once(), "\n")
}
