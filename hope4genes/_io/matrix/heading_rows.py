"""The rows beside a table's header: a second row of headings, or the samples' attributes."""

from collections.abc import Sequence

from hope4genes._data.names import names_genes
from hope4genes._errors import Hope4GenesError, examples
from hope4genes._genes.table import look_like_genes
from hope4genes._io.text import headings
from hope4genes._io.text.numbers import is_missing, is_number, is_whole
from hope4genes._io.text.rows import Row, Text


def cells_at(row: Row, columns: Sequence[int]) -> list[str]:
    """Return the row's cells in these columns, without the blank ones."""
    return [cell for cell in _padded(row.cells, columns) if cell]


def is_words(row: Row, columns: Sequence[int]) -> bool:
    """Return whether the row has text in these columns, and no number."""
    cells = cells_at(row, columns)
    return not any(map(is_number, cells)) and not all(map(is_missing, cells))


def n_rows_above_values(
    names: list[str], below: list[Row], columns: Sequence[int], ids_at: int
) -> int:
    """Return how many of the rows `below` the header describe the samples, and are no genes.

    `columns` are those of the values, and `ids_at` that of the rows' names. A row of numbers, such
    as the age, counts only if a row of words follows it, and if the rows after that are named like
    genes while it is not.
    """
    if len(columns) < 2:
        return 0
    first, ids = below[0], [_padded(row.cells, [ids_at])[0] for row in below]
    # Replicates may be numbered under their group's name.
    is_numbered = not ids[0] and not _tell_apart(_padded(names, columns))
    count = int(is_numbered and len(below) > 1 and all(map(is_whole, cells_at(first, columns))))
    for i, row in enumerate(below[:-1]):
        # pandas writes the heading of the genes on a row of its own.
        is_corner = names_genes(ids[i]) and not cells_at(row, columns)
        if is_words(row, columns) or is_corner:
            if i > count and not _are_attributes(ids[count:i], ids[i + 1 :]):
                break
            count = i + 1
    return count


def _are_attributes(names: list[str], later: list[str]) -> bool:
    if any(not name or is_whole(name) or look_like_genes([name]) for name in names):
        return False
    return all(map(is_whole, later)) or look_like_genes(later)


def distinct_names(
    text: Text, names: list[str], above: list[Row], below: list[Row], columns: Sequence[int]
) -> list[str]:
    """Return the header, mended from the rows beside it if it does not tell the samples apart."""
    own = _padded(names, columns)
    if len(columns) < 2 or _tell_apart(own):
        return names
    pairs = [(own, _padded(row.cells, columns)) for row in below[:1]]
    pairs += [(_padded(row.cells, columns), own) for row in above[-1:]]
    pairs = [(_unmerged(upper), lower) for upper, lower in pairs]
    for upper, lower in pairs:
        _refuse_mixed_measures(text, upper, lower)

    choices = [_padded(row.cells, columns) for row in below + above if is_words(row, columns)]
    choices += [
        [f"{group}_{name}" for group, name in zip(upper, lower, strict=True)]
        for upper, lower in pairs
        if all(upper) and all(lower)
    ]
    chosen = next(filter(_tell_apart, choices), None)
    if chosen is None:
        return names
    text.log.say("two_headings", file=text.name, first=examples(chosen, 2))
    by_column = dict(zip(columns, chosen, strict=True))
    return [by_column.get(j, name) for j, name in enumerate(names)]


def _refuse_mixed_measures(text: Text, upper: list[str], lower: list[str]) -> None:
    """The lower of two headings may show that the columns under one name are different measures."""
    kinds = sorted(set(lower) - {""})
    is_repeated = 2 * len(set(upper)) <= len(set(zip(upper, lower, strict=True)))
    if is_repeated and any(map(headings.names_a_quantity, kinds)):
        raise Hope4GenesError(
            f"{text.name} has several columns for each sample, by its second row of headings: "
            f"{examples(kinds)}. Keep those of one kind."
        )


def _padded(cells: list[str], columns: Sequence[int]) -> list[str]:
    return [cells[j] if j < len(cells) else "" for j in columns]


def _unmerged(cells: list[str]) -> list[str]:
    """A spreadsheet puts the text of a merged cell in the first of its columns."""
    filled = cells[:1]
    for cell in cells[1:]:
        filled.append(cell or filled[-1])
    return filled


def _tell_apart(names: list[str]) -> bool:
    return all(names) and len(set(names)) == len(names)
