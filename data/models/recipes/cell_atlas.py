"""Pool the profiles of cells from several atlases, under the Cell Ontology's terms."""

from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd

from hope4genes._data.centroids import Centroids
from hope4genes._data.tree import path_to
from hope4genes._io.catalogue import ontology
from hope4genes._io.catalogue.download import fetched, kept_beside_files
from hope4genes._io.catalogue.entries import Entry

from ._cell_pooling import pooled
from ._cell_sources import matching, read_sources
from .cell_type import as_atlas, lineage_of

# What a marker reaches in a type that has no human profile.
_MARKER_LEVEL = 1.5
# What a marker of a lineage gains in all of its types.
_MARKER_LIFT = 0.3


@cache
def make(entry: Entry) -> Centroids:
    """Pool the Protein Atlas and the entry's files. What is made of those is kept beside them."""
    recipe = f"{ontology.terms().to_csv()}{matching()}"
    return _atlas_of(**kept_beside_files(entry, lambda: _pooled_arrays(entry), recipe))


def _pooled_arrays(entry: Entry) -> dict[str, np.ndarray]:
    *tables, markers = fetched(entry)
    sources = read_sources(tables)
    profiles, variance = pooled(sources)
    seen_in_people = {term for one in sources if not one.is_of_mice for term in one.table}
    profiles = _with_markers(profiles, markers, seen_in_people)
    # They are rounded, so that the atlas hardly depends on the machine that made it.
    return {
        "values": profiles.to_numpy(np.float16),
        "variance": variance.to_numpy(np.float16),
        "genes": profiles.index.to_numpy(str),
        "terms": profiles.columns.to_numpy(str),
    }


def _atlas_of(
    values: np.ndarray, variance: np.ndarray, genes: np.ndarray, terms: np.ndarray
) -> Centroids:
    return as_atlas(pd.DataFrame(values, genes, terms), pd.Series(variance, genes, np.float64))


def _with_markers(profiles: pd.DataFrame, path: Path, seen_in_people: set[str]) -> pd.DataFrame:
    """Lift each lineage's markers in PanglaoDB.

    A type with no human profile gets its own markers turned on too, in its profile from mice, or
    else in that of its lineage or of any cell. The other subtypes' lists would add only noise.
    """
    table = pd.read_csv(path, sep="\t")
    lists = table.groupby(table["cell type"].map(ontology.term_of))["official gene symbol"]
    is_marker = {term: profiles.index.isin(genes) for term, genes in lists}
    lineages = profiles.columns.map(lineage_of)
    has_human_profile = {
        name for one in seen_in_people for name in path_to(one, ontology.parents())
    }
    marked = {}
    for term in sorted(is_marker.keys() - has_human_profile):
        is_kin = profiles.columns == term if term in profiles else lineages == lineage_of(term)
        usual = profiles.loc[:, is_kin | ~is_kin.any()].median(axis=1)
        marked[term] = np.maximum(usual, _MARKER_LEVEL * is_marker[term])
    profiles = pd.DataFrame(dict(profiles) | marked)
    none = np.zeros(len(profiles), bool)
    lifts = [is_marker.get(lineage_of(term), none) for term in profiles]
    return profiles + _MARKER_LIFT * np.transpose(lifts)
