"""The healthy tissues of `cancer-type`, each under its organ's plain name."""

from functools import cache

import numpy as np

from hope4genes._data.centroids import Centroids
from hope4genes._data.names import organ_of
from hope4genes._io.catalogue import Entry, named_entry

from . import cancer_type

_CELLS = ("B cells", "T cells", "NK cells", "monocytes")
# A gene that never reaches 30 per million lies in the background of an array.
_LEAST_PEAK = np.log2(1 + 30)


@cache
def make(entry: Entry) -> Centroids:
    atlas = cancer_type.make(named_entry("cancer-type"))
    organs = {name: organ_of(name) for name in atlas._card.no_tumour}
    tissues = {name: organ.capitalize() for name, organ in organs.items() if organ not in _CELLS}
    table = atlas.table[list(tissues)].rename(columns=tissues)
    return Centroids(table[table.max(axis=1) >= _LEAST_PEAK])
