"""The samples that a method is fitted on."""

from typing import NamedTuple

import numpy as np

from hope4genes._data.block import MarkerBlock, are_absolute, stored_values, variation
from hope4genes._model.panel import Panel

# A cohort of fewer samples cannot be centred on itself.
FEWEST_SAMPLES = 4
# With fewer samples than this, that centre is unsteady.
FEW_SAMPLES = 12
# If under this share of a class has a value for a gene, that is only rounding, and it has none.
_LEAST_SHARE_OBSERVED = 1e-9
# In a balanced centre, a class of this many samples counts by half, and an empty one not at all.
_SIZE_FOR_HALF = 0.5


class Cohort(NamedTuple):
    """The samples to fit on. Each has evidence, and each gene varies."""

    markers: MarkerBlock
    panel: Panel
    # Per gene, over these samples.
    mean: np.ndarray
    sd: np.ndarray
    # The position of each sample's class, or -1 for an unlabelled sample.
    labels: np.ndarray | None
    # Per class: its markers that were left out as constant. They are off in every sample.
    n_silent: np.ndarray
    # Whether the signature is a database, most of whose classes may be absent.
    is_database: bool = False
    # Samples x groups, one-hot: groups that are to count equally in the centre.
    groups: np.ndarray | None = None
    # Whether the values are levels, as opposed to log ratios or z-scores.
    is_absolute: bool = True
    # Per gene: its usual level in such samples, on the scale of `mean`. None if that is not known.
    baseline: np.ndarray | None = None

    @classmethod
    def of(cls, markers: MarkerBlock, panel: Panel, fallback: np.ndarray) -> "Cohort":
        """Return the cohort of new data. `fallback` is the mean of a gene that has no value."""
        n_observed, mean, sd, varies = variation(markers.values)
        return cls(
            markers,
            panel,
            mean=np.where(markers.present & (n_observed > 0), mean, fallback),
            sd=np.where(markers.present & varies, sd, 0),
            labels=None,
            n_silent=np.zeros(len(panel.classes), np.int64),
            is_absolute=are_absolute(stored_values(markers.values).ravel()),
        )

    def select(self, classes: np.ndarray, genes: np.ndarray) -> "Cohort":
        """Return an unlabelled cohort with the classes and genes where the two masks are true."""
        return self._replace(
            markers=self.markers.select(genes),
            panel=self.panel.select(classes, genes),
            mean=self.mean[genes],
            sd=self.sd[genes],
            labels=None,
            n_silent=self.n_silent[classes],
            is_database=False,
            baseline=None if self.baseline is None else self.baseline[genes],
        )

    def one_hot(self, classes: np.ndarray) -> np.ndarray:
        """Return samples x classes, with 1 at each sample's class. A class of -1 gives no 1."""
        return (classes[:, None] == np.arange(len(self.panel.classes))).astype(np.float64)

    def class_means(self, shares: np.ndarray) -> np.ndarray:
        """Return the function `class_means` of these samples, with their mean as the fallback."""
        return class_means(self.markers, shares, self.mean)

    def neutral_centre(self) -> np.ndarray:
        """Return the mean, or with labels a centre at which each class counts about equally."""
        if self.labels is None:
            return self.mean
        shares = self.one_hot(self.labels)
        return balanced_centre(self.class_means(shares), shares.sum(axis=0))


def class_means(markers: MarkerBlock, shares: np.ndarray, fallback: np.ndarray) -> np.ndarray:
    """Return classes x genes means, given each sample's share in each class.

    Where a class has no value of a gene, it gets that gene's `fallback`.
    """
    from hope4genes._kernels.rows import class_sums

    sums, weights = class_sums(markers.rows, shares, len(fallback))
    is_known = weights > _LEAST_SHARE_OBSERVED * shares.sum(axis=0)[:, None]
    # The table can be large, so the sums become the means in place.
    means = np.divide(sums, np.where(is_known, weights, 1), out=sums)
    if not is_known.all():
        np.copyto(means, fallback, where=~is_known)
    return means


def balanced_centre(class_means: np.ndarray, sizes: np.ndarray) -> np.ndarray:
    """Return the average of the class means, in which all but tiny classes count about equally."""
    weights = sizes / (sizes + _SIZE_FOR_HALF)
    return np.einsum("c,cg->g", weights, class_means) / weights.sum()


def ramp(value: float, start: float, stop: float) -> float:
    """Return 0 up to `start`, 1 from `stop` on, and a straight line between them."""
    return float(np.clip((value - start) / (stop - start), 0, 1))
