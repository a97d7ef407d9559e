"""PurIST's pairs of genes, and their weights in its logistic regression."""

from functools import cache

import numpy as np

from hope4genes._data.card import Card, GenePairs
from hope4genes._data.signature import Signature
from hope4genes._io.catalogue import Entry
from hope4genes._io.catalogue.download import fetched

from ._r_files import objects_in


@cache
def make(entry: Entry) -> Signature:
    (classifier,) = objects_in(*fetched(entry), "Moffitt_classifier_2019")
    intercept, *weights = np.ravel(classifier["fit"]["beta"]).tolist()
    genes = np.reshape(classifier["TSPs"], (-1, 2), order="F").tolist()
    pairs = [(*pair, weight) for pair, weight in zip(genes, weights, strict=True) if weight]
    signature = Signature(
        {
            "Basal-like": {first: weight for first, _, weight in pairs},
            "Classical": {second: weight for _, second, weight in pairs},
        }
    )
    signature._card = Card(pairs=GenePairs({"Basal-like": tuple(pairs)}, intercept))
    return signature
