"""The shipped table of human and mouse genes. See data/genes/README.md."""

import lzma
from collections.abc import Iterable, Sequence
from functools import cache
from typing import NamedTuple

import numpy as np

from hope4genes._genes.spelling import kind_of
from hope4genes._kept import Document, kept_with_package
from hope4genes._shipped import shipped

ENSEMBL_PREFIX = {"human": "ENSG", "mouse": "ENSMUSG"}
AMBIGUOUS = -1


class Gene(NamedTuple):
    symbol: str
    # Space-separated, as are the aliases. An Ensembl id is only its number.
    entrez: str
    ensembl: str
    aliases: str
    # The symbol in the other species.
    orthologue: str


class GeneTable:
    """The genes of one species, by any of their names in capitals."""

    def __init__(self, species: str) -> None:
        self.species = species
        index = kept_with_package(f"{species}-genes", self._indexed)
        self._lines: list[str] = index["lines"]
        # Every name as bytes, in order, and the number of the gene that each stands for.
        self._names: np.ndarray = index["names"]
        self._numbers: np.ndarray = index["numbers"]

    def _indexed(self) -> Document:
        with lzma.open(shipped("genes", f"{self.species}.tsv.xz"), "rt", encoding="utf-8") as file:
            lines = file.read().splitlines()[1:]
        by_id: dict[str, int] = {}
        by_alias: dict[str, int] = {}
        for number, line in enumerate(lines):
            gene = Gene(*line.split("\t"))
            for index, names in ((by_id, self.ids(gene)), (by_alias, aliases(gene))):
                for name in names:
                    if index.setdefault(name, number) != number:
                        index[name] = AMBIGUOUS
        by_name = by_alias | by_id
        in_order = sorted(by_name)
        return {
            "lines": lines,
            "names": np.array([name.encode() for name in in_order]),
            "numbers": np.array([by_name[name] for name in in_order], np.int32),
        }

    def __getitem__(self, number: int) -> Gene:
        return Gene(*self._lines[number].split("\t"))

    def ids(self, gene: Gene) -> list[str]:
        """A gene's symbol, Entrez ids and Ensembl ids."""
        prefix = ENSEMBL_PREFIX[self.species]
        ensembl = [prefix + number.zfill(11) for number in gene.ensembl.split()]
        return [gene.symbol.upper(), *gene.entrez.split(), *ensembl]

    def find(self, name: str) -> int | None:
        """The gene with this name, or AMBIGUOUS. A current symbol beats another gene's alias."""
        sought = name.encode(errors="backslashreplace")
        # To seek a longer name, numpy would first widen all the others.
        place = self._names.searchsorted(sought[: self._names.itemsize])
        is_there = place < len(self._names) and self._names[place] == sought
        return int(self._numbers[place]) if is_there else None

    def is_symbol(self, name: str) -> bool:
        """Whether this is a gene's current symbol."""
        number = self.find(name)
        return number is not None and number != AMBIGUOUS and self[number].symbol.upper() == name


def aliases(gene: Gene) -> list[str]:
    return gene.aliases.upper().split()


@cache
def gene_table(species: str) -> GeneTable:
    """The table for `human` or `mouse`, read once."""
    return GeneTable(species)


def mostly_symbols(names: Iterable[str], share: float = 0.5) -> bool:
    """Whether over this share of the names that are not blank are human symbols, in any case."""
    listed = [name.upper() for name in names if name]
    return sum(map(gene_table("human").is_symbol, listed)) > share * len(listed)


def look_like_genes(names: Sequence[str], share: float = 0.5) -> bool:
    """Whether they are Ensembl or probe ids, or over this share of them are symbols."""
    kind = kind_of(names)
    return "Ensembl" in kind or kind == "probe ids" or mostly_symbols(names, share)
