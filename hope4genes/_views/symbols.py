"""Gene symbols to show where the markers are ids."""

import re
from collections.abc import Iterable

from hope4genes._data.result import Result
from hope4genes._genes.table import AMBIGUOUS, gene_table, mostly_symbols

_ID = re.compile(r"(?:^|:)(\d+|ENS(?:MUS)?G\d+)(?:\.\d+)?$")
# Row numbers and probe numbers pass for Entrez ids less often than this.
_LEAST_KNOWN = 0.9


def shown_genes(result: Result) -> dict[str, str]:
    """`SYMBOL (id)` for each marker that is an id and has one. The data's own symbols go first."""
    rows = result._evidence.row_names()
    if mostly_symbols(gene.rpartition(":")[2] for gene in rows):
        return {}
    if mostly_symbols(row.own for row in rows.values()):
        symbols = {gene: row.own for gene, row in rows.items()}
    else:
        symbols = symbols_of(rows) | {gene: row.symbol for gene, row in rows.items() if row.symbol}
    return {gene: f"{symbol} ({gene})" for gene, symbol in symbols.items() if symbol != gene}


def symbols_of(names: Iterable[str]) -> dict[str, str]:
    """The symbol of each Entrez or Ensembl id among the names."""
    ids = {name: found[1] for name in names if (found := _ID.search(name))}
    for species in ("human", "mouse") if ids else ():
        table = gene_table(species)
        genes = {name: table.find(own) for name, own in ids.items()}
        known = {name: g for name, g in genes.items() if g is not None and g != AMBIGUOUS}
        if len(known) >= _LEAST_KNOWN * len(ids):
            return {name: table[g].symbol for name, g in known.items()}
    return {}
