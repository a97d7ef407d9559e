"""Exports that announce themselves. Each module has `read(text)`, which is None for any other."""

import pandas as pd

from hope4genes._io.formats import long_table, nanostring, olink, somascan
from hope4genes._io.text.rows import Text


def named_format(text: Text) -> pd.DataFrame | None:
    """The cells of a format whose values are not laid out as a plain table's are."""
    tables = (module.read(text) for module in (somascan, olink, nanostring, long_table))
    return next((table for table in tables if table is not None), None)
