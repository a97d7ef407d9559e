"""The shipped tables of profiles. data/models/make_models.py writes them."""

from functools import cache

import numpy as np
import pandas as pd

from hope4genes._data.centroids import Atlas, Centroids
from hope4genes._data.names import HEALTHY, organ_of
from hope4genes._shipped import shipped

STEPS_PER_DOUBLING = 12
# A gene that never reaches 30 per million lies in the background of an array.
_LEAST_PEAK = np.log2(31)


def shipped_profiles(name: str) -> tuple[pd.DataFrame, dict[str, np.ndarray]]:
    """Genes x classes, as log2(1 + per million); and the file's other arrays."""
    with np.load(shipped("models", f"{name}.npz")) as file:
        arrays = dict(file)
    genes, classes = (arrays.pop(axis).tolist() for axis in ("genes", "classes"))
    return pd.DataFrame(arrays.pop("steps") / STEPS_PER_DOUBLING, genes, classes), arrays


@cache
def bulk_profiles(name: str) -> Centroids:
    """`tissue` is the healthy part of `cancer-type`."""
    table, more = shipped_profiles("cancer-type" if name == "tissue" else name)
    if "variance" in more:
        return Centroids(table, Atlas(variance=pd.Series(more["variance"], table.index, float)))
    parents = dict(zip(table.columns, more["parents"].tolist(), strict=True))
    if name != "tissue":
        return Centroids(table, Atlas(parents))
    healthy = [own for own, parent in parents.items() if parent == HEALTHY]
    table = table[healthy].rename(columns=lambda own: organ_of(own).capitalize())
    return Centroids(table[table.max(axis=1) >= _LEAST_PEAK])


def atlas_levels(codes: tuple[str, ...] = ()) -> pd.Series:
    """Return each gene's usual level in the cancers with these codes, or else in all tissues."""
    table = bulk_profiles("cancer-type").table
    named = [name for name in table if name.endswith(tuple(f"({code})" for code in codes))]
    return table[named or table.columns].mean(axis=1)
