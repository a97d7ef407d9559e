"""What the samples of a cohort are usually like. The flags and the confidence rest on this."""

from dataclasses import dataclass

import numpy as np

from hope4genes._model.state import State, numbers, require


@dataclass(frozen=True, eq=False)
class Norms(State):
    """The defaults are those of a model that learned nothing from a cohort."""

    # From 0 to 1: the evidence that the cohort has classes at all.
    trust: float = numbers(default=1.0)
    # Each gene's median, a usual sample's root mean square distance from those, and a far one's.
    usual: np.ndarray | None = numbers("genes", default=None)
    distance: float = numbers(default=0.0)
    reach: float = numbers(default=0.0)
    # A usual sample's least and greatest value.
    low: float = numbers(default=0.0)
    high: float = numbers(default=0.0)
    # The median rise of a sample's own markers. 0 if the cohort is too uniform to tell.
    rise: float = numbers(default=0.0)
    # Each class's mean z, or 0 if it had too few samples; and for its samples, the spread of each
    # rival's rise.
    means: np.ndarray | None = numbers("classes", "genes", default=None)
    spreads: np.ndarray | None = numbers("classes", "classes", default=None)

    def __post_init__(self) -> None:
        super().__post_init__()
        require(0 <= self.trust <= 1 and (self.means is None) == (self.spreads is None))
