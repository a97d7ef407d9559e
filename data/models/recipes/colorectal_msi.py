"""The mean profiles of unstable and stable colorectal cancers, with each gene's variance."""

from functools import cache

import pandas as pd

from hope4genes._data.centroids import Centroids
from hope4genes._io.catalogue import Entry

from ._profiles import shipped_profiles


@cache
def make(entry: Entry) -> Centroids:
    table, arrays = shipped_profiles("colorectal-msi")
    return Centroids(table, pd.Series(arrays["variance"], table.index, float))
