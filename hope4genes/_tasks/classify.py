"""Classify samples."""

from collections.abc import Mapping
from typing import Any

from hope4genes._errors import Hope4GenesError
from hope4genes._log import Log
from hope4genes._model.options import Options
from hope4genes._model.result import Result
from hope4genes._pipeline.assess import assess
from hope4genes._pipeline.coverage import coverage_table
from hope4genes._tasks.assays import classify_assays
from hope4genes._tasks.run import provenance, run


def classify(
    expression: Any,
    signature: Any = None,
    *,
    reference: Any = None,
    method: str | None = None,
    transform: str | None = None,
    center: str | None = None,
    batch: Any = None,
    genes: Any = None,
    samples: Any = None,
    samples_in: str | None = None,
    layer: str | int | None = None,
    use_raw: bool | None = None,
    sheet: str | int | None = None,
    decimal: str | None = None,
    gene_column: str | None = None,
    gene_map: Any = None,
    gene_matching: str = "flexible",
    duplicates: str | None = None,
    min_markers: int = 1,
    on_missing_class: str = "error",
    use_weights: bool = True,
    max_fdr: float | None = None,
    max_p: float | None = None,
    min_confidence: float | None = None,
    max_novelty: float | None = None,
    gamma: int | str = 200,
    replicas: int = 100,
    shuffles: int = 1000,
    rule: str = "paper",
    seed: int = 0,
    threads: int | None = None,
    block_size: int | None = None,
    max_fit_samples: int = 20_000,
) -> Result:
    """Assign each sample to a class of the signature.

    Args:
        expression: A path, a DataFrame (genes in rows), a Series (one sample), an array or sparse
            matrix with `genes`, an AnnData or an R object; or `{assay: any of these}`.
        signature: A path, `{class: genes}`, a DataFrame or a `Signature`; or `{assay: signature}`.
        reference: In place of a signature: a `Reference` or its path; or `{assay: reference}`.
        method: `graded` (the default), `classic` or `ntp`.
        transform: `none`, `log2`, `cpm` or `cp10k`. Detected, or the reference's, by default.
        center: `cohort` (the default), `none` for log ratios, or `sample` to rank within a sample.
        batch: Each sample's batch, to centre each batch on its own.
        genes: The gene names of an array.
        samples: The sample names of an array.
        samples_in: `rows` or `columns`. Detected by default.
        layer: The AnnData layer or the R assay to read.
        use_raw: Read an AnnData's `raw`.
        sheet: The sheet of a workbook.
        decimal: The decimal mark of a text file. Detected by default.
        gene_column: The column that holds the gene names. Detected by default.
        gene_map: A table or mapping that translates gene ids.
        gene_matching: `flexible`, or `exact` to match names only as they are written.
        duplicates: For a gene with several rows: `mean`, `sum`, `max` or `error`. By default
            counts are summed and other values averaged.
        min_markers: The fewest usable markers that a class may have.
        on_missing_class: For a class with fewer: `error` or `drop`.
        use_weights: Use the signature's weights.
        max_fdr: Leave samples with a higher FDR unassigned.
        max_p: Leave samples with a higher p-value unassigned.
        min_confidence: Leave samples with a lower confidence unassigned.
        max_novelty: Leave samples with a higher novelty unassigned.
        gamma: `classic`: the most markers that a class keeps in a replica, or `smallest`.
        replicas: `classic`: the runs that vote on each sample.
        shuffles: `classic` and `ntp`: the size of the null.
        rule: `classic`: the update rule of the `paper`, or of the authors' `scripts`.
        seed: Fixes every random draw.
        threads: All cores by default. It changes no result.
        block_size: The samples handled at a time. It changes no result.
        max_fit_samples: A larger cohort is fitted on this many samples, chosen by the seed.

    Raises:
        Hope4GenesError: The input cannot be used. The message says why, and what to do.
    """
    options = Options.among(locals())
    if (signature is None) == (reference is None):
        raise Hope4GenesError(
            "Give a signature or a reference=, but not both: a reference holds its own signature."
        )
    if isinstance(expression, Mapping):
        return classify_assays(expression, signature, reference, options)
    log = Log()
    outcome, evidence = run(expression, signature, reference, options, log)
    used = evidence.reference
    calls, scores = assess(outcome, used._model.panel.classes, evidence.samples, options, log)
    coverage = coverage_table(used.signature, used._model.dropped)
    record = provenance(used, options, log, reference is not None)
    return Result(calls, scores, coverage, record, _evidence=evidence)
