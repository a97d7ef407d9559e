"""Recognise how a signature table is laid out."""

import re
from collections import Counter
from collections.abc import Callable
from difflib import get_close_matches

from hope4genes._data.centroids import Centroids
from hope4genes._data.names import is_row_numbers, key, names_genes
from hope4genes._errors import Hope4GenesError, examples
from hope4genes._genes.table import mostly_symbols
from hope4genes._io.signatures.centroid_tables import is_centroids, read_centroids
from hope4genes._io.signatures.marker_tables import (
    PARENT_HEADINGS,
    WEIGHT_HEADINGS,
    Filters,
    Marker,
    genepattern_weights,
    genes_in,
    is_sctype,
    numbers,
    read_long,
    read_sctype,
)
from hope4genes._io.signatures.membership import is_membership, read_membership, signs_of
from hope4genes._io.signatures.roles import (
    CLASS_HEADINGS,
    GENE_HEADINGS,
    Roles,
    by_content,
    by_heading,
    direction_column,
    has_fractions,
    opposed_lists,
    repeats,
)
from hope4genes._io.text.numbers import is_number, plain_ids, plain_integers
from hope4genes._io.text.table import (
    NO_NAME,
    Table,
    below_titles,
    check_spellings,
    from_rows,
    note_skipped,
)
from hope4genes._log import Log

FORMATS = ("long", "wide", "gmt", "gmx", "genepattern", "centroids")
_REMARKS = ("remark", "remarks", "note", "notes", "comment", "comments")
# Titles above a table seldom take more rows than this.
_TITLE_ROWS = 20
# A class on so many rows is spelt as it was meant.
_MANY_ROWS = 3
# With more classes of one marker than this, they are no slips of typing.
_MOST_SLIPS = 10

Found = list[Marker] | Centroids


def from_file_rows(name: str, rows: list[list[str]], filters: Filters, log: Log) -> Found:
    """The markers in the rows of a file, which may have titles and may lack a header."""
    if filters.format == "gmt" or (filters.format is None and _is_gmt(rows)):
        return _gmt(name, rows, filters, log)
    if filters.format is None and (counted := _with_counts(rows)):
        names = {row[0] for row in counted}
        note_skipped([row for row in rows if row[0] not in names], name, log)
        return _gmt(name, counted, filters, log)
    if filters == Filters(top=filters.top) and _is_row_per_class(rows):
        log.say("classes_in_rows", file=name, classes=examples(row[0] for row in rows))
        return _from_sets(name, [(row[0], row[1:]) for row in rows])
    named = (i for i, row in enumerate(rows[:_TITLE_ROWS]) if _is_known_header(row))
    if (start := next(named, None)) is not None:
        note_skipped(rows[:start], name, log)
        rows = rows[start:]
    else:
        # A header may lack its first cell.
        fullest = max(sum(map(bool, row)) for row in rows[:_TITLE_ROWS])
        rows = below_titles(rows, name, log, max(2, fullest - 1))
    note_skipped([row for row in rows[1:] if _is_filler(row)], name, log)
    rows = rows[:1] + [row for row in rows[1:] if not _is_filler(row)]
    headless = from_rows(name, None, rows)
    if (
        start is None
        and filters.format not in ("wide", "gmx", "centroids")
        and filters.columns is None
    ):
        if _is_genepattern(headless):
            return _genepattern(headless, filters, log)
        if pair := _headless_pair(headless, forced=filters.format == "long"):
            log.say("signature_no_header", file=name, column=pair[0] + 1)
            headless.header = ["gene" if j == pair[0] else "class" for j in range(2)]
            return from_table(headless, filters, log, typed=True)
    return from_table(from_rows(name, rows[0], rows[1:]), filters, log, typed=True)


def from_table(table: Table, filters: Filters, log: Log, *, typed: bool = False) -> Found:
    """The markers in a table with a header. One that a person `typed` is checked for slips."""
    table = _without_remarks(table, filters)
    if not table.columns or not table.columns[0]:
        raise Hope4GenesError(f"{table.name} is empty. Give each class at least one marker.")
    if filters.format in ("wide", "gmx"):
        return _wide(table, filters, log)
    if filters.format == "genepattern":
        return _genepattern(table, filters, log)
    if filters.format == "centroids":
        return read_centroids(table, filters, log)
    if is_sctype(table):
        return read_sctype(table, filters, log)
    opposed = None if filters.columns else opposed_lists(table)
    if opposed:
        table = _stacked(table, *opposed, log)
    return _by_columns(table, filters, log, typed=typed)


