"""Tables with a marker on each row, among them those of Seurat, scanpy, PanglaoDB and ScType."""

import math
from collections import defaultdict
from dataclasses import dataclass
from itertools import chain
from typing import NamedTuple

from hope4genes._data.names import key, names_genes
from hope4genes._data.signature import listed_genes
from hope4genes._errors import Hope4GenesError, examples
from hope4genes._genes.table import mostly_symbols
from hope4genes._io.text.numbers import (
    decimal_mark,
    not_a_number,
    parse_number,
    plain_ids,
    plain_integers,
)
from hope4genes._io.text.table import NO_NAME, Table
from hope4genes._log import Log

# Headings as `key` gives them, the preferred ones first.
WEIGHT_HEADINGS = ("weight", "weights", "mor")
_FOLD_CHANGE = (
    *("avglog2fc", "avglogfc", "avgdiff", "logfoldchanges", "log2foldchange", "logfoldchange"),
    *("log2fc", "logfc"),
)
_ADJUSTED_P = ("pvaladj", "pvalsadj", "padj", "adjpval", "fdr", "qvalue")
STATISTIC_HEADINGS = (*WEIGHT_HEADINGS, *_FOLD_CHANGE, *_ADJUSTED_P, "pval", "pvals", "pvalue")
TISSUE_HEADINGS = ("tissuetype", "tissue", "organ")
DIRECTION_HEADINGS = ("direction", "sign", "regulation", "updown")
PARENT_HEADINGS = ("parent", "parentclass", "parenttype", "parentcelltype")
_SPECIES = {"human": {"hs", "human"}, "mouse": {"mm", "mouse"}}
_DOWN = ("down", "dn", "-", "-1", "neg", "negative")
_MAX_ADJUSTED_P = 0.05
_DEFAULT_TOP = 100


class Marker(NamedTuple):
    gene: str
    name: str
    weight: float = 1.0
    direction: str = "up"
    parent: str = ""


@dataclass(frozen=True)
class Filters:
    """See `read_signature`."""

    tissue: tuple[str, ...] | None = None
    species: str | None = None
    top: int | None = None
    format: str | None = None
    columns: tuple[str, ...] | None = None

    def refuse_unused(self, name: str) -> None:
        """For a signature that has no columns to filter by."""
        for option in ("tissue", "species"):
            if getattr(self, option) is not None:
                raise Hope4GenesError(f"{name} has no column of {option}. Leave {option}= out.")


def is_sctype(table: Table) -> bool:
    return None not in (table.position("cellname"), table.position("genesymbolmore1"))


def read_sctype(table: Table, filters: Filters, log: Log) -> list[Marker]:
    """Cell types with their comma-joined genes, in an up and a down column."""
    tissues = sorted(set(table.get(*TISSUE_HEADINGS) or ()) - {""})
    if filters.tissue is None and len(tissues) > 1:
        raise Hope4GenesError(
            f"{table.name} is a ScType table of {len(tissues)} tissues, whose cell types share "
            f"names. Choose with tissue= of read_signature, among: {examples(tissues, 30)}."
        )
    table = _filtered(table, filters, log)
    found: dict[tuple[str, str], set[str]] = defaultdict(set)
    names = table.get("cellname") or []
    for word, direction in (("genesymbolmore1", "up"), ("genesymbolmore2", "down")):
        for name, cell in zip(names, table.get(word) or (), strict=False):
            for gene in listed_genes(cell) if cell not in NO_NAME else ():
                found[gene, name].add(direction)
    if both := [f"{gene} in {name}" for (gene, name), ways in found.items() if len(ways) > 1]:
        log.say("both_directions", genes=both)
    log.say("sctype_table", file=table.name)
    return [Marker(*pair, 1.0, min(ways)) for pair, ways in found.items() if len(ways) == 1]


def genes_in(cell: str) -> list[str]:
    """The genes that a cell lists, perhaps in brackets."""
    return [gene.strip("[]'\" ") for gene in listed_genes(cell)]


