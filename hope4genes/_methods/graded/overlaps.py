"""Weighted sums of z per class, which are all that the graded network sees of a sample."""

import numpy as np

from hope4genes._data.block import MarkerBlock
from hope4genes._model.panel import Lists, Panel

Scaling = tuple[np.ndarray, np.ndarray, np.ndarray]


class Projection:
    """Takes samples to their overlaps, with the panel held as each gene's list of classes."""

    def __init__(self, panel: Panel) -> None:
        self._order, self._signs = panel.gene_order, panel.signs
        places = panel.gene_of[self._order], panel.class_of[self._order]
        self._lists = Lists.of(*places, np.empty(0), len(panel.genes))

    def __call__(self, markers: MarkerBlock, scaling: Scaling, weights: np.ndarray) -> np.ndarray:
        """Samples x classes, for each marker's weight. See the kernel for missing markers."""
        from hope4genes._kernels.rows import class_scores

        return class_scores(markers.rows, scaling, self._links(weights))

    def with_plain(
        self, markers: MarkerBlock, scaling: Scaling, *weights: np.ndarray | None
    ) -> tuple[np.ndarray, np.ndarray]:
        """The overlaps and the plain evidence, from the weights for those, across and within."""
        from hope4genes._kernels.graded import overlaps_and_plain

        kinds = [self._links(0 * self._signs if own is None else own).values for own in weights]
        links = self._lists._replace(values=np.column_stack(kinds))
        return overlaps_and_plain(markers.rows, scaling, links, *markers.own_scale)

    def parts(self, z: np.ndarray, pull: np.ndarray, weights: np.ndarray) -> np.ndarray:
        """Samples x genes: each one's part in the sum of `pull` times the overlaps of `z`."""
        from scipy import sparse

        first, classes, signed = self._links(weights)
        links = sparse.csr_matrix((signed, classes, first), (z.shape[1], pull.shape[1]))
        sizes = abs(links)
        seen = ~np.isnan(z) @ sizes
        pull = pull * (np.ones(z.shape[1]) @ sizes) / np.where(seen > 0, seen, np.inf)
        return np.nan_to_num(z) * (pull @ links.T)

    def _links(self, weights: np.ndarray) -> Lists:
        return self._lists._replace(values=(weights * self._signs)[self._order])


def unit_weights(panel: Panel) -> np.ndarray:
    """u: the signature's weights, summing to 1 in each class; uniform where a class has none."""
    return panel.usable_weight / panel.totals(panel.usable_weight)[panel.class_of]
