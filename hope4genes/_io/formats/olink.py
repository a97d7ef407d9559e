"""Olink's wide export: rows that describe the assays, a row for each sample, and limits below."""

import re

import pandas as pd

from hope4genes._errors import Hope4GenesError
from hope4genes._io.text.rows import Text

# The rows that are no samples, without spaces.
_BELOW = re.compile(
    r"(plate|max)?_?lod|[lu]loq|missingdata.*|normalization|assaywarning|lowestq.*|unit|"
)


def read(text: Text) -> pd.DataFrame | None:
    """Only the columns that have an OlinkID are assays."""
    if not re.search(rb"(?i)[\r\n]\W*Olink ?ID\W+OID", text.start_bytes):
        return None
    table = text.frame([row.cells for row in text.rows()]).set_index(0)
    names = [name.replace(" ", "").lower() for name in table.index]
    at = next((i for i, name in enumerate(names) if name == "olinkid"), 0)
    if "assay" not in names[:at]:
        raise Hope4GenesError(f"{text.name} is Olink's, but has no row Assay. Export it again.")
    table = table.loc[:, table.iloc[at].str.startswith("OID")]
    is_sample = [i > at and not _BELOW.fullmatch(name) for i, name in enumerate(names)]
    return table[is_sample].T.set_axis(list(table.iloc[names.index("assay")]))