def read_long(
    table: Table, gene: int, name: int, way: int | None, filters: Filters, log: Log
) -> list[Marker]:
    """One marker on each row. The positions are those of the genes, classes and directions."""
    table = _filtered(table, filters, log)
    genes, names = plain_ids(table.columns[gene]), plain_integers(table.columns[name])
    directions = None if way is None else ["" if c in NO_NAME else c for c in table.columns[way]]
    if way is not None and key(table.header[way]) not in DIRECTION_HEADINGS:
        log.say("direction_column", column=table.header[way], file=table.name)
    weight = table.position(*WEIGHT_HEADINGS)
    is_scanpy = key(table.header[gene]) == "names" and table.position("scores") is not None
    if (
        weight is None
        and table.get(*DIRECTION_HEADINGS) is None
        and (is_scanpy or table.get(*_FOLD_CHANGE))
    ):
        return _differential(table, genes, names, filters.top or _DEFAULT_TOP, log)
    weights = [1.0] * len(genes) if weight is None else numbers(table, weight)
    if directions is None and key(table.header[name]) == "source":  # decoupler's signed networks
        directions = ["down" if value < 0 else "up" for value in weights]
    if directions is not None:
        # Beside a direction, the sign of a weight only repeats it.
        downs = (direction.lower() in _DOWN for direction in directions)
        weights = [abs(w) if down else w for w, down in zip(weights, downs, strict=True)]
    elif any(value < 0 for value in weights) and set(names) == {"1", "2"}:
        weights = genepattern_weights(table.name, names, weights, log)
    used = {gene, name, weight, way, table.position(*PARENT_HEADINGS)}
    others = [heading for j, heading in enumerate(table.header) if heading and j not in used]
    if others or (
        key(table.header[name]) != "class"
        and len(table.header) == 2
        and not names_genes(table.header[gene])
    ):
        log.say(
            "marker_columns",
            genes=table.header[gene] or "the first column",
            classes=table.header[name],
            file=table.name,
            others=f", and not {examples(others, 4)}" * bool(others),
        )
    parents = plain_integers(table.get(*PARENT_HEADINGS) or [""] * len(genes))
    parents = ["" if parent in NO_NAME or parent == "-" else parent for parent in parents]
    rows = zip(genes, names, weights, directions or ["up"] * len(genes), parents, strict=True)
    # Where a class has one row, a cell lists its genes. Elsewhere a comma may be part of a name.
    is_one_each = len(set(zip(names, directions or names, strict=True))) == len(names)
    lists = [genes_in(cell) for cell in genes if "," in cell or ";" in cell][:300]
    if (weight is None and is_one_each) or (lists and mostly_symbols(chain(*lists))):
        return [Marker(one, *row[1:]) for row in rows for one in genes_in(row[0])]
    return [Marker(*row) for row in rows]


def genepattern_weights(
    source: str, names: list[str], weights: list[float], log: Log
) -> list[float]:
    """Weights of 0 or more from a score of class 1 against class 2."""
    if not any(weight < 0 for weight in weights):
        return weights
    if any(w < 0 if name == "1" else w > 0 for name, w in zip(names, weights, strict=True)):
        raise Hope4GenesError(
            f"The weights of {source} are signed, but not positive for class 1 and negative for "
            "class 2 as GenePattern has them. Make them 0 or more, or remove the column."
        )
    log.say("signed_weights", file=source)
    return [abs(weight) for weight in weights]


def numbers(table: Table, position: int) -> list[float]:
    """A column as numbers, with NaN where one is missing."""
    cells, where = table.columns[position], f"{table.header[position]} of {table.name}"
    mark = decimal_mark(cells, f"column {where}", comma_separated=True)
    values = []
    for cell in cells:
        if (value := parse_number(cell, mark)) is None:
            raise not_a_number(cell, f"Column {where}", may_be_missing=False)
        values.append(value)
    return values


def _filtered(table: Table, filters: Filters, log: Log) -> Table:
    for option, words in (("tissue", TISSUE_HEADINGS), ("species", ("species",))):
        wanted, cells = getattr(filters, option), table.get(*words)
        if wanted is None:
            if cells and len(kinds := sorted(set(cells))) > 1:
                log.say(
                    "unfiltered_markers", option=option, file=table.name, kinds=examples(kinds, 4)
                )
            continue
        if cells is None:
            raise Hope4GenesError(f"{table.name} has no column of {option}. Leave {option}= out.")
        if option == "species":
            keep = [not _SPECIES[wanted].isdisjoint(cell.lower().split()) for cell in cells]
            absent = [wanted] * (not any(keep))
        else:
            keys, held = set(map(key, wanted)), list(map(key, cells))
            keep, absent = [k in keys for k in held], [w for w in wanted if key(w) not in held]
        if absent:
            raise Hope4GenesError(
                f"No row of {table.name} is for {examples(absent)}. For {option}=, it has: "
                f"{examples(sorted(set(cells)), 40)}."
            )
        table = table.where(keep)
    return table


def _differential(
    table: Table, genes: list[str], names: list[str], top: int, log: Log
) -> list[Marker]:
    """The strongest genes that go up, from a table that may list every gene for every class."""
    fold, adjusted = table.position(*_FOLD_CHANGE), table.position(*_ADJUSTED_P)
    # scanpy's fold changes run wild for rare genes, and its scores do not.
    by = next(j for j in (table.position("scores"), fold) if j is not None)
    strengths = numbers(table, by)
    folds = strengths if fold is None else numbers(table, fold)
    p_values = [0.0] * len(genes) if adjusted is None else numbers(table, adjusted)
    ceiling = max((value for value in strengths if 0 < value < math.inf), default=1.0)
    found: dict[str, list[Marker]] = {name: [] for name in names}
    for gene, name, strength, change, p in zip(
        genes, names, strengths, folds, p_values, strict=True
    ):
        if strength > 0 and change > 0 and p < _MAX_ADJUSTED_P:
            found[name].append(Marker(gene, name, min(strength, ceiling)))
    rule = "go up" + ("" if adjusted is None else f" with {table.header[adjusted]} < 0.05")
    if empty := [name for name, markers in found.items() if not markers]:
        if len(empty) == len(found):
            raise Hope4GenesError(
                f"No genes of {table.name} {rule}. Choose the markers yourself, and give only the "
                "columns gene and class."
            )
        log.say("no_significant_genes", rule=rule, classes=empty)
    kept = [
        marker
        for markers in found.values()
        for marker in sorted(markers, key=lambda marker: (-marker.weight, marker.gene))[:top]
    ]
    log.say(
        "top_markers",
        n=len(kept),
        of=len(genes),
        file=table.name,
        rule=rule,
        top=top,
        column=table.header[by],
    )
    return kept
