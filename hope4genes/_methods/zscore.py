"""The rule that Bareche et al. (2018) use with Lehmann's subtypes: a balanced mean of z-scores."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from hope4genes._data.block import MarkerBlock
from hope4genes._methods._base import Description
from hope4genes._methods._marker_rule import MarkerRule, description, mean_where


class Zscore(MarkerRule):
    """A class's score is half of the mean z of its high markers, less that of its low ones."""

    @staticmethod
    def describe(settings: Mapping[str, Any]) -> Description:
        call = (
            "Each sample was given the class for which the mean z-score of the genes that go up "
            "was furthest above that of the genes that go down (Bareche et al. 2018)."
        )
        return description(call, "Mean z")

    def scores(self, markers: MarkerBlock) -> np.ndarray:
        panel = self.model.panel
        is_observed = ~np.isnan(markers.to_array())
        columns = []
        for position in range(len(panel.classes)):
            has_marker = is_observed[:, panel.gene_of[panel.class_of == position]].any(axis=1)
            columns.append(np.where(has_marker, self.parts(markers, position).sum(axis=1), -np.inf))
        return np.column_stack(columns)

    def parts(self, markers: MarkerBlock, position: int) -> np.ndarray:
        panel = self.model.panel
        z_scores = self.standardised(markers)
        parts = np.zeros(z_scores.shape)
        for direction in (1, -1):
            genes = panel.gene_of[(panel.class_of == position) & (panel.direction == direction)]
            parts[:, genes] = direction * mean_where(z_scores[:, genes], np.ones(len(genes))) / 2
        return parts


METHOD = Zscore
