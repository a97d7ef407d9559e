"""Read the user's table of gene ids."""

import os
from collections.abc import Iterable, Mapping
from typing import Any

import pandas as pd

from hope4genes._data.names import as_name, as_names
from hope4genes._errors import Hope4GenesError
from hope4genes._genes.renaming import GeneMap
from hope4genes._io.r import without_r
from hope4genes._io.text.table import (
    NO_NAME,
    Table,
    below_titles,
    from_rows,
    open_table,
    read_rows,
    table_from_frame,
)
from hope4genes._log import Log


def read_gene_map(source: Any, log: Log) -> GeneMap | None:
    """The map in a file, a DataFrame or a mapping, if one was given."""
    if source is None:
        return None
    source = without_r(source)
    if isinstance(source, str | os.PathLike):
        text = open_table(source, log)
        rows = below_titles(read_rows(text), text.name, log)
        table = from_rows(text.name, None, rows)
        if len(rows) > 1 and len(rows[0]) + 1 == len(rows[1]):
            table = from_rows(text.name, rows[0], rows[1:])
    elif isinstance(source, pd.DataFrame):
        table = table_from_frame("gene_map=", source)
    elif isinstance(source, Mapping | pd.Series):
        pairs = [(as_name(old), new) for old, many in source.items() for new in _listed(many)]
        table = Table("gene_map=", ["", ""], [[pair[j] for pair in pairs] for j in (0, 1)])
    else:
        raise Hope4GenesError(
            f"gene_map= cannot be a {type(source).__name__}. Give a path, a DataFrame, or a "
            "mapping between the ids of the matrix and those of the signature."
        )
    if len(table.columns) < 2:
        raise Hope4GenesError(
            f"{table.name} has one column. A gene map needs one with the ids of the matrix, and "
            "one with those of the signature."
        )
    columns = [["" if cell in NO_NAME else cell for cell in cells] for cells in table.columns]
    return GeneMap(table.name, columns)


def _listed(names: Any) -> list[str]:
    is_many = isinstance(names, Iterable) and not isinstance(names, str | bytes)
    return as_names(names) if is_many else [as_name(names)]
