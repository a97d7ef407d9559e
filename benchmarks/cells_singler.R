# Run SingleR on the files that cells_peers.py writes, and print its seconds of
# training and of classifying.
#
# Usage: Rscript cells_singler.R FOLDER THREADS TEST

arguments <- commandArgs(trailingOnly = TRUE)
folder <- arguments[1]
threads <- as.integer(arguments[2])

read_cells <- function(name) {
    connection <- file(file.path(folder, name), "rb")
    on.exit(close(connection))
    sizes <- readBin(connection, "integer", 3)
    pointers <- readBin(connection, "integer", sizes[1] + 1)
    genes <- readBin(connection, "integer", sizes[3])
    values <- readBin(connection, "double", sizes[3])
    Matrix::sparseMatrix(
        i = genes, p = pointers, x = values, dims = sizes[2:1], index1 = FALSE,
        dimnames = list(paste0("g", seq_len(sizes[2])), NULL)
    )
}

train <- read_cells("train.bin")
test <- read_cells("test.bin")
labels <- readLines(file.path(folder, "labels.txt"))
invisible(suppressMessages(loadNamespace("SingleR")))
invisible(suppressMessages(loadNamespace("scran")))

# The test "wilcox" needs scran.
training <- system.time(model <- SingleR::trainSingleR(
    train, labels,
    de.method = arguments[3], num.threads = threads
))
classifying <- system.time(
    calls <- SingleR::classifySingleR(test, model, num.threads = threads)
)
writeLines(calls$labels, file.path(folder, "calls.txt"))
cat(training[["elapsed"]], classifying[["elapsed"]], "\n")
