"""The published rule of PAM50 (Parker et al. 2009): median centring, then Spearman."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from hope4genes._data.block import MarkerBlock
from hope4genes._methods._base import Description
from hope4genes._methods._correlation import MedianCentred, describe_median_centring
from hope4genes._methods._linear import Scores
from hope4genes._methods._significance import unit_rows


class Spearman(MedianCentred):
    """The call is the centroid with the highest rank correlation over the sample's genes."""

    @staticmethod
    def describe(settings: Mapping[str, Any]) -> Description:
        return describe_median_centring(settings, "Spearman correlation (Parker et al. 2009)")

    def correlations(self, markers: MarkerBlock) -> Scores:
        centred = markers.to_array() - self.model.centre
        is_observed = ~np.isnan(centred)
        n_observed = is_observed.sum(axis=1)
        correlations = np.zeros((len(markers), len(self.centroids)))
        is_complete = n_observed == markers.present.sum()
        # The samples that have every gene are ranked together, and any other over its own genes.
        groups = [(np.flatnonzero(is_complete), markers.present)]
        with_gaps = np.flatnonzero(~is_complete & (n_observed > 0))
        groups += [(np.array([sample]), is_observed[sample]) for sample in with_gaps]
        for samples, genes in groups:
            sample_ranks = _unit_ranks(centred[np.ix_(samples, genes)])
            centroid_ranks = _unit_ranks(self.centroids[:, genes])
            correlations[samples] = (sample_ranks[:, None] * centroid_ranks).sum(axis=2)
        return Scores(correlations, n_observed, skew=np.zeros(len(markers)))

    def parts(self, values: np.ndarray, templates: np.ndarray) -> np.ndarray:
        return _unit_ranks(templates) * _unit_ranks(values)


def _unit_ranks(values: np.ndarray) -> np.ndarray:
    """Return the ranks within each row, at mean 0 and length 1."""
    from scipy.stats import rankdata

    return unit_rows(rankdata(values, axis=-1))


METHOD = Spearman
