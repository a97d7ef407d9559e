"""A list of markers that comes with the package, as NAME.tsv.xz."""

from functools import cache

import pandas as pd

from hope4genes._io.catalogue import Entry
from hope4genes._shipped import shipped


@cache
def make(entry: Entry) -> pd.DataFrame:
    path = shipped("models", f"{entry.card.name}.tsv.xz")
    return pd.read_csv(path, sep="\t", keep_default_na=False)
