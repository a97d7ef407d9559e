"""Wang's subtypes of glioblastoma, from the model files of their ssGSEA scripts."""

import re
from pathlib import Path

from hope4genes._io.catalogue import Entry
from hope4genes._io.catalogue.download import fetched

# Their paper uses this many of each list.
_MARKERS_PER_CLASS = 50


def make(entry: Entry) -> dict[str, list[str]]:
    return {path.stem: _up_genes(path)[:_MARKERS_PER_CLASS] for path in fetched(entry)}


def _up_genes(path: Path) -> list[str]:
    vector = path.read_text().partition("msig.up.genes")[2].partition(")")[0]
    return re.findall("'(.+?)'", vector)
