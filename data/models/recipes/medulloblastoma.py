"""Rathi's ratios of genes for each subgroup of medulloblastoma, and the markers that they imply."""

from collections import Counter
from functools import cache
from pathlib import Path

import pandas as pd

from hope4genes._data.card import Card, GenePairs
from hope4genes._data.signature import Signature
from hope4genes._io.catalogue import Entry

from ._r_files import kept_lists, objects_in


@cache
def make(entry: Entry) -> Signature:
    """A gene's weight is how many more of a subgroup's ratios have it above the line than below."""
    pairs = {}
    markers = []
    for subgroup, texts in kept_lists(entry, _ratios).items():
        genes = [text.split("_") for text in texts]
        pairs[subgroup] = tuple((first, second, 1.0) for first, second in genes)
        balance = Counter(first for first, _ in genes)
        balance.subtract(second for _, second in genes)
        markers += [
            (gene, subgroup, abs(n), "up" if n > 0 else "down") for gene, n in balance.items()
        ]
    signature = Signature(pd.DataFrame(markers, columns=["gene", "class", "weight", "direction"]))
    signature._card = Card(pairs=GenePairs(pairs))
    return signature


def _ratios(path: Path) -> dict[str, list[str]]:
    (ratios,) = objects_in(path, "medulloSetsUp")
    return {str(name): texts.tolist() for name, texts in ratios.items()}
