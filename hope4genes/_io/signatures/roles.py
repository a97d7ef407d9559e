"""Which column of a marker table holds the genes, the classes and the directions.

A heading is only a hint. It is overruled where the column plainly holds something else.
"""

import re
from collections.abc import Sequence
from itertools import combinations
from typing import NamedTuple

import pandas as pd

from hope4genes._data.names import key, names_genes
from hope4genes._data.signature import without_sign
from hope4genes._errors import Hope4GenesError, examples
from hope4genes._genes.spelling import kind_of
from hope4genes._genes.table import look_like_genes
from hope4genes._io.signatures.marker_tables import (
    DIRECTION_HEADINGS,
    PARENT_HEADINGS,
    STATISTIC_HEADINGS,
    TISSUE_HEADINGS,
    genes_in,
)
from hope4genes._io.text.headings import is_annotation
from hope4genes._io.text.numbers import is_number, is_whole, plain_integers
from hope4genes._io.text.table import NO_NAME, Table

# Headings as `key` gives them, the preferred ones first.
GENE_HEADINGS = ("gene", "probe", "probeid", "officialgenesymbol", "genesymbol", "symbol", "target")
_PLAIN = ("class", "classes", "classname")
_VAGUE = ("source", "category", "type")
CLASS_HEADINGS = (
    *(*_PLAIN, "subtype", "celltype", "cellname", "cluster", "group", "label", "gsname"),
    *("geneset", "set", "signature", "phenotype", "term", "pathway", "module", *_VAGUE),
)
_OTHER_ROLES = (*DIRECTION_HEADINGS, *PARENT_HEADINGS, *STATISTIC_HEADINGS, *TISSUE_HEADINGS)
_WAYS = {"up", "down", "dn", "positive", "negative", "pos", "neg", "+", "-"}
# What describes a marker or its sample, and so names a class only if nothing else does.
_STATE = re.compile(
    r"(normal|healthy|cancer|tumou?r|diseased?)( cells?| tissues?)?|yes|no|true|false|[yn]"
    r"|human|mouse|(hs|mm)( hs| mm)?|homo sapiens|mus musculus|(non.?|protein.)coding|lncrna"
)
_AGAINST = re.compile(r"(?<![a-z])(neg(ative)?|down|dn|not|absent|low)(?![a-z])|^neg", re.I)
_LOOKED_AT = 300


class Roles(NamedTuple):
    """Positions, or None for a role that no column has."""

    gene: int | None
    name: int | None


def by_heading(table: Table) -> Roles:
    """What the headings alone suggest."""
    gene, name = table.position(*GENE_HEADINGS), table.position(*CLASS_HEADINGS)
    if gene is None:
        # A bare "name" or "id" may be the class's, so any other heading of genes goes first.
        named = [j for j, heading in enumerate(table.header) if names_genes(heading) and j != name]
        gene = min(named, key=lambda j: key(table.header[j]) in ("name", "id"), default=None)
    return Roles(gene, name)


def by_content(table: Table, hinted: Roles) -> Roles:
    """Genes look like genes, and classes like a few repeated names."""
    if (
        hinted.gene is not None
        and hinted.name is not None
        and _is_plain(table, hinted.gene, hinted.name)
    ):
        return hinted
    gene = _gene_column(table, hinted.gene)
    if gene is None:
        return hinted
    is_listed = _are_lists(table.columns[gene])
    others = [j for j in range(len(table.columns)) if j != gene]
    fit = [j for j in others if _could_be_classes(table, j, gene, is_listed)]
    fit = [j for j in fit if not _are_states(table.columns[j])] or fit
    ranks = {j: _rank(table.header[j]) for j in fit}
    headed = [j for j in fit if ranks[j] < len(CLASS_HEADINGS) - len(_VAGUE)]
    is_network = key(table.header[gene]) == "target" and hinted.name in fit
    if hinted.name in others and (
        is_network or not fit or _rank(table.header[hinted.name]) < len(_PLAIN)
    ):
        return Roles(gene, hinted.name)
    fit = sorted(headed or fit, key=ranks.__getitem__)
    for first, second in combinations(fit, 2):
        if not _divide_alike(table.columns[first], table.columns[second]):
            raise _two_readings(table, gene, first, second)
    return Roles(gene, next(iter(fit), None))


def direction_column(table: Table, gene: int, name: int) -> int | None:
    """By its heading, or because it holds nothing but words such as positive and negative."""
    if (headed := table.position(*DIRECTION_HEADINGS)) is not None:
        return headed
    names = table.columns[name]
    if len(set(names)) == len(names):  # such a word would then be about the class
        return None
    others = (j for j, title in enumerate(table.header) if not is_annotation(title))
    return next((j for j in others if j not in (gene, name) and _are_ways(table.columns[j])), None)


