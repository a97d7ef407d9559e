"""The genes outside the signature, for a method that draws its null from them."""

import contextlib
from collections import Counter
from dataclasses import replace

import numpy as np

from hope4genes._errors import Hope4GenesError
from hope4genes._genes import match_genes
from hope4genes._log import Log
from hope4genes._model.block import variation
from hope4genes._model.expression import Expression
from hope4genes._model.model import Background
from hope4genes._model.options import Options
from hope4genes._pipeline.batches import batch_shifts
from hope4genes._pipeline.find_markers import matching
from hope4genes._pipeline.inspect_cohort import Inspected
from hope4genes._pipeline.preprocess import Loader

# Only a mean and an SD of each are needed, and all genes of more samples would fill memory.
_BACKGROUND_SAMPLES = 2000


def named_once(names: list[str], rows: np.ndarray) -> np.ndarray:
    """Those of the rows whose name no other has. The rest could not be found in other data."""
    wanted = {names[row] for row in rows.tolist()}
    counts = Counter(filter(wanted.__contains__, names))
    return rows[[counts[names[row]] == 1 for row in rows.tolist()]]


def with_background(found: Inspected, centred: bool) -> tuple[Loader, Background]:
    """A loader that also yields the genes outside the signature, and their centres and scales."""
    genes, loader = found.expression.genes, found.loader
    others = named_once(genes, np.delete(np.arange(len(genes)), loader.columns))
    loader = replace(loader, columns=np.arange(len(genes)), others=others, shifts=None)
    centre, scale = np.zeros(len(others)), np.ones(len(others))
    if centred:
        used = found.samples[found.used]
        if found.batches is None:
            used = used[:_BACKGROUND_SAMPLES]
        ascending = np.sort(used)
        markers = loader.read(found.expression._values, ascending)
        markers = markers.take(np.searchsorted(ascending, used))
        values, shifts = markers.others, None
        if found.batches is not None and found.loader.shifts is not None:
            shifts = batch_shifts(found.batches, used, markers, Log(quiet=True))
            assert shifts.others is not None
            values = np.asarray(values - shifts.others[shifts.batch[used]])
        _, centre, scale, varies = variation(values)
        others, centre, scale = others[varies], centre[varies], scale[varies]
        if shifts is not None and shifts.others is not None:
            shifts = shifts._replace(others=shifts.others[:, varies])
        loader = replace(loader, others=others, shifts=shifts)
    return loader, Background(tuple(genes[g] for g in others.tolist()), centre, scale)


def match_background(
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
