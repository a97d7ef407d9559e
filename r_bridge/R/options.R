# Written by docs/make_options.py from hope4genes/_data/options.py.

#' @name hope4genes
#' @section Options:
#' \describe{
#' \item{`transform`}{What brings the values to a log scale: nothing, log2(x +
#'   1), log2(counts per million + 1), ln(counts per 10,000 + 1), log2(x) for
#'   fold changes, or 40 - Ct for qPCR. By default it is detected, or is the
#'   reference's. Takes `"none"`, `"log2"`, `"cpm"`, `"cp10k"`, `"ratio"`,
#'   `"ct"`.}
#' \item{`center`}{What a value is high or low against: the cohort (the
#'   default), nothing for log ratios, the sample's other markers, or a table
#'   of each gene's centre on the log scale. Takes `"cohort"`, `"none"`,
#'   `"sample"`.}
#' \item{`batch`}{Each sample's batch, to centre each on its own. It may name a
#'   column of the data's own annotation, or be FILE:COLUMN.}
#' \item{`balance`}{For centroid, spearman and pearson: each sample's group,
#'   such as its ER status. The groups count equally in the centre.}
#' \item{`database`}{Whether most of the signature's classes may be absent. By
#'   default it is detected.}
#' \item{`home`}{The kind of tumour or tissue that the samples are, as in
#'   `"BRCA"` or `"liver"`, or `"none"` to go by the cohort alone. By default
#'   it is the model's own, or is found.}
#' \item{`site`}{The healthy organ that a biopsy was taken from, as in
#'   `"liver"`.}
#' \item{`nGenes`}{With labels and no signature: keep a panel of this many
#'   genes.}
#' \item{`modelVersion`}{Refuse a model whose version does not hold these
#'   words.}
#' \item{`adapt`}{Learn from the cohort how its platform differs from a
#'   reference's.}
#' \item{`samplesIn`}{Which axis holds the samples. By default it is detected.
#'   Takes `"rows"`, `"columns"`.}
#' \item{`useRaw`}{Read an AnnData's raw.}
#' \item{`sheet`}{The sheet of a workbook, by name or number from 1.}
#' \item{`decimal`}{A text file's decimal mark. By default it is detected.
#'   Takes `"."`, `","`.}
#' \item{`valueColumns`}{The headings of a table's values, as in `"LFQ *"` or
#'   `"S1,S2"`, or `"*"` for every column of numbers. By default, all but those
#'   headed like Length.}
#' \item{`geneColumn`}{The column of gene names, or the genome. By default it
#'   is detected.}
#' \item{`geneMap`}{A table or mapping that translates gene ids.}
#' \item{`geneMatching`}{Whether other spellings and ids of a gene match too.
#'   Takes `"flexible"`, `"exact"`. Default: `flexible`.}
#' \item{`duplicates`}{For a gene with several rows. By default counts are
#'   summed and other values averaged. Takes `"mean"`, `"sum"`, `"max"`,
#'   `"error"`.}
#' \item{`minMarkers`}{The fewest usable markers that a class may have.
#'   Default: `1`.}
#' \item{`onMissingClass`}{What to do about a class with fewer. Takes
#'   `"error"`, `"drop"`. Default: `error`.}
#' \item{`useWeights`}{Whether to use the signature's weights. Default:
#'   `TRUE`.}
#' \item{`maxFdr`}{Leave samples with a higher FDR unassigned.}
#' \item{`maxP`}{Leave samples with a higher p-value unassigned.}
#' \item{`minConfidence`}{Leave samples with a lower confidence unassigned.}
#' \item{`maxNovelty`}{Leave samples with a higher novelty unassigned.}
#' \item{`abstain`}{Leave samples with a flag unassigned.}
#' \item{`gamma`}{For classic: the most markers that a class keeps. Takes
#'   `"smallest"`. Default: `200`.}
#' \item{`replicas`}{For classic: the runs that vote on each sample. Default:
#'   `100`.}
#' \item{`shuffles`}{For classic and ntp: the size of the null. Default:
#'   `1000`.}
#' \item{`rule`}{For classic: whose update rule to follow. Takes `"paper"`,
#'   `"scripts"`. Default: `paper`.}
#' \item{`blockSize`}{The samples handled at a time. It changes no result.}
#' \item{`maxFitSamples`}{A larger cohort is fitted on this many, chosen by the
#'   seed. Default: `20000`.}
#' }
NULL
