"""PurIST's pairs of genes, and their weights in its logistic regression."""

from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from hope4genes._data.card import Card, GenePairs
from hope4genes._data.signature import Signature
from hope4genes._io.catalogue import Entry

from ._r_files import kept_lists, objects_in


@cache
def make(entry: Entry) -> Signature:
    lists = kept_lists(entry, _coefficients_and_pairs)
    intercept, *weights = lists["coefficients"]
    weighted = zip(lists["pairs"], weights, strict=True)
    pairs = [(*pair, weight) for pair, weight in weighted if weight]
    signature = Signature(
        {
            "Basal-like": {first: weight for first, _, weight in pairs},
            "Classical": {second: weight for _, second, weight in pairs},
        }
    )
    signature._card = Card(pairs=GenePairs({"Basal-like": tuple(pairs)}, intercept))
    return signature


def _coefficients_and_pairs(path: Path) -> dict[str, list[Any]]:
    (classifier,) = objects_in(path, "Moffitt_classifier_2019")
    return {
        "coefficients": np.ravel(classifier["fit"]["beta"]).tolist(),
        "pairs": np.reshape(classifier["TSPs"], (-1, 2), order="F").tolist(),
    }
