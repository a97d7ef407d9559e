"""Match markers through the shipped table: by another kind of id, an alias, or an orthologue."""

from collections.abc import Sequence
from typing import NamedTuple

from hope4genes._genes.spelling import Names, fold, kind_of, spellings
from hope4genes._genes.table import AMBIGUOUS, GeneTable, aliases, gene_table

_SPECIES = {
    "symbols": "human",
    "human Ensembl ids": "human",
    "mouse or rat symbols": "mouse",
    "mouse Ensembl ids": "mouse",
}
# Some of any numbers, such as those of an array's features, are Entrez ids by chance.
_KNOWN_SHARE = 0.4
# Antibodies' names that the table lacks or finds twice, and the gene that usually stands for each.
_ANTIGENS = {
    **{"CD3": "CD3E", "CD8": "CD8A", "CD16": "FCGR3A", "CD20": "MS4A1", "CD25": "IL2RA"},
    **{"CD32": "FCGR2A", "CD64": "FCGR1A", "HLA-DR": "HLA-DRA", "PD-1": "PDCD1", "PD1": "PDCD1"},
}
_MEMBERS = ("A", "A1", "B", "B1")


class Translation(NamedTuple):
    # Marker -> the ids of the matrix, with their rows.
    found: dict[str, list[tuple[str, int]]]
    ambiguous: list[str]
    across_species: bool = False


def translate(missing: Sequence[str], wanted: Sequence[str], names: Names) -> Translation:
    """Look for the `missing` ones of the markers `wanted`."""
    nothing = Translation({}, [])
    kinds = kind_of(wanted), kind_of(names.names)
    if not all(kind in _SPECIES or kind == "Entrez ids" for kind in kinds):
        return nothing
    # An id has no aliases, so the table cannot help between two lists of one kind of id.
    if kinds[0] == kinds[1] and "symbols" not in kinds[0] and len(missing) < len(wanted):
        return nothing
    source = _table_for(wanted, kinds[0])
    target = _table_for(names.names, kinds[1])
    if source is None or target is None:
        return nothing
    result = Translation({}, [], source is not target)
    for marker in missing:
        found = _find(marker, source, target, names)
        if found is None:
            result.ambiguous.append(marker)
        elif found:
            result.found[marker] = found
    return result


def _find(
    marker: str, source: GeneTable, target: GeneTable, names: Names
) -> list[tuple[str, int]] | None:
    """The marker's rows, or None if it or they could be several genes."""
    numbers = (source.find(_ANTIGENS.get(fold(one), fold(one))) for one in spellings(marker)[0])
    number = next((number for number in numbers if number is not None), None)
    if number is None:  # it may be the stem of a family, as HLA-DQ is
        return None if any(fold(marker) + end in names.index[0] for end in _MEMBERS) else []
    if number == AMBIGUOUS:
        return None
    if source is target:
        return _rows_of(number, target, names)
    gene = source[number]
    # Rat genes often keep the human symbol where the mouse's differs.
    if same := names.lookup(gene.symbol):
        return same
    # The namesake goes first here too, so that symbols and ids lead to the same gene.
    for symbol in (gene.symbol.upper(), gene.orthologue.upper()):
        twin = target.find(symbol)
        is_current = (
            twin is not None and twin != AMBIGUOUS and target[twin].symbol.upper() == symbol
        )
        if twin is not None and is_current and (rows := _rows_of(twin, target, names)) != []:
            return rows
    return []


def _table_for(names: Sequence[str], kind: str) -> GeneTable | None:
    """The table of the names' species, or None for numbers that are not Entrez ids."""
    if kind in _SPECIES:
        return gene_table(_SPECIES[kind])
    sample = [one for name in names[:: max(1, len(names) // 200)] for one in spellings(name)[0]]
    for table in map(gene_table, ("human", "mouse")):
        if sum(table.find(name) is not None for name in sample) >= _KNOWN_SHARE * len(sample):
            return table
    return None


def _rows_of(number: int, table: GeneTable, names: Names) -> list[tuple[str, int]] | None:
    """The gene's rows, or None if only rows that may be other genes could be it."""
    gene = table[number]
    for index in names.index:
        for candidates in (table.ids(gene), aliases(gene)):
            here = [name for name in candidates if name in index and table.find(name) == number]
            found = [pair for name in here for pair in index[name]]
            # Several Ensembl ids are copies of one gene. Two aliases, or two cases, are two genes.
            if len({one for one, _ in found if not one.startswith("ENS")}) > 1:
                return None
            if found:
                return found
    doubtful = (name in names.index[0] and table.find(name) == AMBIGUOUS for name in aliases(gene))
    return None if any(doubtful) else []
