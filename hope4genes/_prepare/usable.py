"""Find the markers and the samples that a fit can use.

A marker must vary, and a sample must have evidence and be no outlier. Leaving out a gene can leave
a sample flat, which can leave another gene constant, so this is repeated until nothing changes.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from hope4genes._data.block import MarkerBlock, variation
from hope4genes._data.options import Options
from hope4genes._decide.outliers import screen, usual_in_batches
from hope4genes._log import Log
from hope4genes._methods import method_named
from hope4genes._methods._technical import are_technical
from hope4genes._model.cohort import FEW_SAMPLES, FEWEST_SAMPLES
from hope4genes._model.model import Model
from hope4genes._model.norms import Norms
from hope4genes._model.panel import Panel
from hope4genes._prepare.batches import batch_shifts
from hope4genes._prepare.coverage import (
    fewest_for_a_type,
    is_a_database,
    types_to_keep,
    usable_classes,
)
from hope4genes._prepare.data import Data
from hope4genes._prepare.loader import Loader
from hope4genes._prepare.scale import floors_of


class Usable(NamedTuple):
    """The markers and the samples that are left."""

    panel: Panel
    loader: Loader
    # The log values of all of `Data.samples`, and the positions among those of the usable ones.
    markers: MarkerBlock
    used: np.ndarray
    outlier_limits: Norms
    # For each gene of the panel, over the usable samples.
    mean: np.ndarray
    sd: np.ndarray
    # The genes that were left out, each as "constant", "all_missing" or "technical".
    unusable: dict[str, str]


def usable_part(matched: Panel, model: Model, data: Data, options: Options, log: Log) -> Usable:
    """Return what can be used of the `matched` markers, which are those that the data has."""
    assert model.signature is not None
    is_database = is_a_database(model.signature, options)
    panel = matched
    if not options.use_weights:
        panel = replace(panel, weight=np.ones(len(panel.weight)))
    # In a tree, a lineage may rest on a few markers.
    fewest = options.min_markers if model.card.parents else fewest_for_a_type(panel, options)

    is_usable = np.ones(len(panel.genes), bool)
    if model.card.of_cells or data.scale.sparse:
        is_usable = ~_technical_markers(panel)
    unusable = {panel.genes[g]: "technical" for g in np.flatnonzero(~is_usable)}
    if unusable:
        log.say("technical_genes", genes=list(unusable))
    while True:
        if is_database:
            classes = types_to_keep(panel, is_usable, fewest, Log(quiet=True))
        else:
            classes = usable_classes(panel, is_usable, options, log)
        panel = panel.select(classes, is_usable & panel.marked_by(classes))
        loader, markers, used, limits = _load(panel, model, data, options, log)
        n_observed, mean, sd, is_usable = variation(markers.take(used).values)
        if options.fits_cohort and len(used) < FEWEST_SAMPLES:
            # So few samples show no gene's SD. The SD among the genes stands in for each.
            is_measured = n_observed > 0
            sd = np.full(len(sd), np.std(mean[is_measured]) if is_measured.any() else 1.0)
            is_usable = is_measured | (len(used) == 0)
        if is_usable.all() or not options.fits_cohort:
            break
        for g in np.flatnonzero(~is_usable):
            unusable[panel.genes[g]] = "constant" if n_observed[g] else "all_missing"

    if is_database:  # say once which types were set aside, now that all are known
        is_left = np.array([gene not in unusable for gene in matched.genes])
        types_to_keep(matched, is_left, fewest, log)
    return Usable(panel, loader, markers, used, limits, mean, sd, unusable)


def _technical_markers(panel: Panel) -> np.ndarray:
    """Return the ribosomal and mitochondrial genes, bar those of a class with no other."""
    is_technical = are_technical(panel.genes)
    return is_technical & ~panel.marked_by(panel.sizes(~is_technical) == 0)


def _load(
    panel: Panel, model: Model, data: Data, options: Options, log: Log
) -> tuple[Loader, MarkerBlock, np.ndarray, Norms]:
    """Return the fields of `Usable` from `loader` to `outlier_limits`, for this panel."""
    loader = replace(data.loader, rows=[data.rows[gene] for gene in panel.genes])
    markers = loader.load(data.block, data.samples)
    floors = floors_of(markers.values) if options.fits_cohort and markers.is_dense else None
    if floors is not None:  # the values are scaled counts, in which a blank cell is not flat
        loader = replace(loader, floors=floors)
        markers = loader.load(data.block, data.samples)

    candidates = _of_the_right_kind(model, data)
    used = candidates[markers.informative[candidates]]
    if not options.fits_cohort or len(used) < FEWEST_SAMPLES:
        return loader, markers, used, Norms()

    if data.batches is not None:
        batches = data.batches.codes[data.samples[used]]
        usual = used[usual_in_batches(markers.take(used), batches)]
        shifts = batch_shifts(data.batches, data.samples[usual], markers.take(usual).values, log)
        loader = replace(loader, shifts=shifts)
        markers = loader.load(data.block, data.samples)

    limits, is_usual = screen(markers.take(used))
    if not is_usual.all() and not method_named(model.method).keeps_outliers:
        outliers = np.sort(data.samples[used[~is_usual]])
        log.say("outliers", samples=data.expression.samples[outliers])
        used = used[is_usual]
    return loader, markers, used, limits


def _of_the_right_kind(model: Model, data: Data) -> np.ndarray:
    """Return `Data.order` without the samples of another kind, which would spoil the centre.

    They stay in if they have labels, or if hardly any others would be left.
    """
    if data.tissue.is_other_kind is None or data.labels is not None:
        return data.order
    is_right_kind = ~data.tissue.is_other_kind[data.samples]
    if not method_named(model.method).uses_baseline or is_right_kind.sum() < FEW_SAMPLES:
        return data.order
    return data.order[is_right_kind[data.order]]
