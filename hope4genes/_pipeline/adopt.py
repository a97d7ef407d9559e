"""Set a fitted reference against new data."""

import contextlib
from dataclasses import replace
from typing import Any

import numpy as np

from hope4genes._errors import Hope4GenesError, counted
from hope4genes._genes import match_genes
from hope4genes._log import Log
from hope4genes._model.expression import Expression
from hope4genes._model.options import Options
from hope4genes._model.reference import Background, Reference
from hope4genes._pipeline.coverage import review_coverage, usable_classes
from hope4genes._pipeline.learn import Plan
from hope4genes._pipeline.loader import Loader
from hope4genes._pipeline.prepare import columns_of, duplicates_rule, find_markers, matching
from hope4genes._pipeline.transform import DESCRIPTIONS, needs_totals


def adopt(source: Any, reference: Reference, options: Options, log: Log) -> Plan:
    """The plan to apply `reference` to `source`. It reads no value: no sample affects another."""
    model = reference._model
    expression, found = find_markers(source, model.panel.genes, options, log)
    absent = {gene: "absent" for gene in model.panel.genes if gene not in found}
    present = np.array([gene in found for gene in model.panel.genes])
    if not (usable := usable_classes(model.panel, present, options, log)).all():
        model = model.with_classes(usable)
        found = {gene: found[gene] for gene in model.panel.genes if gene in found}
    panel, dropped = model.panel, {**model.dropped, **absent}
    review_coverage(reference.signature, dropped, log)

    transform = options.transform or reference.transform
    if options.transform is None and transform != "none":
        log.note(
            f"The values were {DESCRIPTIONS[transform]}, as the reference's were. Set transform= "
            "to override."
        )
    if needs_totals(transform) and len(expression.genes) < 0.8 * model.typical["n_genes"]:
        log.warn(
            f"The data has {counted(len(expression.genes), 'gene')} and the reference's cohort had "
            f"{model.typical['n_genes']:,.0f}, so their total counts may be on another scale. "
            "Give the counts of all genes."
        )
    rule = duplicates_rule(found, options.duplicates or model.duplicates, transform, log)
    rows = [found.get(gene, ()) for gene in panel.genes]
    loader = Loader(
        columns_of(found), rows, transform, rule, model.sparse, model.center == "sample"
    )
    model = replace(model, dropped=dropped)
    if model.background is not None:
        others, background = _match_background(expression, model.background, options)
        if len(others) < len(model.background.genes):
            log.note(
                f"The null draws on the {len(others):,} of the reference's "
                f"{len(model.background.genes):,} other genes that the data has."
            )
        loader = replace(loader, columns=np.union1d(loader.columns, others), others=others)
        model = replace(model, background=background)
    return Plan(expression, replace(reference, _model=model), loader)


def _match_background(
    expression: Expression, background: Background, options: Options
) -> tuple[np.ndarray, Background]:
    """The rows of the background genes that the data has once, and their part of the background."""
    rows: list[tuple[int, ...]] = []
    # The error says that none of them matched, which leaves the markers as the null's pool.
    with contextlib.suppress(Hope4GenesError):
        if background.genes:
            quiet = Log(quiet=True)
            _, rows = match_genes(expression, background.genes, quiet, **matching(options, quiet))
    kept = [g for g, where in enumerate(rows) if len(where) == 1]
    genes = tuple(background.genes[g] for g in kept)
    others = np.array([rows[g][0] for g in kept], np.int64)
    return others, Background(genes, background.centre[kept], background.scale[kept])
