"""Olink's wide export: rows that describe the assays, a row for each sample, and limits below."""

import re

import pandas as pd

from hope4genes._errors import Hope4GenesError
from hope4genes._io.text.rows import Text

_BELOW = re.compile(
    r"(plate.|max.)?LOD|[LU]LOQ|Missing Data freq\.?|Normalization|Assay warning|Lowest quantif.*",
    re.IGNORECASE,
)


def read(text: Text) -> pd.DataFrame | None:
    """Only the columns that have an OlinkID are assays."""
    if not re.search(rb'[\r\n]"?Olink ?ID"?[\t;,]+"?OID', text.start_bytes):
        return None
    table = text.frame([row.cells for row in text.rows()]).set_index(0)
    names = list(table.index)
    at = next((i for i, name in enumerate(names) if name.replace(" ", "") == "OlinkID"), 0)
    if "Assay" not in names[:at]:
        raise Hope4GenesError(f"{text.name} is Olink's, but has no row Assay. Export it again.")
    table = table.loc[:, table.iloc[at].str.startswith("OID")]
    is_sample = [
        i > at and name != "Unit" and not _BELOW.fullmatch(name) for i, name in enumerate(names)
    ]
    return table[is_sample].T.set_axis(list(table.iloc[names.index("Assay")]))
