"""Pool the profiles of many sources into one for each term, free of each source's bias.

For each gene, a profile's log count is the sum of a constant, an effect of its source, and an
effect of its term and of each of that term's ancestors. Ridge regression fits those effects. So two
subtypes differ by what is seen within the sources that have both, and a term keeps its parent's
level of a gene that none of its sources measured.
"""

import numpy as np
import pandas as pd

from hope4genes._data.tree import path_to
from hope4genes._io.catalogue import ontology

from ._cell_sources import Source

# The variance that is expected of each effect. That of a term goes by its depth in the tree.
_CONSTANT_VARIANCE = 10.0
_TERM_VARIANCES = (1.0, 0.5, 0.3, 0.3)
_SOURCE_VARIANCE = 0.1
# And that of a profile about its fit.
_PROFILE_VARIANCE = 0.1
# Mice differ more from people than one study of people does from another.
_TIMES_MORE_IN_MICE = 3.0


def pooled(sources: list[Source]) -> tuple[pd.DataFrame, pd.Series]:
    """Return genes x terms, as logs, and each gene's variance among the profiles of one term."""
    logs = np.log1p(pd.concat([source.table for source in sources], axis=1).sort_index())
    source_of = np.repeat(np.arange(len(sources)), [source.table.shape[1] for source in sources])
    paths = [path_to(term, ontology.parents()) for term in logs]
    terms = [term for term in ontology.terms().index if any(term in path for path in paths)]
    widening = np.where([source.is_of_mice for source in sources], _TIMES_MORE_IN_MICE, 1.0)

    depths = [len(path_to(term, ontology.parents())) - 1 for term in terms]
    of_terms = [_CONSTANT_VARIANCE, *(_TERM_VARIANCES[depth] for depth in depths)]
    effects = _ridge(
        design=np.hstack([_ancestry(list(logs), terms), np.eye(len(sources))[source_of]]),
        values=logs.to_numpy().T,
        weights=1 / (_PROFILE_VARIANCE * widening[source_of]),
        variances=np.concatenate([of_terms, _SOURCE_VARIANCE * widening]),
        source_of=source_of,
    )
    term_effects, biases = np.split(effects, [len(of_terms)])
    profiles = (_ancestry(terms, terms) @ term_effects).clip(0)
    unbiased = (logs - biases[source_of].T).clip(lower=0)
    return pd.DataFrame(profiles.T, logs.index, terms), variance_within(unbiased, logs.columns)


def variance_within(profiles: pd.DataFrame, groups: pd.Index) -> pd.Series:
    """Return each gene's variance within these groups of the columns. A large group counts less."""
    rows = profiles.T.reset_index(drop=True)
    squares = (rows - rows.groupby(groups).transform("mean")).fillna(0) ** 2
    weights = groups.value_counts()[groups].to_numpy() ** -0.5
    return weights @ squares / weights.sum()


def _ancestry(names: list[str], terms: list[str]) -> np.ndarray:
    """Return names x (a constant, and the terms): 1 where the name is that term or below it."""
    paths = [path_to(name, ontology.parents()) for name in names]
    return np.array([[True, *(term in path for term in terms)] for path in paths], float)


def _ridge(
    design: np.ndarray,
    values: np.ndarray,
    weights: np.ndarray,
    variances: np.ndarray,
    source_of: np.ndarray,
) -> np.ndarray:
    """Return effects x genes, for `values` of profiles x genes.

    A source lacks a gene in all of its profiles or in none, so the genes that the same sources lack
    share their equations.
    """
    weighted = design * weights[:, None]
    sums = weighted.T @ np.nan_to_num(values)
    sources, first_rows = np.unique(source_of, return_index=True)
    products = np.array([weighted[source_of == s].T @ design[source_of == s] for s in sources])
    patterns, pattern_of = np.unique(~np.isnan(values[first_rows]).T, axis=0, return_inverse=True)

    effects = np.empty(sums.shape)
    for number, has_gene in enumerate(patterns):
        genes = pattern_of.ravel() == number
        equations = np.tensordot(has_gene, products, 1) + np.diag(1 / variances)
        effects[:, genes] = np.linalg.solve(equations, sums[:, genes])
    return effects
