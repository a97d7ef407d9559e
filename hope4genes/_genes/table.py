"""The shipped table of human and mouse genes. See data/genes/README.md."""

import lzma
from collections.abc import Iterable, Sequence
from functools import cache
from typing import NamedTuple

from hope4genes._genes.spelling import kind_of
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
        self._lines = _lines(species)
        self._ids: dict[str, int] = {}
        self._aliases: dict[str, int] = {}
        for number in range(len(self._lines)):
            gene = self[number]
            for index, names in ((self._ids, self.ids(gene)), (self._aliases, aliases(gene))):
                for name in names:
                    if index.setdefault(name, number) != number:
                        index[name] = AMBIGUOUS

    def __getitem__(self, number: int) -> Gene:
        return Gene(*self._lines[number].split("\t"))

    def ids(self, gene: Gene) -> list[str]:
        """A gene's symbol, Entrez ids and Ensembl ids."""
        prefix = ENSEMBL_PREFIX[self.species]
        ensembl = [prefix + number.zfill(11) for number in gene.ensembl.split()]
        return [gene.symbol.upper(), *gene.entrez.split(), *ensembl]

    def find(self, name: str) -> int | None:
        """The gene with this name, or AMBIGUOUS. A current symbol beats another gene's alias."""
        number = self._ids.get(name)
        return self._aliases.get(name) if number is None else number


def aliases(gene: Gene) -> list[str]:
    return gene.aliases.upper().split()


@cache
def gene_table(species: str) -> GeneTable:
    """The table for `human` or `mouse`, read once."""
    return GeneTable(species)


def mostly_symbols(names: Iterable[str], share: float = 0.5) -> bool:
    """Whether over this share of the names that are not blank are human symbols, in any case."""
    listed = [name.upper() for name in names if name]
    return sum(name in _human_symbols() for name in listed) > share * len(listed)


def look_like_genes(names: Sequence[str], share: float = 0.5) -> bool:
    """Whether they are Ensembl or probe ids, or over this share of them are symbols."""
    kind = kind_of(names)
    return "Ensembl" in kind or kind == "probe ids" or mostly_symbols(names, share)


@cache
def _human_symbols() -> frozenset[str]:
    return frozenset(line.partition("\t")[0].upper() for line in _lines("human"))


@cache
def _lines(species: str) -> list[str]:
    with lzma.open(shipped("genes", f"{species}.tsv.xz"), "rt", encoding="utf-8") as file:
        return file.read().splitlines()[1:]
