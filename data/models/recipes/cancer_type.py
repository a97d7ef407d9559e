"""The profiles of cancers under their organs, and of healthy tissues."""

from functools import cache

from hope4genes._data.card import Card
from hope4genes._data.centroids import Centroids
from hope4genes._io.catalogue import Entry

from ._profiles import shipped_profiles

HEALTHY = "Healthy tissue"


@cache
def make(entry: Entry) -> Centroids:
    table, arrays = shipped_profiles("cancer-type")
    parents = dict(zip(table.columns, arrays["parents"].tolist(), strict=True))
    healthy = tuple(name for name in table if parents[name] == HEALTHY)
    return Centroids(table, card=Card(parents=parents, no_tumour=healthy))
