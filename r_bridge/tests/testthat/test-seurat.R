seurat <- SeuratObject::pbmc_small
types <- list(
    T = c("CD3D", "CD3E", "CD7", "IL7R", "LCK"),
    Monocyte = c("LYZ", "S100A9", "CST3", "FCN1", "AIF1"),
    B = c("MS4A1", "CD79A", "CD79B", "TCL1A")
)

test_that("a Seurat object is read from the layer that is named", {
    for (layer in c("data", "counts")) {
        matrix <- methods::slot(seurat[["RNA"]], layer)
        expected <- bare(quietly(hope4genes(matrix, types)))
        for (name in c(layer, paste0("RNA/", layer))) {
            found <- quietly(hope4genes(seurat, types, assay.type = name))
            expect_identical(bare(found), expected)
        }
    }
    decisions <- callProvenance(quietly(hope4genes(seurat, types)))$decisions
    expect_match(decisions[1L], "Used the assay RNA/data")
    expectRefusal(hope4genes(seurat, types, assay.type = "ADT"), "RNA/counts")
})

test_that("calls go into the metadata, with one for each cluster", {
    added <- quietly(addHope4Genes(seurat, types, groupBy = "RNA_snn_res.1"))
    expected <- quietly(hope4genes(seurat, types))
    expect_identical(added[[]]$hope4genes, expected$prediction)
    clusters <- added[[]]$RNA_snn_res.1
    best <- max.col(rowsum(classScores(expected), clusters, na.rm = TRUE))
    expect_identical(
        as.character(added[[]]$hope4genes_group), names(types)[best[clusters]]
    )
    expect_identical(classScores(added), classScores(expected))
})

# Debian 12 has version 4, and the conda-forge run of tools/check version 5.
if (utils::packageVersion("SeuratObject") >= "5") {
    test_that("version 5 layers are read, and split ones are refused", {
        expected <- bare(quietly(hope4genes(seurat, types)))
        quietly(seurat[["RNA"]] <- methods::as(seurat[["RNA"]], "Assay5"))
        expect_identical(bare(quietly(hope4genes(seurat, types))), expected)
        groups <- seurat[[]]$groups
        quietly(seurat[["RNA"]] <- split(seurat[["RNA"]], groups))
        expectRefusal(hope4genes(seurat, types), "JoinLayers")
        added <- quietly(addHope4Genes(seurat, types, assay.type = "data.g1"))
        expect_identical(is.na(added[[]]$hope4genes_status), groups != "g1")
        expect_identical(nrow(classScores(added)), sum(groups == "g1"))
        byBatch <- quietly(hope4genes(
            seurat, types, assay.type = "data.g1", batch = "letter.idents"
        ))
        expect_identical(nrow(byBatch), sum(groups == "g1"))
    })
}
