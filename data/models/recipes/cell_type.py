"""The Protein Atlas's profiles of cells, under the Cell Ontology's terms."""

from functools import cache

import numpy as np
import pandas as pd

from hope4genes._data.card import Card
from hope4genes._data.centroids import Centroids
from hope4genes._data.tree import path_to
from hope4genes._io.catalogue import Entry, ontology

from ._cell_pooling import variance_within
from ._cell_sources import protein_atlas

# A type that is much like a commoner one starts this many log odds behind.
_RARE_LOG_ODDS = 2.0


@cache
def make(entry: Entry) -> Centroids:
    """One source has few profiles of each term, so a gene's noise is taken within lineages."""
    logs = np.log1p(protein_atlas())
    means = logs.T.groupby(level=0).mean().T
    return as_atlas(means, variance_within(logs, logs.columns.map(lineage_of)))


def lineage_of(term: str) -> str:
    return path_to(term, ontology.parents())[0]


def as_atlas(profiles: pd.DataFrame, variance: pd.Series) -> Centroids:
    """Return genes x terms as a tree. A parent that its children cover is no rival to them."""
    roles, parents = ontology.terms()["role"], ontology.parents()
    ancestors = {name for term in profiles for name in path_to(term, parents)[:-1]}
    covered = ancestors & set(roles.index[roles == "covered"])
    rivals = [term for term in roles.index if term in profiles and term not in covered]
    rare = dict.fromkeys(roles.index[roles == "rare"], _RARE_LOG_ODDS)
    card = Card(of_cells=True, parents=parents, rare=rare)
    return Centroids(profiles[rivals].astype(np.float64), variance, card)
