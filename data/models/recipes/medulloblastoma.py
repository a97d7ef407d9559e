"""Rathi's ratios of genes for each subgroup of medulloblastoma, and the markers that they imply."""

from collections import Counter
from functools import cache

import pandas as pd

from hope4genes._data.card import Card, GenePairs
from hope4genes._data.signature import Signature
from hope4genes._io.catalogue import Entry
from hope4genes._io.catalogue.download import fetched

from ._r_files import objects_in


@cache
def make(entry: Entry) -> Signature:
    """A gene's weight is how many more of a subgroup's ratios have it above the line than below."""
    (ratios,) = objects_in(*fetched(entry), "medulloSetsUp")
    pairs = {}
    markers = []
    for name, texts in ratios.items():
        subgroup = str(name)
        genes = [text.split("_") for text in texts.tolist()]
        pairs[subgroup] = tuple((first, second, 1.0) for first, second in genes)
        balance = Counter(first for first, _ in genes)
        balance.subtract(second for _, second in genes)
        markers += [
            (gene, subgroup, abs(n), "up" if n > 0 else "down") for gene, n in balance.items()
        ]
    signature = Signature(pd.DataFrame(markers, columns=["gene", "class", "weight", "direction"]))
    signature._card = Card(pairs=GenePairs(pairs))
    return signature
