"""What the samples of a cohort are usually like. The flags and the confidence rest on this."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from hope4genes._model.state import State, numbers, require


@dataclass(frozen=True, eq=False)
class Norms(State):
    """The figures of a fitted cohort. The defaults are those of a model that learned nothing.

    A gene's z is its distance from the model's centre, in spreads. The rise of a class is how far
    its markers lie above the centre, and that of a rival how far they have gone to its level.
    """

    # From 0 to 1: the evidence that the cohort has classes at all.
    trust: float = numbers(default=1.0)
    # The share of each probability that goes to a uniform guess, since the cohort was small, or may
    # have been of one class.
    doubt: float = numbers(default=0.0)
    # From 0 to 1: how far the centre is the cohort's own, and not the baseline.
    cohort_weight: float = numbers(default=1.0)
    # Per gene: its usual level in the atlas, on the cohort's scale.
    baseline: np.ndarray | None = numbers("genes", default=None)
    # Per gene: what a count of 0 became, if the values were scaled counts.
    floors: np.ndarray | None = numbers("genes", default=None)
    # The mean and SD of the samples' root mean square z, and below them those of their log size.
    drift: np.ndarray | None = numbers("figures", "moments", default=None)
    # Per gene: its median.
    usual: np.ndarray | None = numbers("genes", default=None)
    # A usual sample's root mean square distance from those medians.
    distance: float = numbers(default=0.0)
    # The distance beyond which a sample is far enough to be an outlier.
    reach: float = numbers(default=0.0)
    # A usual sample's least and greatest value.
    low: float = numbers(default=0.0)
    high: float = numbers(default=0.0)
    # The median rise of a sample's class. 0 if the cohort is too uniform to tell.
    rise: float = numbers(default=0.0)
    # Per class: 1 if the cohort held enough samples of it, and 0 if not.
    held: np.ndarray | None = numbers("classes", default=None)
    # For each class that was held: each gene's mean z.
    means: np.ndarray | None = numbers("held", "genes", default=None)
    # For each class that was held: the SD of each rival's rise in its samples.
    spreads: np.ndarray | None = numbers("held", "held", default=None)

    def __post_init__(self) -> None:
        super().__post_init__()
        require(0 <= self.trust <= 1)
        n_held = len(self.seen)
        for table in (self.means, self.spreads):
            n_rows = 0 if table is None else len(table)
            require(n_rows == n_held)
        require(self.drift is None or self.drift.shape == (2, 2))

    @property
    def seen(self) -> np.ndarray:
        """The positions of the classes that were held, and that `means` has a row for."""
        return np.flatnonzero(() if self.held is None else self.held)

    def subset(self, masks: Mapping[str, np.ndarray]) -> Self:
        """Return the norms of the classes and genes where the masks are true."""
        is_kept = masks["classes"][self.seen]
        if not is_kept.any():
            return State.subset(replace(self, held=None, means=None, spreads=None), masks)
        return super().subset({**masks, "held": is_kept})
