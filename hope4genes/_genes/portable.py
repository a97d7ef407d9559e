"""Name the rows of a matrix so that data from another platform can be matched to them."""

from collections.abc import Iterable, Sequence

from hope4genes._data.expression import Expression
from hope4genes._data.names import as_names
from hope4genes._genes.match import named_column
from hope4genes._genes.renaming import GeneMap, mapped, unusable
from hope4genes._genes.spelling import Names, kind_of
from hope4genes._genes.table import mostly_symbols
from hope4genes._log import Log

_NO_GENE = ("", "NA", "---")


def portable_names(
    expression: Expression, log: Log, gene_column: str | None, gene_map: GeneMap | None
) -> Iterable[tuple[str, int]]:
    """Names with their rows: the user's choice, or symbols in place of probes, or the ids."""
    names = expression.genes if gene_column is None else named_column(expression, gene_column)
    if gene_map is not None:
        ids = Names("", names)
        symbols = next((cells for cells in gene_map.columns if _are_symbols(cells)), [])
        if (renamed := mapped(gene_map, ids, symbols[:1000])) is None:
            raise unusable(gene_map, ids)
        return zip(renamed.names, renamed.rows, strict=True)
    is_known = any(kind in kind_of(names) for kind in ("Ensembl ids", "Entrez ids"))
    if gene_column is None and expression._annotations and not (is_known or _are_symbols(names)):
        sides = {title: as_names(cells) for title, cells in expression._annotations.items()}
        if found := [title for title, cells in sides.items() if _are_symbols(cells)]:
            log.say("genes_from_column", column=found[0])
            names = sides[found[0]]
    if kind_of(names) == "probe ids":
        log.say("probes_in_reference")
    return ((name, row) for row, name in enumerate(names) if name not in _NO_GENE)


def _are_symbols(names: Sequence[str]) -> bool:
    return mostly_symbols(n for n in names[:: max(1, len(names) // 500)] if n not in _NO_GENE)
