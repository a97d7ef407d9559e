"""Wright's genes for the cell of origin of DLBCL. A positive weight is for ABC."""

from functools import cache

import pandas as pd

from hope4genes._io.catalogue import Entry
from hope4genes._io.catalogue.download import fetched


@cache
def make(entry: Entry) -> dict[str, pd.Series]:
    table = pd.read_csv(*fetched(entry), sep="\t", keep_default_na=False)
    weights = table.set_index("GeneName")["Weight_tValue"]
    return {"ABC": weights[weights > 0], "GCB": -weights[weights < 0]}
