"""Steady genes outside the signature. They show a shift of all of a sample's values."""

from dataclasses import replace

import numpy as np

from hope4genes._model.block import dense, variation
from hope4genes._model.model import Background
from hope4genes._pipeline.background import other_genes
from hope4genes._pipeline.inspect_cohort import Inspected

_ANCHORS, _SAMPLES_TO_CHOOSE = 200, 12


def with_anchors(found: Inspected) -> tuple[Inspected, Background | None]:
    """The cohort with its anchors loaded. Zeros pin sparse values, and a batch is centred."""
    loader = found.loader
    if loader.steps.sparse or found.batches is not None or not len(genes := other_genes(found)):
        return found, None

    def read(samples: np.ndarray, genes: np.ndarray) -> np.ndarray:
        block = found.expression._values.read(samples, genes, totals=loader.needs_totals)
        return dense(loader.transformed(block))

    # They are chosen by their values, so that the spelling of the gene names cannot matter.
    some = np.sort(found.samples[found.used[:_SAMPLES_TO_CHOOSE]])
    observed, mean, sd, varies = variation(np.sort(read(some, genes), axis=0))
    if not len(usable := np.flatnonzero(varies & (observed == len(some)))):
        return found, None
    high = usable[mean[usable] >= np.median(mean[usable])]
    genes = genes[np.sort(high[np.argsort(sd[high], kind="stable")[:_ANCHORS]])]
    values = read(found.samples, genes)
    _, centre, scale, _ = variation(values[found.used])
    loader = replace(loader, columns=np.union1d(loader.columns, genes), others=genes)
    names = tuple(found.expression.genes[g] for g in genes.tolist())
    found = found._replace(loader=loader, markers=replace(found.markers, others=values))
    return found, Background(names, centre, scale)
