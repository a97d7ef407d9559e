"""The centroids of classifyNMIBC, by symbol."""

from functools import cache

import pandas as pd

from hope4genes._io.catalogue import Entry

from ._r_files import kept_table, objects_in


@cache
def make(entry: Entry) -> pd.DataFrame:
    table = kept_table(entry, lambda path: objects_in(path, "centroids")[0])
    return table.set_index("hgnc_symbol")[list(entry.classes)].rename_axis("gene")
