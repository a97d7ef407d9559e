"""Take every decision about a cohort, before any method sees it."""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from hope4genes._errors import Hope4GenesError, counted
from hope4genes._log import Log
from hope4genes._model.block import MarkerBlock, variation
from hope4genes._model.centroids import Centroids
from hope4genes._model.expression import Expression
from hope4genes._model.options import Options
from hope4genes._model.panel import Panel
from hope4genes._model.signature import Signature
from hope4genes._pipeline.batches import FEW_SAMPLES, FEWEST_SAMPLES, batch_shifts, read_batches
from hope4genes._pipeline.choose_preprocessing import choose_preprocessing
from hope4genes._pipeline.coverage import review_coverage, review_overlaps, usable_classes
from hope4genes._pipeline.database import (
    fewest_for_a_type,
    is_a_database,
    note_set_aside,
    types_to_keep,
)
from hope4genes._pipeline.find_markers import find_markers
from hope4genes._pipeline.fit_subset import fit_subset
from hope4genes._pipeline.outliers import Screen, screen, usual_in_batches
from hope4genes._pipeline.preprocess import Loader
from hope4genes._pipeline.sample_labels import labels_of
from hope4genes._pipeline.transform import floors_of


class Inspected(NamedTuple):
    """A cohort that is read and checked, before any method sees it."""

    expression: Expression
    panel: Panel
    loader: Loader
    dropped: dict[str, str]
    # The fit subset's positions and markers, and the rows of those that count, in hash order.
    samples: np.ndarray
    markers: MarkerBlock
    used: np.ndarray
    labels: pd.Series | None
    batches: pd.Categorical | None
    is_database: bool
    # Per class of the panel: its markers that go up, and were left out as constant.
    n_silent: np.ndarray
    # None if nothing is fitted. The outliers are rows of `markers`.
    screened: Screen | None
    outliers: np.ndarray
    # Of each row of `markers`, if they were read.
    totals: np.ndarray | None


def inspect_cohort(
    expression: Expression, signature: Signature, labels: Any, options: Options, log: Log
) -> Inspected:
    """Take every decision about the input, and load the markers of the fit subset."""
    if len(signature) < 2:
        raise Hope4GenesError(
            f"The signature has one class, {signature.classes[0]}, so there is nothing to choose "
            "between. Add the markers of at least one more."
        )
    wanted = sorted({gene for genes in signature._markers.values() for gene in genes})
    expression, found = find_markers(expression, wanted, options, log)
    samples = expression.samples
    known = None if labels is None else labels_of(expression, labels, log)
    batches = None if options.batch is None else read_batches(expression, options.batch, log)
    groups = [pd.factorize(group)[0] for group in (known, batches) if group is not None]
    subset, order = fit_subset(samples, options.seed, options.max_fit_samples, groups)
    if len(subset) < len(samples):
        log.note(
            f"Fitted on {len(subset):,} of the {len(samples):,} samples. Set max_fit_samples= to "
            "override."
        )
    loader, block = choose_preprocessing(expression, found, subset, options, log)

    first_name: dict[tuple[int, ...], str] = {}
    names = {gene: first_name.setdefault(rows, gene) for gene, rows in found.items()}
    panel = Panel.of(signature, names)
    if not options.use_weights:
        panel = replace(panel, weight=np.ones(len(panel.weight)))
    reasons: dict[str, str] = {}
    keep = np.ones(len(panel.genes), bool)
    is_table = isinstance(signature, Centroids)
    is_database = is_a_database(signature, options)
    # In a tree, a lineage may rest on a few markers.
    least = options.min_markers if signature._parents else fewest_for_a_type(panel, options)
    whole = panel
    # Leaving out a gene can leave a sample flat, which can leave another gene constant.
    while True:
        if is_database:
            classes = types_to_keep(panel, keep, least)
        else:
            classes = usable_classes(panel, keep, options, log)
        keep &= panel.marked_by(classes)
        panel = panel.select(classes, keep)
        rows = [found[gene] for gene in panel.genes]
        loader = replace(loader, rows=rows, shifts=None, floors=None)
        markers = loader.load(block, subset)
        may_be_scaled = options.fits_cohort and markers.is_dense
        if may_be_scaled and (floors := floors_of(markers.values)) is not None:
            loader = replace(loader, floors=floors)
            markers = loader.load(block, subset)
        used = order[markers.informative[order]]
        screened, outliers = None, used[:0]
        if not options.fits_cohort:
            break
        _require_cohort(len(used), len(samples))
        if batches is not None:
            usual = used[usual_in_batches(markers.take(used), batches.codes[subset[used]])]
            shifts = batch_shifts(batches, subset[usual], markers.take(usual), log)
            loader = replace(loader, shifts=shifts)
            markers = loader.load(block, subset)
        screened = screen(markers.take(used))
        used, outliers = used[screened.keep], np.sort(used[~screened.keep])
        observed, _, _, keep = variation(markers.values[used])
        if keep.all():
            if len(used) < FEW_SAMPLES:
                log.say("few_samples", n=len(used))
            break
        for g in np.flatnonzero(~keep):
            reasons[panel.genes[g]] = "constant" if observed[g] else "all_missing"
    in_use = set(panel.genes)
    dropped = {
        gene: reasons.get(names[gene], "class_dropped") if gene in names else "absent"
        for gene in wanted
        if names.get(gene) not in in_use
    }
    review_coverage(signature, dropped, log, is_database=is_database)
    kept = np.isin(whole.classes, panel.classes)
    if is_database:
        note_set_aside([whole.classes[c] for c in np.flatnonzero(~kept)], least, log)
    elif not is_table:
        review_overlaps(panel, log)
    is_silent = np.array([reasons.get(gene) == "constant" for gene in whole.genes])
    n_silent = whole.totals(is_silent[whole.gene_of] & (whole.direction > 0))[kept]
    if options.center_word == "none" and not (
        isinstance(signature, Centroids) and signature.are_absolute
    ):
        _review_ratios(markers, log)
    return Inspected(
        expression,
        panel,
        loader,
        dropped,
        subset,
        markers,
        used,
        known,
        batches,
        is_database,
        n_silent,
        screened,
        outliers,
        block.totals,
    )


def _require_cohort(usable: int, n_samples: int) -> None:
    if usable < FEWEST_SAMPLES:
        rest = " (the markers of the rest are all missing or all equal)" * (usable < n_samples)
        raise Hope4GenesError(
            f"A cohort of {counted(usable, 'usable sample')}{rest} cannot be centred on itself: "
            f"that takes at least {FEWEST_SAMPLES}. Pass a reference= fitted on a larger cohort, "
            'or center="none" if the values are log ratios already, or center="sample" to rank '
            "the markers within each sample, which is less accurate."
        )


def _review_ratios(markers: MarkerBlock, log: Log) -> None:
    data = markers.rows[0]
    if np.count_nonzero(data < 0) < 0.02 * np.count_nonzero(data > 0):
        log.say("not_ratios")
