"""The values of the marker heatmap: one band of genes for each class."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from hope4genes._data.result import Result
from hope4genes._views.facts import shown_classes
from hope4genes._views.symbols import shown_genes


class Bands(NamedTuple):
    """By class: the shown markers x samples, with down markers negated, and how many it has."""

    values: dict[str, pd.DataFrame]
    sizes: dict[str, int]
    has_down: bool


def marker_bands(result: Result, samples: np.ndarray, top: int | None) -> Bands:
    """Each class's `top` heaviest markers, or all, in the samples at these positions."""
    values = result._evidence.standardised(samples)
    # An empty sample's zeros would look like low values.
    values = values * np.where(result.calls["status"].iloc[samples] == "no_evidence", np.nan, 1)
    markers = result._evidence.markers()
    markers = markers[markers["gene"].isin(values.index)]
    has_assays = "assays" in result.provenance["options"]
    bands, sizes, symbols = {}, {}, shown_genes(result)
    for name in shown_classes(result):
        own = markers[markers["class"] == name]
        shown, sizes[name] = _heaviest(own, top, has_assays), len(own)
        band = values.loc[shown["gene"]].mul(np.where(_is_down(shown), -1, 1), axis=0)
        bands[name] = band.rename(index=symbols)
    return Bands(bands, sizes, bool(_is_down(markers).any()))


def _heaviest(markers: pd.DataFrame, top: int | None, has_assays: bool) -> pd.DataFrame:
    """By falling weight within each assay, since the weights of two have different units."""
    assay = pd.factorize(np.array([g.partition(":")[0] * has_assays for g in markers["gene"]]))[0]
    order = np.lexsort((-markers["weight"].to_numpy(), assay))
    return markers.iloc[order].groupby(assay[order]).head(top or len(markers))


def _is_down(markers: pd.DataFrame) -> np.ndarray:
    return (markers["direction"] == "down").to_numpy()
