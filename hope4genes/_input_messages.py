"""What the readers say of the user's files, and of the names in them.

These are worded as those in `_messages.py` are. Any of their fields may quote a file, and so name a
sample. So none of them is saved in a reference, or shown on one patient's page from a cohort.
"""

INPUT_NOTES = {
    # Tables and folders of expression.
    "tool_table": "Read the table as {tool}'s, from {columns:column} like {example} (override: "
    "value_columns=).",
    "samples_split": "Kept samples apart by {column}, with names such as {example}. To merge them, "
    "remove that column.",
    "long_table": "Read a row for each pair of {sample} and {gene}, with its value in {value} "
    "(override: value_columns=).",
    "somascan_controls": "Left out {n:control} of {file}.",
    "nf_core_table": "Read nf-core's table of TPM by gene, {file}. To read another, give its path.",
    "own_gene_map": "Took each transcript's gene from {file}, which lies beside the samples' "
    "folders.",
    "gdc_samples": "Named the samples by GDC's sample sheet, as in {example}.",
    "gdc_files": "Named the samples by GDC's File ID. For their Sample ID, put the cart's "
    "gdc_sample_sheet file in the download or beside it.",
    "geo_platform": "The table is a GEO series matrix of the platform {platform}.",
    "other_files": "Passed over {files:other file}: {first}.",
    "joined_files": "Joined {files:file} of one sample each, like {example}.",
    "copied_files": "Passed over {files:file} of a sample that was read already.",
    "column_level": "Named the columns by level {level} of their index, whose names all differ.",
    "gaps_as_zeros": "The sparse table's gaps were read as zeros. If they are not, make it dense.",
    "header_line": "Took line {line} of {file} as the header, and skipped {lines:line} of text "
    "beside it: {first}.",
    "two_headings": "The header of {file} does not tell the samples apart, so they were named with "
    "the help of the row beside it: {first}.",
    "short_header": "The header of {file} is one cell short, as R writes it: moved it right.",
    "numbers_as_ids": "Took the whole numbers under {column} in {file} as ids.",
    "several_measures": "The table has several measures of each sample ({measures}). Read the "
    "{columns:column} like {pattern} (override: value_columns=).",
    "unnamed_rows": "{rows} of the matrix {have} no name.",
    "samples_in_unused": "The format says which axis holds the samples, so samples_in= was not "
    "used.",
    "array_turned": "The array has one column for each gene, so its rows are the samples.",
    "sum_row": "Left out the row {row}, which is the sum of the others.",
    "named_after_file": "{file} has only a column of {column}, so it is called {sample}.",
    "cosmx_names": "Named the cells of {file} by fov and cell_ID, as in {example}.",
    "cosmx_background": "Left out cell_ID 0, under which CosMx counts what lies outside every "
    "cell.",
    "remarks": "Skipped remarks in {file}: {first}.",
    "thousands": "Read {example} in {file} as thousands (override: decimal=).",
    "no_last_break": "The last line of {file} has no line break. Check that it is whole.",
    "decimal_commas": "Read {file} with decimal commas (override: decimal=).",
    "unnamed_sample": "{file} does not name its sample, so it is called {sample}.",
    "no_header": "{file} has no header, so its samples are called {first}.",
    "doubtful_samples": "Read {columns} as values, like the other columns. To leave out a position "
    "or a statistic, name the samples with value_columns=.",
    "one_measure": "Read the {what} as one sample, from {column} (override: layer=).",
    "annotation_columns": "Took {columns:column} as annotation, not values: {first}.",
    "summary_rows": "Left out {rows:summary row}: {rows}.",
    "text_around_table": "Skipped text around the table in {file}: {first}.",
    "hidden_sheets": "Passed over the hidden sheets of {file}: {sheets} (override: sheet=).",
    "largest_sheet": "Read the sheet {sheet} of {file}, its largest table (override: sheet=).",
    # Single cells.
    "anndata_matrix": "Read the AnnData's {matrix}{hint}.",
    "scaled_x": "The AnnData's X is scaled, so its {matrix} was read (override: use_raw=False).",
    "one_feature_type": "Read only the features of type {kind}.",
    "other_features": "Left out the features that are not gene expression: {kinds}.",
    "mtx_turned": "The .mtx file has cells in rows, so it was turned.",
    "tenx_matrix": "Read a 10x matrix of {cells:cell}.",
    "parse_matrix": "Read a Parse matrix of {cells:cell}.",
    "loom_matrix": "Read a loom file of {cells:cell}, with the genes named by {column}.",
    "one_mtx": "Read {file}. To read {others}, give its path.",
    "list_header": "Took the first line of {file} for a header.",
    # Signatures.
    "incomplete_centroids": "Left out {rows} of {file} without a name, or a value in every class: "
    "{names}.",
    "repeated_centroids": "Averaged the rows of genes that {file} repeats: {genes}.",
    "centroid_table": "Read {file} as centroids of {n:class} ({first}){ids} (override: format= of "
    "read_signature).",
    "garnett": "Read {file} as Garnett's, without any thresholds{unused}.",
    "classes_in_rows": "Took each row of {file} as a class: {classes}.",
    "signature_no_header": "{file} has no header: column {column} was taken for the genes.",
    "up_and_down_columns": "Took {up} of {file} for markers that go up, and {down} for those that "
    "go down (override: columns= of read_signature).",
    "genepattern_table": "Read {file} by position, as GenePattern does: id, name, class and "
    "weight.",
    "genepattern_weights": "GenePattern uses weights for two classes only, so they were left out.",
    "second_row_kept": "The second row of {file} holds genes, not descriptions, so it was kept.",
    "classes_in_columns": "Took each column of {file} as a class: {classes}.",
    "gmt": "Read {file} as GMT: a name, a description and the genes on each row.",
    "both_directions": "Left out markers that are listed as both up and down: {genes}.",
    "sctype_table": "Read {file} as a ScType table, with geneSymbolmore2 as markers that go down.",
    "direction_column": "Took {column} of {file} for the direction in which each marker goes "
    "(override: columns= of read_signature).",
    "marker_columns": "Read genes from {genes} and classes from {classes} of {file}{others} "
    "(override: columns= of read_signature).",
    "signed_weights": "The weights of {file} score class 1 against class 2, so those of class 2 "
    "were made positive: its markers are high in class 2.",
    "unfiltered_markers": "Kept every {option} of {file}: {kinds} ({option}=).",
    "top_markers": "Kept {n:,} of the {of:,} rows of {file}: genes that {rule}, at most {top} a "
    "class, ranked and weighted by {column} (override: top=).",
    "marker_grid": "Read {file} as a grid with 1 for a marker, of the classes {classes}.",
    "signs_as_direction": "Took a last + or - for the direction of {genes:marker}: {first} "
    '(override: gene_matching="exact").',
    # Labels and batches.
    "blank_labels": "{option}= has nothing for {samples:sample}: {samples}.",
    "samples_respelled": "Matched {samples:sample} to {option}= without regard to case, "
    "punctuation or leading zeros, as {sample} to {name}.",
    "labels_in_order": "{file} names no samples, so its labels were taken in their order.",
    "labels_column": "Took {option} from the column {column} of {file} (FILE:COLUMN).",
    "labels_in_rows": "The labels name the rows, so the table was turned. Set samples_in= to "
    "override.",
    # Genes' names.
    "one_genome": "Of the genomes {genomes}, used {best}, which spells its genes as the markers do "
    "(override: gene_column=).",
    "markers_in_columns": "The markers are among the columns, so the rows were taken as samples "
    "(override: samples_in=).",
    "matched_through": "Matched {n:marker} through {way}.",
    "respelled": "Matched {n:marker} in another spelling, as {gene} to {name} (override: "
    'gene_matching="exact").',
    "recased": "Matched {n:marker} by ignoring letter case{why}, as {gene} to {name} (override: "
    'gene_matching="exact").',
    "aliases": "Matched {n:marker} by id or alias in the built-in gene table, as {gene} to {name} "
    '(override: gene_matching="exact").',
    "orthologues": "Matched {n:marker} as human and mouse orthologues in the built-in gene table, "
    'as {gene} to {name} (override: gene_matching="exact").',
    "ambiguous_in_model": "Left {genes:gene} of the model unmatched, as each could be more than "
    "one gene: {genes}.",
    "dates_among_many": "A spreadsheet has turned {dates:gene name} of the {place} into dates, "
    "which were not used: {dates}.",
    "genes_from_column": "Named the genes by the column {column} (override: gene_column=).",
    "probes_in_reference": "The genes are probe ids, which other platforms lack. To use the "
    "reference on those, fit it with gene_map= or gene_column=.",
    # R's objects, downloads and output.
    "from_r": "{line}",
    "r_object": "Read the {what} from the object {name}.",
    "gmt_without_weights": "GMT holds no weights, so {file} has only the genes.",
    # What the tasks make of the labels and the samples.
    "label_tree": "Took the labels as a tree, from coarse to fine: {columns}.",
    "as_measurement": "Took {column} as a measurement. Set numeric= to override.",
    "derived": "Derived from {n:labelled sample}.",
    "no_fractions": "No fractions for {samples:sample} with too few values above 0: {samples}.",
}
INPUT_WARNINGS = {
    # Tables and folders of expression.
    "unlike_files": "Left out {files:file} unlike the samples': {names}.",
    "gdc_unlisted": "GDC's sample sheet does not list {files:file}, which kept the File ID: "
    "{files}. Download the sheet of the whole cart.",
    "files_differ": "The files list different genes. Those that a file lacks count as missing: "
    "{files}.",
    "spreadsheet_error": "{file} holds the spreadsheet error {error}, read as missing.",
    "cut_off": "{file} stops at {name}, a name with no values, so it seems cut off. Copy or "
    "download it again.",
    "unheaded_values": "{file} has values under no heading, now called {samples}.",
    "gct_size": "{clash} All were read.",
    # Single cells.
    "lost_chunks": "{file} lacks {n:chunk} of its matrix, read as zeros. Zarr leaves out a chunk "
    "of zeros, but so does a copy that was cut short. If in doubt, copy it again.",
    "no_workers": "The Dask cluster at {address} has no workers. Waiting for one to join.",
    "cluster_unused": "The Dask cluster was not used: only h5ad, Zarr and 10x .h5 files are sent "
    "to it. Convert the matrix to one of these.",
    "unfiltered_parse": "This is Parse's unfiltered matrix, where most barcodes are no cells, and "
    "distort the fit. Give the folder DGE_filtered instead.",
    "unfiltered_cells": "This looks like Cell Ranger's raw matrix, where most barcodes are empty "
    "droplets that distort the fit. Give the filtered matrix instead.",
    # Signatures.
    "misspelt_class": "One row of {file} has the class {name}, and {n:,} have {usual}. If that is "
    "a slip, correct it: it makes a class of one marker.",
    "gmt_descriptions": "The second column of {file} ({first}) looks like genes, but in GMT it is "
    "a description, and was skipped. To keep them, put a column before it.",
    "no_significant_genes": "No genes {rule} in {classes:class}, left out: {classes}.",
    "empty_class": "{file} marks no genes for {classes}, so that class was left out. A sample that "
    "fits no class gets the flag unknown.",
    "default_tissue": "The model {model} has a list for each tissue, and that of {tissue} was "
    "used. Choose with tissue= of read_signature.",
    "only_child": "An only child has no sibling to be told from, so it is never called: {classes}. "
    "Check the parent's spelling, or add its other children.",
    # Labels and batches.
    "cls_unnamed": "{file} gives no name to the labels {labels}.",
    "cls_order": "The labels of {file} were named in order of first appearance, as GSEA does: "
    "{meanings}. If 0 means the first name, write the names in place of the numbers.",
    "unlisted_samples": "{option}= does not list {samples:sample}: {samples}.",
    "words_as_missing": "Took {values:value} of {option}= as missing, since the others are "
    "numbers: {words}.",
    # Genes' names.
    "dates_for_genes": "A spreadsheet has turned {dates:gene name} of the {place} into dates: "
    "{dates}. They were not repaired, as 1-Mar may be MARCH1 or MARC1. Export the names again, as "
    "text.",
    "unfit_gene_map": "{reason}",
    "ambiguous_markers": "Left {genes:marker} unmatched, as each could be more than one gene: "
    "{genes}. Use current symbols, or pass gene_map=.",
    "numbered_rows": "The gene ids of the matrix count up like row numbers, and markers were "
    "matched to them. If they are not ids, give the matrix its gene names.",
    # R's objects, downloads and output.
    "fetching": "Fetching the model {model} from {url} into {folder}. Its licence is {licence}. "
    "None of your data is sent.",
    # What the tasks make of the labels and the samples.
    "not_genes": "Left out what does not behave like a gene: {rows}. To keep everything, set "
    'value_columns="*".',
    "class_in_one_fold": "Every sample of {classes} is in fold {fold}, so nothing was learned of "
    "it there, and it is not tested. Add samples of it from other groups.",
    "small_classes": "Under {n} samples in: {classes}. Such a class's markers may be quirks of its "
    "samples. Add samples, or leave these unlabelled.",
    "markers_filled_up": "Too few genes reach an FDR of {fdr:g}, so the next best were added for: "
    "{classes}. Those may be noise. Cross-validate with folds= to see.",
    "unknown_labels": "Labels that are not classes of the signature: {labels}. Their {n:sample} "
    "count as right only without a call, as with abstain=True.",
    "poor_mixture": "No mixture of the profiles fits {samples:sample} ({samples}): the fit is "
    "below {least}. They may hold a class that the profiles lack, or have few counts.",
    "no_coordinate": "No coordinate for {classes:class} with no usable gene in the data: "
    "{classes}. Check the gene ids.",
    "foreign_coordinates": "The model is made for {home}, so the coordinates of {samples:sample} "
    "of another kind mean little: {samples}.",
}
