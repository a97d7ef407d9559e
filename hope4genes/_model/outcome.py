"""What is known of some samples, before any threshold."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np


@dataclass
class Outcome:
    """A method makes it, and `calibrate` and `judge` fill it in. Each array has a row a sample."""

    # Class positions, -1 for none.
    winner: np.ndarray
    second: np.ndarray
    scores: np.ndarray
    # The figures of the table of columns.
    p_value: np.ndarray
    statistic: np.ndarray
    confidence: np.ndarray | None = None
    energy: np.ndarray | None = None
    novelty: np.ndarray | None = None
    # Samples x classes log likelihoods, if the confidence is to come from those. Where they are
    # the `scores` themselves, the scores become probabilities.
    logits: np.ndarray | None = None
    # What the logits were multiplied by, besides the method's own temperature.
    damping: np.ndarray | None = None
    # False for a sample in which the method saw no evidence.
    informative: np.ndarray | None = None
    # How often noise gives as much evidence, if that is not the p-value, and the least p-value that
    # so few markers allow; 1 if they allow no test.
    chance: np.ndarray | None = None
    least_p: np.ndarray | None = None
    # Whatever the method's own `review` needs.
    for_review: np.ndarray | None = None
    # Positions in `FLAGS`.
    flag: np.ndarray | None = None
    n_markers: np.ndarray | None = None

    @property
    def chances(self) -> np.ndarray:
        return self.p_value if self.chance is None else self.chance

    @classmethod
    def joined(cls, parts: Iterable["Outcome"], n: int) -> "Outcome":
        """The outcomes of consecutive blocks of `n` samples in all. None is kept once copied."""
        arrays: dict[str, Any] = {}
        start = 0
        for part in parts:
            for name, own in vars(part).items():
                if own is not None:
                    if name not in arrays:
                        arrays[name] = np.empty((n, *own.shape[1:]), own.dtype)
                    arrays[name][start : start + len(own)] = own
            start += len(part.winner)
        return cls(**arrays)