def _by_columns(table: Table, filters: Filters, log: Log, *, typed: bool) -> Found:
    """The markers in a table whose layout has to be told from its columns."""
    gene, name = _given_columns(table, filters.columns) if filters.columns else by_heading(table)
    if name is None and filters.format is None and is_membership(table):
        return read_membership(table, filters, log)
    if (name is None or (gene, name) == (None, 2)) and _is_genepattern(table):
        return _genepattern(table, filters, log)
    has_classes = name is not None and not has_fractions(table.columns[name])
    if not has_classes and filters.format is None and not filters.columns and is_centroids(table):
        return read_centroids(table, filters, log)
    if not filters.columns and not ((gene, name) == (None, None) and _is_wide(table)):
        gene, name = by_content(table, Roles(gene, name))
    gene, name = _by_elimination(table, gene, name)
    if table.header == ["0", "1"]:  # pandas numbers the columns of a file that has no header
        gene, name = _headless_pair(table, forced=False) or (gene, name)
    if gene is not None and name is not None:
        return _long(table, gene, name, filters, log, typed=typed)
    if (gene, name, filters.format) == (None, None, None) and _is_wide(table):
        return _wide(table, filters, log)
    raise _unknown_layout(table)


def _long(table: Table, gene: int, name: int, filters: Filters, log: Log, *, typed: bool) -> Found:
    """The markers in a table with the genes in column `gene`, and their classes in `name`."""
    table = _without_footnotes(table, gene, name, log)
    if typed:
        check_spellings([*table.columns[name], *(table.get(*PARENT_HEADINGS) or ())], table.name)
    _review_names(table.columns[name], table.name, log)
    way = direction_column(table, gene, name)
    if filters.columns and len(filters.columns) > 2:
        way = table.chosen(filters.columns[2], "columns=") if filters.columns[2] else None
    return read_long(table, gene, name, way, filters, log)


def _stacked(table: Table, up: int, down: int, log: Log) -> Table:
    """Two columns of markers as one, with a column of directions."""
    log.say("up_and_down_columns", up=table.header[up], file=table.name, down=table.header[down])
    rest, n = [j for j in range(len(table.header)) if j not in (up, down)], len(table.columns[up])
    genes = table.columns[up] + table.columns[down]
    return Table(
        table.name,
        ["gene", "direction", *(table.header[j] for j in rest)],
        [genes, ["up"] * n + ["down"] * n, *(2 * table.columns[j] for j in rest)],
    ).where([cell not in NO_NAME for cell in genes])


def _review_names(names: list[str], source: str, log: Log) -> None:
    """Warn of a class on one row whose name is a slip away from that of a class on many."""
    sizes = Counter(names)
    common = [name for name, size in sizes.items() if size >= _MANY_ROWS]
    rare = [name for name, size in sizes.items() if size == 1 and not name.isdigit()]
    for name in rare if len(rare) <= _MOST_SLIPS else ():
        if near := get_close_matches(name, common, 1, max(0.65, 1 - 1.5 / len(name or " "))):
            log.say("misspelt_class", file=source, name=name, n=sizes[near[0]], usual=near[0])


def _is_filler(row: list[str]) -> bool:
    """Whether a row is a rule, a row of units, or a total."""
    first, *rest = filter(None, row)
    return not "".join(row).strip("-=") or (key(first) == "total" and all(map(is_number, rest)))


def _without_remarks(table: Table, filters: Filters) -> Table:
    kept = [
        j
        for j, heading in enumerate(table.header)
        if key(heading) not in _REMARKS or heading in (filters.columns or ())
    ]
    return Table(table.name, [table.header[j] for j in kept], [table.columns[j] for j in kept])


def _unknown_layout(table: Table) -> Hope4GenesError:
    return Hope4GenesError(
        f"{table.name} has the columns {examples((h or '(blank)' for h in table.header), 8)}. A "
        f"signature needs gene and class, and may have weight and direction. Rename the "
        'columns, or name them with columns="GENES,CLASSES" of read_signature.'
    )


def _is_known_header(row: list[str]) -> bool:
    keys = [key(cell) for cell in row[:100]]
    has_gene = any(
        word in GENE_HEADINGS or word == "genesymbolmore1" or names_genes(word) for word in keys
    )
    return has_gene and any(word in CLASS_HEADINGS for word in keys)


