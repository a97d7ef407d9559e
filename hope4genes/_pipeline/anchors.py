"""Steady genes outside the signature. They show a shift of all of a sample's values."""

from dataclasses import replace

import numpy as np

from hope4genes._model.block import dense, variation
from hope4genes._model.model import Background
from hope4genes._model.values import Block
from hope4genes._pipeline.background import named_once
from hope4genes._pipeline.inspect_cohort import Inspected

_ANCHORS, _SAMPLES_TO_CHOOSE = 200, 12


def with_anchors(found: Inspected) -> tuple[Inspected, Background | None]:
    """The cohort with its anchors loaded. Zeros pin sparse values, and a batch is centred."""
    loader, names = found.loader, found.expression.genes
    genes = np.delete(np.arange(len(names)), loader.columns)
    if loader.steps.sparse or found.batches is not None or not len(genes):
        return found, None

    def read(rows: np.ndarray, genes: np.ndarray) -> np.ndarray:
        values = found.expression._values.read(found.samples[rows], genes).values
        totals = None if found.totals is None else found.totals[rows]
        return dense(loader.transformed(Block(values, totals)))

    # They are chosen by their values, so that the spelling of the gene names cannot matter.
    some, order = np.unique(found.used[:_SAMPLES_TO_CHOOSE], return_inverse=True)
    observed, mean, sd, varies = variation(read(some, genes)[order])
    if not len(usable := np.flatnonzero(varies & (observed == len(some)))):
        return found, None
    high = usable[mean[usable] >= np.median(mean[usable])]
    if len(high) > _ANCHORS:
        high = high[sd[high] <= np.partition(sd[high], _ANCHORS - 1)[_ANCHORS - 1]]
    genes = named_once(names, genes[high])
    if not len(genes):
        return found, None
    values = read(np.arange(len(found.samples)), genes)
    _, centre, scale, _ = variation(values[found.used])
    loader = replace(loader, columns=np.union1d(loader.columns, genes), others=genes)
    found = found._replace(loader=loader, markers=replace(found.markers, others=values))
    return found, Background(tuple(names[g] for g in genes.tolist()), centre, scale)
