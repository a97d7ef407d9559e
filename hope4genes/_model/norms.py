"""What the samples of a cohort are usually like. The flags and the confidence rest on this."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from hope4genes._model.state import State, numbers, require


@dataclass(frozen=True, eq=False)
class Norms(State):
    """The defaults are those of a model that learned nothing from a cohort."""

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
    # The mean and SD of the samples' root mean square z, and of the log of their size.
    drift: np.ndarray | None = numbers("figures", "moments", default=None)
    # Each gene's median, a usual sample's root mean square distance from those, and a far one's.
    usual: np.ndarray | None = numbers("genes", default=None)
    distance: float = numbers(default=0.0)
    reach: float = numbers(default=0.0)
    # A usual sample's least and greatest value.
    low: float = numbers(default=0.0)
    high: float = numbers(default=0.0)
    # The median rise of a sample's own markers. 0 if the cohort is too uniform to tell.
    rise: float = numbers(default=0.0)
    # 1 for each class that had enough samples. For those: the mean z, and for their samples the
    # spread of each rival's rise.
    held: np.ndarray | None = numbers("classes", default=None)
    means: np.ndarray | None = numbers("held", "genes", default=None)
    spreads: np.ndarray | None = numbers("held", "held", default=None)

    def __post_init__(self) -> None:
        super().__post_init__()
        sizes = {0 if table is None else len(table) for table in (self.means, self.spreads)}
        require(0 <= self.trust <= 1 and sizes == {len(self.seen)})
        require(self.drift is None or self.drift.shape == (2, 2))

    @property
    def seen(self) -> np.ndarray:
        """The classes that `means` has a row for."""
        return np.flatnonzero(() if self.held is None else self.held)

    def subset(self, masks: Mapping[str, np.ndarray]) -> Self:
        if not (held := masks["classes"][self.seen]).any():
            return State.subset(replace(self, held=None, means=None, spreads=None), masks)
        return super().subset({**masks, "held": held})