def _given_columns(table: Table, columns: tuple[str, ...]) -> Roles:
    return Roles(*(table.chosen(heading, "columns=") for heading in columns[:2]))


def _by_elimination(
    table: Table, gene: int | None, name: int | None
) -> tuple[int | None, int | None]:
    """Fill in a column that has no known heading, where the others leave no doubt."""
    rest = [
        j
        for j, cells in enumerate(table.columns)
        if j not in (gene, name) and (table.header[j] or not is_row_numbers(cells))
    ]
    if gene is None and name is not None and rest and (len(rest) == 1 or not table.header[rest[0]]):
        return rest[0], name
    if gene is not None and name is None and len(rest) == 1:
        cells = table.columns[rest[0]]
        is_weight = key(table.header[rest[0]]) in WEIGHT_HEADINGS
        if repeats(cells) and not has_fractions(cells) and not is_weight:
            return gene, rest[0]
    if gene is None and name is None and len(rest) == 2:
        for first, second in (rest, rest[::-1]):
            if _is_class_numbers(table.columns[second]):
                return first, second
    return gene, name


def _without_footnotes(table: Table, gene: int, name: int, log: Log) -> Table:
    """Drop the rows that hold no marker: those without a gene, and a closing remark."""
    rows = list(zip(*table.columns, strict=True))
    # In a tree, a row may only say whose child a class is.
    parent = table.position(*PARENT_HEADINGS)
    keep = [bool(row[gene] or (parent is not None and row[name] and row[parent])) for row in rows]
    for i in reversed(range(len(rows))):
        if keep[i] and (sum(map(bool, rows[i])) > 1 or " " not in rows[i][gene]):
            break
        keep[i] = False
    dropped = [list(row) for row, kept in zip(rows, keep, strict=True) if not kept and any(row)]
    if not any(keep):
        raise Hope4GenesError(f"The column {table.header[gene]} of {table.name} holds no genes.")
    note_skipped(dropped, table.name, log)
    return table.where(keep)


def _is_class_numbers(cells: list[str]) -> bool:
    names = set(plain_integers(cells))
    ranges = ({str(first + i) for i in range(len(names))} for first in (0, 1))
    return 1 < len(names) < len(cells) and names in ranges


def _headless_pair(table: Table, *, forced: bool) -> tuple[int, int] | None:
    """The columns of genes and of classes, if there are just those and no header."""
    if len(table.columns) != 2 or any(names_genes(cells[0]) for cells in table.columns):
        return None
    name = min((1, 0), key=lambda j: len(set(table.columns[j])))
    cells = table.columns[name]
    is_marker = (cells[0] and cells[0] in cells[1:]) or _is_class_numbers(cells)
    if forced or (is_marker and repeats(cells) and not has_fractions(cells)):
        return 1 - name, name
    return None


def _is_genepattern(table: Table) -> bool:
    if len(table.columns) not in (3, 4) or not _is_class_numbers(table.columns[2]):
        return False
    return not any(signs_of(table.columns[1]) or ())  # marks of 1 are not genes' names


def _genepattern(table: Table, filters: Filters, log: Log) -> list[Marker]:
    """By position: id, name, class number and, optionally, weight."""
    filters.refuse_unused(table.name)
    if len(table.columns) < 3:
        raise Hope4GenesError(f"{table.name} lacks GenePattern's columns: id, name, class number.")
    genes, names = plain_ids(table.columns[0]), plain_integers(table.columns[2])
    log.say("genepattern_table", file=table.name)
    weights = numbers(table, 3) if len(table.columns) > 3 else [1.0] * len(genes)
    if set(names) == {"1", "2"}:
        weights = genepattern_weights(table.name, names, weights, log)
    elif len(table.columns) > 3:
        log.say("genepattern_weights")
        weights = [1.0] * len(genes)
    return sorted(map(Marker, genes, names, weights), key=lambda m: (len(m.name), m.name))


def _class_columns(table: Table) -> list[tuple[str, list[str]]]:
    pairs = zip(table.header, table.columns, strict=True)
    return [(name, cells) for name, cells in pairs if name or not is_row_numbers(cells)]


