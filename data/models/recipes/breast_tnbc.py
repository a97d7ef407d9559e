"""Lehmann's genes for four subtypes of triple-negative breast cancer.

The file has two more, IM and MSL. Their authors have since traced those to cells of the stroma.
"""

from functools import cache
from pathlib import Path

import pandas as pd

from hope4genes._genes.spelling import dates_among
from hope4genes._io.catalogue import Entry

from ._r_files import GenesByClass, kept_lists, objects_in

_NAMES = {"BL1": "basal_like_1", "BL2": "basal_like_2", "M": "mesenchymal", "LAR": "luminal_ar"}
_SIGNS = {"up": 1, "down": -1}


@cache
def make(entry: Entry) -> pd.DataFrame:
    lists = kept_lists(entry, _by_class_and_direction)
    # As in the published rule, a subtype's high genes weigh as much in all as its low ones.
    rows = [(gene, *key.split(), 1 / len(genes)) for key, genes in lists.items() for gene in genes]
    return pd.DataFrame(rows, columns=["gene", "class", "direction", "weight"])


def _by_class_and_direction(path: Path) -> GenesByClass:
    (tables,) = objects_in(path, "sig")
    lists = {}
    for name, in_file in _NAMES.items():
        table = tables[in_file].drop_duplicates("name")
        table = table[~table["name"].isin(dates_among(table["name"].tolist()))]
        for direction, sign in _SIGNS.items():
            genes = table["name"][table["coefficient"] == sign]
            lists[f"{name} {direction}"] = genes.astype(str).tolist()
    return lists
