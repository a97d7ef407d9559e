"""The Protein Atlas's profiles of cells, pooled under the Cell Ontology's terms."""

from functools import cache

import numpy as np
import pandas as pd

from hope4genes._data.card import Card
from hope4genes._data.centroids import Centroids
from hope4genes._data.tree import path_to
from hope4genes._io.catalogue import Entry, ontology

from ._profiles import shipped_profiles

# These follow the protocol and the state of the cell more than its type.
_TECHNICAL = r"MT-|RP[LS]\d+[AXYL]?$|RPLP\d|RPSA$|MALAT1|NEAT1"
_DEPTH = 3000  # the counts of a usual cell


@cache
def make(entry: Entry) -> Centroids:
    return pooled(under_terms([protein_atlas()]))


@cache
def protein_atlas() -> pd.DataFrame:
    amounts = 2 ** shipped_profiles("cell-type")[0] - 1
    return amounts[~amounts.index.str.match(_TECHNICAL)]


def under_terms(tables: list[pd.DataFrame]) -> pd.DataFrame:
    """Genes x profiles, as logs, each under its term. The sources' granulocytes are mast cells."""
    table = pd.concat(tables, axis=1).rename(columns=ontology.term_of)
    table = table.loc[:, table.columns.notna()].rename(columns={"granulocyte": "mast cell"})
    return np.log1p(table / table.to_numpy().sum(axis=0) * _DEPTH)


def lineage_of(term: str) -> str:
    return path_to(term, ontology.parents())[0]


def pooled(profiles: pd.DataFrame) -> Centroids:
    """Where the profiles of one lineage disagree about a gene, that is its noise."""
    rows, parents = profiles.T.astype(np.float64), ontology.parents()
    means, tops = rows.groupby(level=0).mean(), rows.index.map(lineage_of)
    says = tops.value_counts()[tops].to_numpy() ** -0.5
    variance = says @ (rows - rows.groupby(tops).transform("mean")) ** 2 / says.sum()
    paths = [path_to(term, parents) for term in means.index]
    # A parent with no profile of its own can still be called, by the mean of those below it.
    table = {
        term: means.loc[term] if term in means.index else means[below].mean()
        for term in ontology.terms().index
        if (below := np.array([term in path for path in paths])).any()
    }
    return Centroids(pd.DataFrame(table), variance, Card(parents=parents))
