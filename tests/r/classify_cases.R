# The R package's part of test_doors.py. Numbers go out in hexadecimal, exactly.
library(hope4genes)
arguments <- commandArgs(TRUE)
source(arguments[1L])
writeCalls <- function(calls, path) {
    doubles <- vapply(calls, is.double, TRUE)
    calls[doubles] <- lapply(calls[doubles], sprintf, fmt = "%a")
    write.csv(calls, path, fileEncoding = "UTF-8")
}
for (folder in arguments[-1L]) {
    path <- function(...) file.path(folder, paste0(...))
    each <- containers(readRDS(path("x.rds")))
    signature <- geneSets(readRDS(path("signature.rds")))
    for (method in c("graded", "classic", "ntp")) {
        options <- list(signature, method = method)
        if (file.exists(path(method, ".h4g"))) {
            options <- list(reference = loadReference(path(method, ".h4g")))
        } else {
            reference <- fitReference(each$matrix, signature, method = method)
            saveReference(reference, path(method, "-from-r.h4g"))
        }
        for (name in names(each)) {
            calls <- do.call(
                hope4genes, c(list(each[[name]], seed = 7), options)
            )
            writeCalls(calls, path(method, "-", name, ".csv"))
        }
    }
    if (basename(folder) == "names") {
        x <- each$matrix
        labels <- rep_len(1:2, ncol(x))
        reference <- fitReference(x, labels = labels)
        adapted <- hope4genes(x, reference = reference, adapt = TRUE)
        writeCalls(adapted, path("adapted.csv"))
        writeCalls(crossValidate(x, labels)$calls, path("validated.csv"))
        writeCalls(hope4genes(x, x[, 1:3] - x[, 4L]), path("centred.csv"))
    }
}
