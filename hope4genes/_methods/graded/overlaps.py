"""Weighted sums of z per class, which are all that the graded network sees of a sample."""

import numpy as np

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

        signed = weights[self._classes, self._genes] * self._signs
        links = self._first.astype(np.uint32), self._classes.astype(np.uint32), signed
        return class_scores(markers.rows, scaling, links)


def unit_weights(panel: Panel) -> np.ndarray:
    """u: the signature's weights, summing to 1 in each class; uniform where a class has none."""
    weight = np.where(panel.weight.any(axis=1, keepdims=True), panel.weight, panel.direction != 0)
    return weight / weight.sum(axis=1, keepdims=True)
