"""Compute *overlaps*: for each class, a weighted sum of its markers' z in a sample.

They are all that the graded network sees of the sample.
"""

import numpy as np

from hope4genes._data.block import MarkerBlock
from hope4genes._model.panel import Lists, Panel

# For each gene: its centre, the slope that turns a distance from that into z, and the z of a value
# that a sparse block does not list.
Scaling = tuple[np.ndarray, np.ndarray, np.ndarray]


class Projection:
    """Takes samples to their overlaps, with the panel held as each gene's list of classes."""

    def __init__(self, panel: Panel) -> None:
        self._order = panel.gene_order
        self._signs = panel.signs
        genes = panel.gene_of[self._order]
        classes = panel.class_of[self._order]
        self._lists = Lists.of(genes, classes, np.empty(0), len(panel.genes))

    def __call__(self, markers: MarkerBlock, scaling: Scaling, weights: np.ndarray) -> np.ndarray:
        """Return the samples x classes overlaps, given each marker's weight.

        A sum that lacks markers is scaled up to its class's total weight, or is NaN if it has none.
        """
        from hope4genes._kernels.rows import class_scores

        links = self._lists._replace(values=self._by_gene(weights))
        return class_scores(markers.rows, scaling, links)

    def with_plain(
        self,
        markers: MarkerBlock,
        scaling: Scaling,
        weights: np.ndarray | None,
        across: np.ndarray | None,
        within: np.ndarray | None,
    ) -> tuple[np.ndarray, np.ndarray]:
        """Return the overlaps and the plain evidence, each samples x classes, in one pass.

        The plain evidence is the sum of z under the weights `across`, plus that of the values,
        standardised within the sample, under the weights `within`. None stands for weights of 0.
        """
        from hope4genes._kernels.graded import overlaps_and_plain

        columns = [self._by_gene(kind) for kind in (weights, across, within)]
        links = self._lists._replace(values=np.column_stack(columns))
        sample_mean, sample_slope = markers.own_scale
        return overlaps_and_plain(markers.rows, scaling, links, sample_mean, sample_slope)

    def parts(self, z_scores: np.ndarray, pull: np.ndarray, weights: np.ndarray) -> np.ndarray:
        """Return samples x genes: each gene's part in the sum of `pull` times the overlaps.

        `z_scores` is samples x genes, and `pull` is samples x classes.
        """
        from scipy import sparse

        n_genes = z_scores.shape[1]
        n_classes = pull.shape[1]
        arrays = self._by_gene(weights), self._lists.columns, self._lists.first
        links = sparse.csr_matrix(arrays, shape=(n_genes, n_classes))
        # As in the overlaps, the observed markers are scaled up to their class's total weight.
        sizes = abs(links)
        total_weight = np.ones(n_genes) @ sizes
        observed_weight = ~np.isnan(z_scores) @ sizes
        pull = pull * total_weight / np.where(observed_weight > 0, observed_weight, np.inf)
        return np.nan_to_num(z_scores) * (pull @ links.T)

    def _by_gene(self, weights: np.ndarray | None) -> np.ndarray:
        """Return the markers' weights with their signs, in the order of the genes."""
        if weights is None:
            return np.zeros(len(self._order))
        return (weights * self._signs)[self._order]


def unit_weights(panel: Panel) -> np.ndarray:
    """Return the signature's weights, summing to 1 in each class; uniform if a class has none."""
    return panel.usable_weight / panel.totals(panel.usable_weight)[panel.class_of]
