"""Weighted sums of z per class, which are all that the graded network sees of a sample."""

import numpy as np
from scipy import sparse

from hope4genes._model.block import MarkerBlock
from hope4genes._model.panel import Panel

Scaling = tuple[np.ndarray, np.ndarray, np.ndarray]


class Projection:
    """Takes samples to their overlaps, with the panel held as each gene's list of classes."""

    def __init__(self, panel: Panel) -> None:
        self._genes, self._classes = np.nonzero(panel.direction.T)
        self._first = np.searchsorted(self._genes, np.arange(len(panel.genes) + 1))
        self._signs = panel.signs[self._classes, self._genes]

    def __call__(self, markers: MarkerBlock, scaling: Scaling, weights: np.ndarray) -> np.ndarray:
        """Samples x classes, for classes x genes `weights`. See the kernel for missing markers."""
        from hope4genes._kernels.rows import class_scores

        return class_scores(markers.rows, scaling, self._links(weights))

    def with_plain(
        self, markers: MarkerBlock, scaling: Scaling, *weights: np.ndarray | None
    ) -> tuple[np.ndarray, np.ndarray]:
        """The overlaps and the plain evidence, from the weights for those, across and within."""
        from hope4genes._kernels.graded import overlaps_and_plain

        signed = np.zeros((len(self._genes), 3))
        for kind, own in enumerate(weights):
            if own is not None:
                first, classes, signed[:, kind] = self._links(own)
        links = first, classes, signed
        return overlaps_and_plain(markers.rows, scaling, links, *markers.own_scale)

    def parts(self, z: np.ndarray, pull: np.ndarray, weights: np.ndarray) -> np.ndarray:
        """Samples x genes: each one's part in the sum of `pull` times the overlaps of `z`."""
        first, classes, signed = self._links(weights)
        links = sparse.csr_matrix((signed, classes, first), (z.shape[1], pull.shape[1]))
        seen = ~np.isnan(z) @ abs(links)
        pull = pull * (np.ones(z.shape[1]) @ abs(links)) / np.where(seen > 0, seen, np.inf)
        return np.nan_to_num(z) * (pull @ links.T)

    def _links(self, weights: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        signed = weights[self._classes, self._genes] * self._signs
        return self._first.astype(np.uint32), self._classes.astype(np.uint32), signed


def unit_weights(panel: Panel) -> np.ndarray:
    """u: the signature's weights, summing to 1 in each class; uniform where a class has none."""
    weight = np.where(panel.weight.any(axis=1, keepdims=True), panel.weight, panel.direction != 0)
    return weight / weight.sum(axis=1, keepdims=True)
