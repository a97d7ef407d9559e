"""Verhaak's lists for high-grade serous ovarian cancer, by Entrez id, from consensusOV."""

from functools import cache
from pathlib import Path

from hope4genes._io.catalogue import Entry

from ._r_files import GenesByClass, kept_lists, objects_in


@cache
def make(entry: Entry) -> GenesByClass:
    return kept_lists(entry, _verhaak_lists)


def _verhaak_lists(path: Path) -> GenesByClass:
    (lists,) = objects_in(path, "verhaak.genesets.entrez.ids")
    return {str(name): list(map(str, genes)) for name, genes in lists.items()}