def opposed_lists(table: Table) -> tuple[int, int] | None:
    """The columns of markers that go up and down, if a class has one row with a list of each."""
    against = [j for j, title in enumerate(table.header) if _AGAINST.search(title)]
    if len(against) != 1 or not _are_genes(table.columns[against[0]]):
        return None
    of_genes = [j for j, cells in enumerate(table.columns) if _are_genes(cells)]
    lists = [j for j in of_genes if j not in against and _are_lists(table.columns[j])]
    has_names = len(of_genes) < len(table.columns)  # or else each column is a class
    return (lists[0], against[0]) if len(lists) == 1 and has_names else None


def repeats(cells: list[str]) -> bool:
    """Whether a column repeats itself as one of classes does, and one of genes does not."""
    names = [cell for cell in cells if cell not in NO_NAME]
    return len(set(names)) <= 0.75 * len(names) > 0


def has_fractions(cells: list[str]) -> bool:
    """Whether any is a number that is not whole."""
    return any(is_number(cell) and not is_whole(cell) for cell in plain_integers(_distinct(cells)))


def _is_plain(table: Table, gene: int, name: int) -> bool:
    """Whether the headings are this package's own, and the genes outnumber the classes."""
    is_own = key(table.header[gene]) == "gene" and key(table.header[name]) in _PLAIN
    return is_own and len(set(table.columns[gene])) >= len(set(table.columns[name]))


def _distinct(cells: Sequence[str]) -> list[str]:
    return [cell for cell in dict.fromkeys(cells) if cell not in NO_NAME]


def _genes(cells: Sequence[str]) -> list[str]:
    names = _distinct(cells)
    some = names[:: max(1, len(names) // _LOOKED_AT)]
    return _distinct([without_sign(gene)[0] for cell in some for gene in genes_in(cell)])


def _are_genes(cells: Sequence[str]) -> bool:
    return look_like_genes(_genes(cells))


def _are_lists(cells: Sequence[str]) -> bool:
    return any(len(genes_in(cell)) > 1 for cell in _distinct(cells)[:_LOOKED_AT])


def _gene_column(table: Table, hinted: int | None) -> int | None:
    def size(j: int) -> int:
        return len({gene for cell in set(table.columns[j]) for gene in genes_in(cell)})

    if hinted is not None:
        cells = table.columns[hinted]
        are_entrez = kind_of(_genes(cells)) == "Entrez ids" and key(table.header[hinted]) != "id"
        if are_entrez or _are_genes(cells):
            return hinted
    found = [j for j, cells in enumerate(table.columns) if _are_genes(cells)]
    # Classes may be named after genes, but they are fewer than their markers.
    best = max(found, key=size, default=None)
    return hinted if best is None or (hinted is not None and size(best) <= size(hinted)) else best


def _could_be_classes(table: Table, j: int, gene: int, is_listed: bool) -> bool:
    title, cells = table.header[j], table.columns[j]
    names, is_headed = _distinct(cells), key(title) in CLASS_HEADINGS
    if key(title) in _OTHER_ROLES or len(names) < 2 or has_fractions(names):
        return False
    if is_headed:
        return True
    is_full = sum(cell not in NO_NAME for cell in cells) >= 0.9 * len(cells)
    is_described = is_annotation(title) and key(title) not in ("name", "id")
    if not is_full or is_described or (_divide_alike(cells, table.columns[gene]) and not is_listed):
        return False
    return not all(map(is_number, names)) and (repeats(cells) or is_listed)


def _are_ways(cells: Sequence[str]) -> bool:
    words = {cell.lower() for cell in _distinct(cells)}
    return bool(words) and words <= _WAYS and words != {"-"}


def _are_states(cells: Sequence[str]) -> bool:
    return _are_ways(cells) or all(_STATE.fullmatch(name.lower()) for name in _distinct(cells))


def _rank(heading: str) -> int:
    return [*CLASS_HEADINGS, key(heading)].index(key(heading))


def _divide_alike(first: Sequence[str], second: Sequence[str]) -> bool:
    return bool((pd.factorize(pd.Index(first))[0] == pd.factorize(pd.Index(second))[0]).all())


def _two_readings(table: Table, gene: int, *names: int) -> Hope4GenesError:
    titles = [table.header[j] or str(j + 1) for j in (gene, *names)]
    shown = [
        f"{t} ({examples(_distinct(table.columns[j]), 3)})"
        for t, j in zip(titles[1:], names, strict=True)
    ]
    ways = [f'columns="{titles[0]},{title}"' for title in titles[1:]]
    return Hope4GenesError(
        f"The classes of {table.name} could be those of {' or of '.join(shown)}. Choose with "
        f"{' or '.join(ways)} of read_signature."
    )
