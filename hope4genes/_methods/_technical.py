"""The ribosomal and mitochondrial genes, which follow a cell's handling more than its type.

They hold much of a cell's RNA. So if they count, any cell that makes much protein is like any
other, and so is any damaged one.
"""

import lzma
import re
from collections.abc import Sequence
from functools import cache

import numpy as np

from hope4genes._shipped import shipped

# R writes MT-CO1 as MT.CO1. A ribosomal gene's pseudogenes, such as RPL13AP5, take its reads.
_SYMBOLS = re.compile(r"MT[-._].*|RP[LS]\d+(A\d?|X|L)?(P\d*)?|RPLP\d|RPSA", re.IGNORECASE)
# An Entrez id, or an Ensembl id with or without its version. The groups are as `_ids` has them.
_IDS = re.compile(r"(?:(ENSG|ENSMUSG)0*)?(\d+)(?:\.\d+)?")


def are_technical(genes: Sequence[str]) -> np.ndarray:
    """Return whether each gene is one of those. It may go by its symbol, or by an id."""
    return np.array([_is_technical(gene) for gene in genes], bool)


def _is_technical(gene: str) -> bool:
    as_id = _IDS.fullmatch(gene)
    return as_id.groups("") in _ids() if as_id else _SYMBOLS.fullmatch(gene) is not None


@cache
def _ids() -> set[tuple[str, str]]:
    """Return their ids in people and in mice, each as its prefix and its number."""
    ids = set()
    for species, prefix in (("human", "ENSG"), ("mouse", "ENSMUSG")):
        with lzma.open(shipped("genes", f"{species}.tsv.xz"), "rt", encoding="utf-8") as file:
            rows = [line.split("\t") for line in file if _SYMBOLS.match(line)]
        for symbol, entrez, ensembl, *_ in rows:
            if _SYMBOLS.fullmatch(symbol):
                ids |= {("", number) for number in entrez.split()}
                ids |= {(prefix, number) for number in ensembl.split()}
    return ids
