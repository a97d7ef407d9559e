"""Pool the profiles of cells from several atlases, under the Cell Ontology's terms."""

import hashlib
from contextlib import suppress
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd

from hope4genes._data.centroids import Centroids
from hope4genes._data.tree import path_to
from hope4genes._errors import Hope4GenesError
from hope4genes._io.atomic import atomic_path
from hope4genes._io.catalogue import ontology
from hope4genes._io.catalogue.download import fetched, folder
from hope4genes._io.catalogue.entries import Entry
from hope4genes._io.r.plain_file import read_plain_file
from hope4genes._log import Log
from hope4genes._version import __version__

from .cell_type import lineage_of, pooled, protein_atlas, under_terms

# In a table of means of logs, the highest 100 genes hold under this share.
_LOGS_SHARE = 0.2
# What a marker reaches in a type that is known only by its markers.
_MARKER_LEVEL = 1.5
# What a marker gains in any type.
_MARKER_LIFT = 0.3


@cache
def make(entry: Entry) -> Centroids:
    """Pool the Protein Atlas and the entry's files. What is made of those is kept beside them."""
    recipe = f"{entry.files}{ontology.terms().to_csv()}{__version__}"
    path = folder() / f"{entry.card.name}-{hashlib.sha256(recipe.encode()).hexdigest()[:12]}.npz"
    with (
        suppress(Exception),  # damaged bytes can raise anything, and the file is then made anew
        np.load(path) as file,
    ):
        return pooled(pd.DataFrame(file["values"], file["genes"], file["terms"]))
    *tables, markers = fetched(entry)
    shares = [protein_atlas(), *(_library_table(table) for table in tables)]
    profiles = _with_markers(under_terms(shares), markers).astype(np.float16)
    names = {"genes": profiles.index.to_numpy(str), "terms": profiles.columns.to_numpy(str)}
    with suppress(Hope4GenesError), atomic_path(path) as scratch:  # the folder may be read-only
        np.savez_compressed(scratch, values=profiles.to_numpy(), **names)
    return pooled(profiles)


def _library_table(path: Path) -> pd.DataFrame:
    """A table of means of logs takes the Protein Atlas's amounts, by rank."""
    usual, table = protein_atlas(), read_plain_file(path, "expression", Log(quiet=True))
    table = table.groupby(level=0).sum().reindex(usual.index, fill_value=0)
    if np.median(np.sort(table, axis=0)[-100:].sum(axis=0) / table.sum()) >= _LOGS_SHARE:
        return table
    amounts = np.sort(usual, axis=0).mean(axis=1)
    return table.mask(table > 0, amounts[table.rank().to_numpy(int) - 1])


def _with_markers(profiles: pd.DataFrame, path: Path) -> pd.DataFrame:
    """A type with no profile gets that of its lineage, or of any cell, with its markers on."""
    table, added = pd.read_csv(path, sep="\t"), {}
    markers = table.groupby(table["cell type"].map(ontology.term_of))["official gene symbol"]
    is_marker = {term: profiles.index.isin(genes) for term, genes in markers}
    tops = profiles.columns.map(lineage_of)
    for term in sorted(is_marker.keys() - set(profiles.columns)):
        own = tops == lineage_of(term)
        base = profiles.loc[:, own | ~own.any()].median(axis=1)
        added[term] = np.maximum(base, _MARKER_LEVEL * is_marker[term])
    profiles = pd.concat([profiles, pd.DataFrame(added)], axis=1)
    none, lines = np.zeros(len(profiles), bool), (path_to(t, ontology.parents()) for t in profiles)
    lifts = [np.any([is_marker.get(term, none) for term in line], axis=0) for line in lines]
    return profiles + _MARKER_LIFT * np.transpose(lifts)
