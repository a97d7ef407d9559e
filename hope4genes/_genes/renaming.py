"""Rename the rows of a matrix by the user's table of ids."""

from collections.abc import Sequence
from typing import NamedTuple

from hope4genes._errors import Hope4GenesError, counted, examples
from hope4genes._genes.spelling import Names
from hope4genes._genes.translate import translate


class GeneMap(NamedTuple):
    """Columns of ids, in any order, with "" for none. A header is a row that matches nothing."""

    name: str
    columns: list[list[str]]


def mapped(table: GeneMap, ids: Names, wanted: Sequence[str]) -> Names | None:
    """The rows under their new names, or None if no column of the map holds the matrix's ids."""
    columns = [Names("", cells) for cells in table.columns]
    sample = ids.names[:: max(1, len(ids.names) // 5000)]
    if len(table.columns[0]) < len(ids.names):
        overlaps = [ids.count(set(cells)) + len(ids.exactly(cells)) for cells in table.columns]
    else:
        overlaps = [column.count(sample) + len(column.exactly(sample)) for column in columns]
    old = overlaps.index(max(overlaps))
    if not overlaps[old]:
        return None

    def markers_in(j: int) -> int:
        return columns[j].count(wanted) + len(columns[j].exactly(wanted))

    others = [j for j in range(len(columns)) if j != old]
    new = max(others, key=markers_in)
    if not markers_in(new):
        new = max(others, key=lambda j: len(translate(wanted, wanted, columns[j]).found))
    pairs = {
        (row, name)
        for cell, name in zip(table.columns[old], table.columns[new], strict=True)
        if cell and name
        for _, row in ids.lookup(cell)
    }
    ordered = sorted(pairs)
    return Names("gene_map=", [name for _, name in ordered], [row for row, _ in ordered])


def unusable(table: GeneMap, ids: Names) -> Hope4GenesError:
    """The error for a map that does not fit the matrix."""
    return Hope4GenesError(
        f"None of the {counted(len(table.columns), 'column')} of {table.name} "
        f"({examples(cells[-1] for cells in table.columns if cells)}) holds the ids of the matrix "
        f"({examples(ids.names, 3)}). Give a map for this platform."
    )
