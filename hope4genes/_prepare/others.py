"""Genes outside the signature: a few steady anchors, or all for a method's null.

Anchors show a shift of all of a sample's values.
"""

import contextlib
from collections import Counter
from dataclasses import replace

import numpy as np

from hope4genes._data.block import dense, variation
from hope4genes._data.expression import Expression
from hope4genes._data.options import Options
from hope4genes._errors import Hope4GenesError
from hope4genes._genes import match_genes
from hope4genes._log import Log
from hope4genes._model.model import Background
from hope4genes._prepare.batches import batch_shifts
from hope4genes._prepare.cohort import Prepared
from hope4genes._prepare.genes import matching
from hope4genes._prepare.loader import Loader

_ANCHORS, _SAMPLES_TO_CHOOSE = 200, 12
# Only a mean and an SD of each are needed, and all genes of more samples would fill memory.
_BACKGROUND_SAMPLES = 2000


def with_anchors(found: Prepared) -> tuple[Prepared, Background | None]:
    """The cohort with its anchors loaded. Zeros pin sparse values, and a batch is centred."""
    loader, names = found.loader, found.expression.genes
    genes = np.delete(np.arange(len(names)), loader.columns)
    if loader.scale.sparse or found.batches is not None or not len(genes):
        return found, None
    # They are chosen by their values, so that the spelling of the gene names cannot matter.
    observed, mean, sd, varies = variation(_read(found, found.used[:_SAMPLES_TO_CHOOSE], genes))
    high = np.flatnonzero(varies & (observed == min(len(found.used), _SAMPLES_TO_CHOOSE)))
    high = high[mean[high] >= np.median(mean[high])] if len(high) else high
    if len(high) > _ANCHORS:
        high = high[sd[high] <= np.partition(sd[high], _ANCHORS - 1)[_ANCHORS - 1]]
    if not len(genes := _named_once(names, genes[high])):
        return found, None
    cohort, every = found.cohort, found.markers
    values = _read(found, found.used if every is None else np.arange(len(every)), genes)
    if every is not None:
        every, values = replace(every, others=values), values[found.used]
    _, centre, spread, _ = variation(values)
    found = found._replace(
        loader=replace(loader, columns=np.union1d(loader.columns, genes), others=genes),
        cohort=cohort._replace(markers=replace(cohort.markers, others=values)),
        markers=every,
    )
    return found, Background(tuple(names[g] for g in genes.tolist()), centre, spread)


def with_background(found: Prepared, centred: bool) -> tuple[Prepared, Background]:
    """With a loader that also yields all the other genes, and their centres and spreads."""
    genes, loader = found.expression.genes, found.loader
    others = _named_once(genes, np.delete(np.arange(len(genes)), loader.columns))
    centre, spread, shifts = np.zeros(len(others)), np.ones(len(others)), loader.shifts
    if centred:
        used = found.used[: _BACKGROUND_SAMPLES if shifts is None else None]
        values = _read(found, used, others)
        if found.batches is not None and shifts is not None:
            moves = batch_shifts(found.batches, used, values, Log(quiet=True)).markers
            values = values - moves[shifts.batch[used]]
        _, centre, spread, varies = variation(values)
        others, centre, spread = others[varies], centre[varies], spread[varies]
        shifts = None if shifts is None else shifts._replace(others=moves[:, varies])
    loader = replace(loader, columns=np.arange(len(genes)), others=others, shifts=shifts)
    background = Background(tuple(genes[g] for g in others.tolist()), centre, spread)
    return found._replace(loader=loader, markers=None), background


def match_others(
    expression: Expression, loader: Loader, background: Background, options: Options
) -> tuple[Loader, Background]:
    """For new data: with the background genes that it has once."""
    rows: list[tuple[int, ...]] = []
    # The error says that none of them matched, which leaves the markers as the null's pool.
    with contextlib.suppress(Hope4GenesError):
        if background.genes:
            quiet = Log(quiet=True)
            _, rows = match_genes(expression, background.genes, quiet, **matching(options, quiet))
    kept = [g for g, where in enumerate(rows) if len(where) == 1]
    others, genes = np.array([rows[g][0] for g in kept], np.int64), background.genes
    loader = replace(loader, columns=np.union1d(loader.columns, others), others=others)
    return loader, Background(
        tuple(genes[g] for g in kept), background.centre[kept], background.spread[kept]
    )


def _read(found: Prepared, samples: np.ndarray, genes: np.ndarray) -> np.ndarray:
    """The transformed values of the samples at these positions, in this order."""
    ascending, places = np.unique(samples, return_inverse=True)
    block = found.expression._values.read(ascending, genes, totals=found.loader.scale.needs_totals)
    return dense(found.loader.transformed(block))[places]


def _named_once(names: list[str], rows: np.ndarray) -> np.ndarray:
    """Those of the rows whose name no other has. The rest could not be found in other data."""
    wanted = {names[row] for row in rows.tolist()}
    counts = Counter(filter(wanted.__contains__, names))
    return rows[[counts[names[row]] == 1 for row in rows.tolist()]]
