"""Wilkerson's rule for lung and head and neck cancers: median centring, then Pearson."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from hope4genes._data.block import MarkerBlock
from hope4genes._methods._base import Description
from hope4genes._methods._correlation import MedianCentred, describe_median_centring, pearson
from hope4genes._methods._linear import Scores
from hope4genes._methods._significance import unit_rows


class Pearson(MedianCentred):
    """The call is the centroid with the highest Pearson correlation."""

    keeps_outliers = True

    @staticmethod
    def describe(settings: Mapping[str, Any]) -> Description:
        return describe_median_centring(settings, "Pearson correlation")

    def correlations(self, markers: MarkerBlock) -> Scores:
        return pearson(markers, self.model.centre, self.centroids)

    def parts(self, values: np.ndarray, templates: np.ndarray) -> np.ndarray:
        return templates * unit_rows(values)


METHOD = Pearson
