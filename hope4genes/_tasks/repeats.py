"""Find the samples that stand twice. In cross-validation, one would give the other's class away."""

from itertools import combinations

import numpy as np
import pandas as pd
from scipy import sparse

from hope4genes._data.block import cleaned, dense
from hope4genes._data.expression import Expression
from hope4genes._data.values import Block, Values, evenly_spaced
from hope4genes._errors import Hope4GenesError
from hope4genes._log import Log

_VALUES_PER_BLOCK = 4_000_000
# Patients are compared pair by pair, so only in a table of up to this many. Larger ones hold cells.
_MOST_PATIENTS = 20_000
_MOST_GROUPS = 50
_GENES_TO_COMPARE = 2000
_FEWEST_SHARED_GENES = 50
# In a smaller study, each sample is the only one of its kind, and so is like its kind elsewhere.
_FEWEST_IN_STUDY = 12
# A patient's two samples correlate by at least this, once each study's usual levels are removed.
_LEAST_CORRELATION = 0.5
# And 1 - that correlation is at most this share of what it is with the next best sample.
_MOST_OF_NEXT_DISTANCE = 0.6


def repeats_together(
    fold: np.ndarray, cohort: Expression, studies: pd.Series | None, log: Log
) -> np.ndarray:
    """Return the folds, with all samples of one patient in one. A fold of -1 is none.

    Those are exact copies, and samples of two `studies` that are far more alike than any others.
    """
    from scipy.sparse.csgraph import connected_components

    used = np.flatnonzero(fold >= 0)
    pairs = [_exact_copies(cohort._values, used)]
    if studies is not None:
        pairs += _pairs_across_studies(cohort._values, used, studies.to_numpy(object)[used])
    first, second = np.hstack(pairs)
    links = sparse.csr_matrix((np.ones(len(first)), (first, second)), (len(fold), len(fold)))
    patients = connected_components(links, directed=False)[1]
    joined = pd.Series(fold).groupby(patients).transform("min").to_numpy()
    if (joined != fold).any():
        if len(set(joined[used])) < 2:
            raise Hope4GenesError(
                "The studies seem to hold the same patients, so none can be held out from the "
                "others. Validate one study alone, or add one of other patients."
            )
        log.say("copies", samples=cohort.samples[joined != fold])
    return joined


def _exact_copies(values: Values, used: np.ndarray) -> np.ndarray:
    """Return 2 x pairs: each of the `used` samples, and the first that has the same values."""
    genes = np.arange(values.shape[1])
    block_size = _VALUES_PER_BLOCK // len(genes) + 1
    blocks = values.map_blocks(_fingerprints, genes, totals=False, block_size=block_size, threads=1)
    fingerprints = np.concatenate(list(blocks))[used]
    return np.array([used, pd.Series(used).groupby(fingerprints).transform("min")])


def _fingerprints(block: Block, _: slice) -> np.ndarray:
    """Return a sum with random weights, taken in the same order for every sample."""
    values = sparse.csr_matrix(cleaned(block.values))
    np.nan_to_num(values.data, copy=False)
    return values @ np.random.default_rng(0).random(values.shape[1])


def _pairs_across_studies(
    values: Values, used: np.ndarray, studies: np.ndarray
) -> list[np.ndarray]:
    """Return, for each two studies, 2 x the pairs of their samples that are of one patient."""
    members = [used[rows] for rows in pd.Series(studies).groupby(studies).indices.values()]
    members = [rows for rows in members if len(rows) >= _FEWEST_IN_STUDY]
    if len(used) > _MOST_PATIENTS or len(members) > _MOST_GROUPS:
        return []
    genes = evenly_spaced(values.shape[1], _GENES_TO_COMPARE)
    ranks = [_gene_ranks(dense(values.read(rows, genes).values)) for rows in members]
    pairs = []
    for i, j in combinations(range(len(members)), 2):
        shared = ranks[i].any(axis=0) & ranks[j].any(axis=0)
        if shared.sum() >= _FEWEST_SHARED_GENES:
            first, second = _clear_matches(
                _unit(ranks[i][:, shared]) @ _unit(ranks[j][:, shared]).T
            )
            pairs.append(np.array([members[i][first], members[j][second]]))
    return pairs


def _gene_ranks(values: np.ndarray) -> np.ndarray:
    """Return each gene's ranks among the samples, about 0. No platform's scale moves them."""
    ranks = pd.DataFrame(values).rank(pct=True)
    return (ranks - ranks.mean()).fillna(0).round(6).to_numpy(np.float32)


def _unit(rows: np.ndarray) -> np.ndarray:
    centred = rows - rows.mean(axis=1, keepdims=True)  # which removes a sample's depth
    return centred / np.linalg.norm(centred, axis=1, keepdims=True).clip(1e-9)


def _clear_matches(correlations: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the rows and columns of the entries that stand far above the rest of both."""
    next_in_row = np.partition(correlations, -2, axis=1)[:, [-2]]
    next_in_column = np.partition(correlations, -2, axis=0)[[-2]]
    next_distance = 1 - np.maximum(next_in_row, next_in_column)
    stands_out = 1 - correlations < _MOST_OF_NEXT_DISTANCE * next_distance
    rows, columns = np.nonzero(stands_out & (correlations >= _LEAST_CORRELATION))
    return rows, columns
