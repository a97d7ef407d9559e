"""The samples that a method is fitted on."""

from typing import Any, NamedTuple

import numpy as np

from hope4genes._data.block import MarkerBlock, are_absolute, variation
from hope4genes._model.panel import Panel

# A cohort of fewer samples cannot be centred on itself.
FEWEST_SAMPLES = 4
# With fewer samples than this, that centre is unsteady.
FEW_SAMPLES = 12


class Cohort(NamedTuple):
    """The samples to fit on. Each has evidence, and each gene varies."""

    markers: MarkerBlock
    panel: Panel
    mean: np.ndarray
    sd: np.ndarray
    labels: np.ndarray | None  # class positions, -1 for an unlabelled sample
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
        """Of new data, with no labels. `fallback` is the mean of a gene that has no value."""
        observed, mean, sd, varies = variation(markers.values)
        mean, none = np.where(markers.present & (observed > 0), mean, fallback), 0 * panel.sizes()
        is_absolute = are_absolute(markers.rows[0])
        sd = np.where(markers.present & varies, sd, 0)
        return cls(markers, panel, mean, sd, None, none, is_absolute=is_absolute)

    def select(self, classes: np.ndarray, genes: np.ndarray) -> "Cohort":
        """An unlabelled cohort with the classes and genes where the two masks are true."""
        part, panel = self.markers.select(genes), self.panel.select(classes, genes)
        own: dict[str, Any] = {
            "mean": self.mean[genes],
            "sd": self.sd[genes],
            "n_silent": self.n_silent[classes],
        }
        own["baseline"] = None if self.baseline is None else self.baseline[genes]
        return self._replace(markers=part, panel=panel, labels=None, is_database=False, **own)

    def one_hot(self, classes: np.ndarray) -> np.ndarray:
        """Samples x classes shares. A class of -1 gives a row of zeros."""
        return (classes[:, None] == np.arange(len(self.panel.classes))).astype(np.float64)

    def class_means(self, shares: np.ndarray) -> np.ndarray:
        """Classes x genes, weighted by `shares`; the cohort's mean where a class has no value."""
        return class_means(self.markers, shares, self.mean)

    def neutral_centre(self) -> np.ndarray:
        """The mean, or with labels a centre at which each class counts about equally."""
        if self.labels is None:
            return self.mean
        shares = self.one_hot(self.labels)
        return balanced_centre(self.class_means(shares), shares.sum(axis=0))


def class_means(markers: MarkerBlock, shares: np.ndarray, fallback: np.ndarray) -> np.ndarray:
    """Classes x genes, weighted by `shares`; the gene's `fallback` where a class has no value."""
    from hope4genes._kernels.rows import class_sums

    sums, weights = class_sums(markers.rows, shares, len(fallback))
    known = weights > 1e-9 * shares.sum(axis=0)[:, None]
    sums /= np.where(known, weights, 1)
    if not known.all():
        np.copyto(sums, fallback, where=~known)
    return sums


def balanced_centre(class_means: np.ndarray, sizes: np.ndarray) -> np.ndarray:
    """The average of the class means with weights n / (n + 1/2), so an empty class has no say."""
    say = sizes / (sizes + 0.5)
    return np.einsum("c,cg->g", say, class_means) / say.sum()


def ramp(value: float, start: float, stop: float) -> float:
    """0 up to `start`, 1 from `stop` on, and straight between them."""
    return float(np.clip((value - start) / (stop - start), 0, 1))
