"""The genes that ALLCatchR lists as high in each subtype of B-cell precursor ALL.

Its lists of low genes are left out. They hold from 1 to 185 genes, which sets the subtypes on
unequal terms.
"""

from functools import cache
from pathlib import Path

from hope4genes._io.catalogue import Entry

from ._r_files import GenesByClass, kept_lists, objects_in

# The subtypes that the file spells in its own way.
_NAMES = {
    "BCL_MYC": "BCL2-MYC",
    "ETV6.RUNX1": "ETV6-RUNX1",
    "ETV6.RUNX1.like": "ETV6-RUNX1-like",
    "IKZF1.N159Y": "IKZF1-N159Y",
    "LH.NT": "Low-hypodiploid",
    "NH": "Near-haploid",
    "NH.HeH": "Hyperdiploid",
    "PAX5.alt": "PAX5alt",
    "PAX5.plus": "PAX5-P80R",
    "Ph.like": "BCR-ABL1-like",
    "Ph.pos": "BCR-ABL1",
    "TCF3.HLF": "HLF",
    "TCF3.PBX1": "TCF3-PBX1",
    "UBTF.ATXN7L3": "CDX2-UBTF",
}


@cache
def make(entry: Entry) -> GenesByClass:
    return kept_lists(entry, _high_genes)


def _high_genes(path: Path) -> GenesByClass:
    (lists,) = objects_in(path, "Genes_upNH")
    return {_NAMES.get(name, str(name)): genes.tolist() for name, genes in lists.items()}