def _is_wide(table: Table) -> bool:
    columns = _class_columns(table)
    kinds = {
        mostly_symbols(g for cell in cells[1:300] for g in genes_in(cell)) for _, cells in columns
    }
    if len(kinds) > 1 and any(len(genes_in(cells[-1])) > 1 for _, cells in columns):
        return False  # names beside lists of genes
    unlike_genes: tuple[Callable[[list[str]], bool], ...] = (
        repeats,
        has_fractions,
        lambda cells: 2 * sum(" " in cell and "/" not in cell for cell in cells) > len(cells),
    )
    # The first row may hold the descriptions of a GMX file.
    return len(columns) > 1 and all(
        name and not any(test(cells[1:]) for test in unlike_genes) for name, cells in columns
    )


def _is_description(cell: str) -> bool:
    return cell in NO_NAME or cell == "na" or bool(re.search(r"://|[^\s/] [^\s/]", cell))


def _wide(table: Table, filters: Filters, log: Log) -> list[Marker]:
    filters.refuse_unused(table.name)
    columns = _class_columns(table)
    names = [name for name, _ in columns]
    if not all(names) or len(set(names)) < len(names):
        raise Hope4GenesError(
            f"The columns of {table.name} are classes, so each needs a name of its own: "
            f"{examples((name or '(blank)' for name in names), 12)}."
        )
    described = filters.format is None and all(_is_description(cells[0]) for _, cells in columns)
    skip = int(described or filters.format == "gmx")
    if skip and mostly_symbols(cells[0] for name, cells in columns if cells[0] != name):
        log.say("second_row_kept", file=table.name)
        skip = 0
    if filters.format is None:
        log.say("classes_in_columns", file=table.name, classes=names)
    sets = []
    for name, cells in columns:
        genes = cells[skip:]
        while genes and genes[-1] in NO_NAME:  # R pads short columns with NA
            genes.pop()
        sets.append((name, plain_ids(genes)))
    return _from_sets(table.name, sets)


def _is_gmt(rows: list[list[str]]) -> bool:
    return all(len(row) > 2 and (row[1] == "na" or "://" in row[1]) for row in rows)


def _with_counts(rows: list[list[str]]) -> list[list[str]]:
    """The rows of a name, a number and the genes, if the others are only titles or totals."""
    wide = [row for row in rows if any(row[2:])]
    if len({row[0] for row in wide}) < len(wide) or not any(any(row[3:]) for row in wide):
        return []
    is_headed = any(wide[0][3:]) and _is_known_header(wide[0])  # each column has a role, then
    if is_headed or 2 * sum(is_number(row[1]) for row in wide) <= len(wide):
        return []
    body = wide if is_number(wide[0][1]) or mostly_symbols(wide[0][2:]) else wide[1:]
    is_so = all(mostly_symbols(row[2:]) for row in body)
    return body if is_so and not mostly_symbols(row[0] for row in body) else []


def _is_row_per_class(rows: list[list[str]]) -> bool:
    """Such a table has the shape of one with a column for each class, so only its names tell."""
    names = [row[0] for row in rows]
    return (
        len(rows[0]) > 2
        and not _is_known_header(rows[0])
        and all(names)
        and len(set(names)) == len(names)
        and all(mostly_symbols(row[1:]) for row in rows)
        and not mostly_symbols(names)
    )


def _gmt(source: str, rows: list[list[str]], filters: Filters, log: Log) -> list[Marker]:
    """On each row a name, a description and the genes."""
    filters.refuse_unused(source)
    names = [row[0] for row in rows]
    if len(set(names)) < len(names):
        twice = next(name for i, name in enumerate(names) if name in names[:i])
        raise Hope4GenesError(f"{source} has two sets called {twice}. Rename or join them.")
    if filters.format is None:
        log.say("gmt", file=source)
    descriptions = [row[1] for row in rows if len(row) > 1 and row[1] != row[0]]
    if len(set(descriptions)) == len(rows) and mostly_symbols(descriptions):
        log.say("gmt_descriptions", file=source, first=examples(descriptions, 3))
    return _from_sets(source, [(row[0], row[2:]) for row in rows])


def _from_sets(source: str, sets: list[tuple[str, list[str]]]) -> list[Marker]:
    if empty := [name for name, genes in sets if not any(genes)]:
        raise Hope4GenesError(
            f"{source} lists no genes for {examples(empty)}. Add them or remove the class. In GMT "
            "and GMX, a description stands between the name and the genes."
        )
    return [Marker(gene, name) for name, genes in sets for gene in genes if gene]
