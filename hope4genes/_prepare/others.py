"""Load genes from outside the signature, which are a model's *background*.

For most methods those are a few *anchors*: steady genes that show a shift of all of a sample's
values. A method that draws its null distribution from the other genes gets all of them.
"""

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
from hope4genes._model.norms import Norms
from hope4genes._prepare.batches import batch_shifts
from hope4genes._prepare.cohort import Prepared
from hope4genes._prepare.genes import matching
from hope4genes._prepare.loader import Loader

# So many anchors are enough to show a sample's shift.
_MOST_ANCHORS = 200
# To choose the anchors every gene must be read, so that is done in only this many samples.
_SAMPLES_TO_CHOOSE = 12
# Only a mean and an SD of each gene are needed, and all genes of more samples would fill memory.
_BACKGROUND_SAMPLES = 2000


def with_anchors(prepared: Prepared) -> tuple[Prepared, Background | None]:
    """Return the cohort with its anchors loaded, and their centres and spreads, if it has any."""
    loader = prepared.loader
    # Zeros pin sparse values, and a batch is centred, so neither has a shift to show.
    if loader.scale.sparse or prepared.batches is not None:
        return prepared, None
    anchors = _chosen_anchors(prepared)
    if not len(anchors):
        return prepared, None

    all_markers = prepared.markers
    if all_markers is None:
        values = _read(prepared, prepared.used, anchors)
    else:
        all_values = _read(prepared, np.arange(len(all_markers)), anchors)
        all_markers = replace(all_markers, others=all_values)
        values = all_values[prepared.used]
    _, centre, spread, _ = variation(values)

    cohort = prepared.cohort
    prepared = prepared._replace(
        loader=_also_loading(loader, anchors),
        cohort=cohort._replace(markers=replace(cohort.markers, others=values)),
        markers=all_markers,
    )
    return prepared, Background(_names_at(prepared, anchors), centre, spread)


def _chosen_anchors(prepared: Prepared) -> np.ndarray:
    """Return the rows of the steadiest genes among the higher half of those that are no markers.

    They are chosen by their values, so that the spelling of the gene names cannot matter.
    """
    rows = _other_rows(prepared)
    if not len(rows):
        return rows
    samples = prepared.used[:_SAMPLES_TO_CHOOSE]
    n_observed, mean, sd, varies = variation(_read(prepared, samples, rows))
    chosen = np.flatnonzero(varies & (n_observed == len(samples)))
    if len(chosen):
        chosen = chosen[mean[chosen] >= np.median(mean[chosen])]
    if len(chosen) > _MOST_ANCHORS:
        greatest_sd = np.partition(sd[chosen], _MOST_ANCHORS - 1)[_MOST_ANCHORS - 1]
        chosen = chosen[sd[chosen] <= greatest_sd]
    return _named_once(prepared.expression.genes, rows[chosen])


def with_background(prepared: Prepared, centred: bool) -> tuple[Prepared, Background]:
    """Return the cohort with a loader of all the other genes too, and their centres and spreads.

    Unless they are to be `centred`, each has centre 0 and spread 1.
    """
    names = prepared.expression.genes
    rows = _named_once(names, _other_rows(prepared))
    centre = np.zeros(len(rows))
    spread = np.ones(len(rows))
    shifts = prepared.loader.shifts
    if centred:
        # With batches, every sample is read, so that each batch has its mean.
        samples = prepared.used[:_BACKGROUND_SAMPLES] if shifts is None else prepared.used
        values = _read(prepared, samples, rows)
        if prepared.batches is not None and shifts is not None:
            by_batch = batch_shifts(prepared.batches, samples, values, Log(quiet=True)).markers
            values = values - by_batch[shifts.batch[samples]]
        _, centre, spread, varies = variation(values)
        rows = rows[varies]
        centre = centre[varies]
        spread = spread[varies]
        if shifts is not None:
            shifts = shifts._replace(others=by_batch[:, varies])
    loader = replace(prepared.loader, columns=np.arange(len(names)), others=rows, shifts=shifts)
    background = Background(_names_at(prepared, rows), centre, spread)
    return prepared._replace(loader=loader, markers=None), background


def as_ranks_among_all(prepared: Prepared) -> tuple[Prepared, Background]:
    """Return the cohort with each marker as its rank among all of its sample's genes."""
    prepared, background = with_background(prepared, centred=False)
    loader = replace(prepared.loader, ranks_among_others=True)
    ascending, places = np.unique(prepared.used, return_inverse=True)
    markers = loader.read(prepared.expression._values, ascending).take(places)
    _, mean, sd, varies = variation(markers.values)
    cohort = prepared.cohort._replace(markers=markers, mean=mean, sd=np.where(varies, sd, 1))
    return prepared._replace(loader=loader, cohort=cohort, norms=Norms()), background


def match_others(
    expression: Expression, loader: Loader, background: Background, options: Options
) -> tuple[Loader, Background]:
    """Return a loader for new data, and the part of a reference's background that it loads.

    That part is the genes that have exactly one row in the data.
    """
    rows_by_gene = _matched_rows(expression, background.genes, options)
    kept = [gene for gene, rows in enumerate(rows_by_gene) if len(rows) == 1]
    kept_rows = np.array([rows_by_gene[gene][0] for gene in kept], np.int64)
    names = tuple(background.genes[gene] for gene in kept)
    background = Background(names, background.centre[kept], background.spread[kept])
    return _also_loading(loader, kept_rows), background


def _matched_rows(
    expression: Expression, genes: tuple[str, ...], options: Options
) -> list[tuple[int, ...]]:
    """Return each gene's rows in the matrix, or an empty list if it has none of the genes."""
    if not genes:
        return []
    quiet = Log(quiet=True)
    try:
        _, rows = match_genes(expression, genes, quiet, **matching(options, quiet))
    except Hope4GenesError:  # none matched, which leaves the markers as the null's pool
        return []
    return rows


def _also_loading(loader: Loader, rows: np.ndarray) -> Loader:
    """Return the loader with these rows of the matrix as its background."""
    return replace(loader, columns=np.union1d(loader.columns, rows), others=rows)


def _other_rows(prepared: Prepared) -> np.ndarray:
    """Return the rows of the matrix that hold no marker."""
    return np.delete(np.arange(len(prepared.expression.genes)), prepared.loader.columns)


def _names_at(prepared: Prepared, rows: np.ndarray) -> tuple[str, ...]:
    names = prepared.expression.genes
    return tuple(names[row] for row in rows.tolist())


def _read(prepared: Prepared, samples: np.ndarray, rows: np.ndarray) -> np.ndarray:
    """Return the transformed values of these rows in these samples, in the order given."""
    loader = prepared.loader
    ascending, places = np.unique(samples, return_inverse=True)
    block = prepared.expression._values.read(ascending, rows, totals=loader.scale.needs_totals)
    return dense(loader.transformed(block))[places]


def _named_once(names: list[str], rows: np.ndarray) -> np.ndarray:
    """Return those of the rows whose name no other has. The rest cannot be found in other data."""
    wanted = {names[row] for row in rows.tolist()}
    counts = Counter(filter(wanted.__contains__, names))
    return rows[[counts[names[row]] == 1 for row in rows.tolist()]]
