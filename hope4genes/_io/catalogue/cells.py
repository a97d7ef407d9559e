"""Pool the profiles of cells from several atlases, under the Cell Ontology's terms."""

import hashlib
from contextlib import suppress
from functools import cache
from pathlib import Path
from zipfile import BadZipFile

import numpy as np
import pandas as pd

from hope4genes._data.centroids import Atlas, Centroids
from hope4genes._data.tree import path_to
from hope4genes._errors import Hope4GenesError
from hope4genes._io.atomic import atomic_path
from hope4genes._io.catalogue import ontology
from hope4genes._io.catalogue.download import fetched, folder
from hope4genes._io.catalogue.entries import Entry
from hope4genes._io.catalogue.profiles import shipped_profiles
from hope4genes._io.r.plain_file import read_plain_file
from hope4genes._log import Log
from hope4genes._version import __version__

# These follow the protocol and the state of the cell more than its type.
_TECHNICAL = r"MT-|RP[LS]\d+[AXYL]?$|RPLP\d|RPSA$|MALAT1|NEAT1"
_DEPTH = 3000  # the counts of a usual cell
# In a table of means of logs, the highest 100 genes hold under this share.
_LOGS_SHARE = 0.2
# What a marker reaches in a type that is known only by those, and what it gains in any type.
_MARKER_LEVEL, _MARKER_LIFT = 1.5, 0.3


@cache
def cell_profiles(entry: Entry) -> Centroids:
    """The Protein Atlas, and the entry's files. What is made of those is kept beside them."""
    if not entry.files:
        return _pooled(_labelled([_protein_atlas()]))
    recipe = f"{entry.files}{ontology.terms().to_csv()}{__version__}"
    path = folder() / f"{entry.name}-{hashlib.sha256(recipe.encode()).hexdigest()[:12]}.npz"
    with suppress(OSError, ValueError, KeyError, EOFError, BadZipFile), np.load(path) as file:
        return _pooled(pd.DataFrame(file["values"], file["genes"], file["terms"]))
    *tables, markers = fetched(entry)
    shares = [_protein_atlas(), *(_library_table(table) for table in tables)]
    profiles = _with_markers(_labelled(shares), markers).astype(np.float16)
    names = {"genes": profiles.index.to_numpy(str), "terms": profiles.columns.to_numpy(str)}
    with suppress(Hope4GenesError), atomic_path(path) as scratch:  # the folder may be read-only
        np.savez_compressed(scratch, values=profiles.to_numpy(), **names)
    return _pooled(profiles)


@cache
def _protein_atlas() -> pd.DataFrame:
    amounts = 2 ** shipped_profiles("cell-type")[0] - 1
    return amounts[~amounts.index.str.match(_TECHNICAL)]


def _library_table(path: Path) -> pd.DataFrame:
    """A table of means of logs takes the Protein Atlas's amounts, by rank."""
    usual, table = _protein_atlas(), read_plain_file(path, "expression", Log(quiet=True))
    table = table.groupby(level=0).sum().reindex(usual.index, fill_value=0)
    if np.median(np.sort(table, axis=0)[-100:].sum(axis=0) / table.sum()) >= _LOGS_SHARE:
        return table
    amounts = np.sort(usual, axis=0).mean(axis=1)
    return table.mask(table > 0, amounts[table.rank().to_numpy(int) - 1])


def _labelled(tables: list[pd.DataFrame]) -> pd.DataFrame:
    """Genes x profiles, as logs, each under its term. The sources' granulocytes are mast cells."""
    table = pd.concat(tables, axis=1).rename(columns=ontology.term_of)
    table = table.loc[:, table.columns.notna()].rename(columns={"granulocyte": "mast cell"})
    return np.log1p(table / table.to_numpy().sum(axis=0) * _DEPTH)


def _with_markers(profiles: pd.DataFrame, path: Path) -> pd.DataFrame:
    """A type with no profile gets that of its lineage, or of any cell, with its markers on."""
    table, added = pd.read_csv(path, sep="\t"), {}
    markers = table.groupby(table["cell type"].map(ontology.term_of))["official gene symbol"]
    is_marker = {term: profiles.index.isin(genes) for term, genes in markers}
    tops = profiles.columns.map(_lineage)
    for term in sorted(is_marker.keys() - set(profiles.columns)):
        own = tops == _lineage(term)
        base = profiles.loc[:, own | ~own.any()].median(axis=1)
        added[term] = np.maximum(base, _MARKER_LEVEL * is_marker[term])
    profiles = pd.concat([profiles, pd.DataFrame(added)], axis=1)
    none, lines = np.zeros(len(profiles), bool), (path_to(t, ontology.parents()) for t in profiles)
    lifts = [np.any([is_marker.get(term, none) for term in line], axis=0) for line in lines]
    return profiles + _MARKER_LIFT * np.transpose(lifts)


def _lineage(term: str) -> str:
    return path_to(term, ontology.parents())[0]


def _pooled(profiles: pd.DataFrame) -> Centroids:
    """Where the profiles of one lineage disagree about a gene, that is its noise."""
    rows, parents = profiles.T.astype(np.float64), ontology.parents()
    means, tops = rows.groupby(level=0).mean(), rows.index.map(_lineage)
    says = tops.value_counts()[tops].to_numpy() ** -0.5
    variance = says @ (rows - rows.groupby(tops).transform("mean")) ** 2 / says.sum()
    paths = [path_to(term, parents) for term in means.index]
    # A parent with no profile of its own can still be called, by the mean of those below it.
    table = {
        term: means.loc[term] if term in means.index else means[below].mean()
        for term in ontology.terms().index
        if (below := np.array([term in path for path in paths])).any()
    }
    return Centroids(pd.DataFrame(table), Atlas(parents, variance))
