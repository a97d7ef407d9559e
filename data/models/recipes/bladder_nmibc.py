"""The centroids of classifyNMIBC, by symbol."""

from functools import cache

import pandas as pd

from hope4genes._io.catalogue import Entry
from hope4genes._io.catalogue.download import fetched

from ._r_files import objects_in


@cache
def make(entry: Entry) -> pd.DataFrame:
    (table,) = objects_in(*fetched(entry), "centroids")
    return table.set_index("hgnc_symbol")[list(entry.classes)].rename_axis("gene")
