"""A table with a value for every gene in every class."""

import numpy as np
import pandas as pd

from hope4genes._data.centroids import Centroids
from hope4genes._data.names import is_row_numbers, key
from hope4genes._errors import Hope4GenesError, counted, examples
from hope4genes._genes.spelling import kind_of
from hope4genes._io.signatures.marker_tables import STATISTIC_HEADINGS, Filters, numbers
from hope4genes._io.text.headings import is_annotation
from hope4genes._io.text.numbers import is_missing, is_number, is_whole, plain_ids
from hope4genes._io.text.table import NO_NAME, Table
from hope4genes._log import Log

# The kinds of id that match most data, the best first.
_KINDS = ("symbols", "Ensembl ids", "Entrez ids")


def is_centroids(table: Table) -> bool:
    """Whether names stand beside two or more headed columns of numbers that are no statistics."""
    is_test = any(key(heading) in STATISTIC_HEADINGS for heading in table.header)
    columns = _value_columns(table)
    if is_test or not len(table.columns) > len(columns) >= 2:
        return False
    # Otherwise it is a grid of marks with a slip in it, or its header is lost.
    cells = {cell for j in columns for cell in table.columns[j][:200] if is_number(cell)}
    has_header = not any(is_number(h) and not h.isdigit() for h in table.header)
    return has_header and (len(cells) > 3 or not all(map(is_whole, cells)))


def read_centroids(table: Table, filters: Filters, log: Log) -> Centroids:
    """The longer side of the table holds the genes."""
    filters.refuse_unused(table.name)
    if filters.top is not None:
        raise Hope4GenesError(f"{table.name} holds centroids, which are used whole. Drop top=.")
    columns = _value_columns(table)
    others = [j for j in range(len(table.columns)) if j not in columns]
    if len(columns) < 2 or not others:
        raise Hope4GenesError(
            f"{table.name} has the columns {examples(table.header, 8)}. Centroids need a column of "
            "genes, and a headed column of numbers for each class."
        )
    values = np.array([numbers(table, j) for j in columns]).T
    frame = pd.DataFrame(values, _ids(table, others), [table.header[j] for j in columns])
    if len(frame) < frame.shape[1]:
        frame = frame.T
    if frame.columns.has_duplicates or "" in frame.columns:
        raise Hope4GenesError(
            f"Each class of {table.name} needs a name of its own: {examples(frame.columns, 12)}."
        )
    is_whole = np.isfinite(frame).all(axis=1).to_numpy() & (frame.index != "")
    if is_whole.sum() < 2:
        raise Hope4GenesError(
            f"Fewer than two genes of {table.name} have a value in every class. Fill the table, "
            "or remove its empty columns."
        )
    if lost := list(frame.index[~is_whole]):
        log.say(
            "incomplete_centroids",
            rows=counted(len(lost), "row"),
            file=table.name,
            names=examples(name or "(blank)" for name in lost),
        )
    frame = frame[is_whole]
    if frame.index.has_duplicates:
        repeated = frame.index[frame.index.duplicated()].unique()
        log.say("repeated_centroids", file=table.name, genes=repeated)
        frame = frame.groupby(level=0, sort=False).mean()
    ids = [table.header[j] for j in others if table.header[j]] if len(others) > 1 else []
    log.say(
        "centroid_table",
        file=table.name,
        n=frame.shape[1],
        first=examples(frame.columns, 8),
        ids=f", with ids from {examples(ids)}" * bool(ids),
    )
    return Centroids(frame)


def _value_columns(table: Table) -> list[int]:
    """A stray word does not make a column one of names: it is reported when the column is read."""

    def holds_values(heading: str, cells: list[str]) -> bool:
        some = [cell for cell in cells[:200] if not is_missing(cell)]
        is_numeric = 2 * sum(map(is_number, some)) > len(some)
        return bool(heading) and not is_annotation(heading) and is_numeric

    pairs = list(zip(table.header, table.columns, strict=True))
    found = [j for j, pair in enumerate(pairs) if holds_values(*pair)]
    if found[:1] == [0] and (len(found) == len(pairs) or is_row_numbers(table.columns[0])):
        is_id = all(cell.isdigit() for cell in table.columns[0])  # under an unknown heading
        return found[is_id:]
    return found


def _ids(table: Table, columns: list[int]) -> list[str]:
    """Each row's name from the best column that has one for it."""

    def rank(j: int) -> tuple[bool, int]:
        cells = [cell for cell in table.columns[j] if cell not in NO_NAME]
        is_prose = 2 * sum(" " in cell for cell in cells) > len(cells)
        is_unfit = is_prose or is_row_numbers(cells) or 2 * len(set(cells)) < len(table.columns[j])
        kind = kind_of(cells)
        return is_unfit, next((i for i, one in enumerate(_KINDS) if one in kind), len(_KINDS))

    ranked = sorted(columns, key=rank)
    usable = [plain_ids(table.columns[j]) for j in ranked if j == ranked[0] or not rank(j)[0]]
    return [next((n for n in row if n not in NO_NAME), "") for row in zip(*usable, strict=True)]
