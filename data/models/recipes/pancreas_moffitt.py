"""Moffitt's 25 genes for each subtype of pancreatic cancer, from pdacR."""

from functools import cache
from pathlib import Path

from hope4genes._io.catalogue import Entry

from ._r_files import GenesByClass, kept_lists, objects_in


@cache
def make(entry: Entry) -> GenesByClass:
    return kept_lists(entry, _two_lists)


def _two_lists(path: Path) -> GenesByClass:
    basal, classical = objects_in(path, "Moffitt.Basal.25", "Moffitt.Classical.25")
    return {"Basal-like": basal.tolist(), "Classical": classical.tolist()}
