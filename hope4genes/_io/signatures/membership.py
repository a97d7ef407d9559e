"""A signature as a grid of genes and classes, with 1 for a marker, as CellAssign takes it."""

from hope4genes._data.names import key
from hope4genes._errors import Hope4GenesError
from hope4genes._io.signatures.marker_tables import WEIGHT_HEADINGS, Filters, Marker
from hope4genes._io.text.numbers import plain_ids, plain_integers
from hope4genes._io.text.table import NO_NAME, Table
from hope4genes._log import Log

_SIGNS = {"1": 1, "true": 1, "-1": -1, "0": 0, "false": 0}


def signs_of(cells: list[str]) -> list[int] | None:
    """A column's marks as 1, -1 or 0, or None if it holds anything else."""
    marks = plain_integers(["0" if cell in NO_NAME else cell for cell in cells])
    signs = [_SIGNS[mark.lower()] for mark in marks if mark.lower() in _SIGNS]
    return signs if len(signs) == len(cells) else None


def is_membership(table: Table) -> bool:
    """Whether names are followed by two or more headed columns of marks."""
    headings = table.header[1:]
    return (
        len(set(headings)) == len(headings) > 1
        and all(heading and key(heading) not in WEIGHT_HEADINGS for heading in headings)
        and not set(headings) <= {"0", "1"}  # the first row of a grid that has no header
        and all(signs_of(cells) is not None for cells in table.columns[1:])
    )


def read_membership(table: Table, filters: Filters, log: Log) -> list[Marker]:
    """The longer side of the grid holds the genes."""
    filters.refuse_unused(table.name)
    genes, names = table.columns[0], table.header[1:]
    by_class = [signs_of(cells) or [] for cells in table.columns[1:]]
    if len(genes) < len(names):
        genes, names, by_class = names, genes, [list(row) for row in zip(*by_class, strict=True)]
    if empty := [name for name, signs in zip(names, by_class, strict=True) if not any(signs)]:
        if len(empty) == len(names):
            raise Hope4GenesError(f"{table.name} marks no genes. Write 1 for each marker.")
        log.say("empty_class", file=table.name, classes=empty)
    log.say("marker_grid", file=table.name, classes=names)
    genes = plain_ids(genes)
    return [
        Marker(gene, name, 1.0, "up" if sign > 0 else "down")
        for name, signs in zip(names, by_class, strict=True)
        for gene, sign in zip(genes, signs, strict=True)
        if sign
    ]
