"""What is known of some samples, before any threshold."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np


@dataclass
class Outcome:
    """A method makes it, and `calibrate` and `judge` fill it in. Each array has a row a sample."""

    # The positions of the best class and of the next, or -1 for none.
    winner: np.ndarray
    second: np.ndarray
    # Samples x classes.
    scores: np.ndarray
    # The columns of `Result.calls` that have these names.
    p_value: np.ndarray
    statistic: np.ndarray
    confidence: np.ndarray | None = None
    energy: np.ndarray | None = None
    novelty: np.ndarray | None = None
    # Samples x classes log likelihoods, if the confidence is to come from those. Where they are
    # the `scores` themselves, the scores become probabilities.
    logits: np.ndarray | None = None
    # What the logits were multiplied by, besides the method's temperature.
    damping: np.ndarray | None = None
    # From 0 to 1: what each sample's observed markers are worth, against all of the model's.
    measured: np.ndarray | None = None
    # False for a sample in which the method saw no evidence.
    informative: np.ndarray | None = None
    # How often noise gives as much evidence, if that is not the p-value.
    chance: np.ndarray | None = None
    # The least p-value that so few markers allow, or 1 if they allow no test.
    least_p: np.ndarray | None = None
    # Whatever the method's `review` needs.
    for_review: np.ndarray | None = None
    # The position of each sample's flag in `FLAGS`.
    flag: np.ndarray | None = None
    # How many markers were detected in each sample.
    n_markers: np.ndarray | None = None

    @property
    def chances(self) -> np.ndarray:
        """How often noise gives as much evidence as each sample has."""
        return self.p_value if self.chance is None else self.chance

    @classmethod
    def joined(cls, parts: Iterable["Outcome"], n_samples: int) -> "Outcome":
        """Return the outcomes of consecutive blocks as one, of `n_samples` in all.

        Each part is copied as it comes, so that they need not all be in memory at once.
        """
        arrays: dict[str, Any] = {}
        start = 0
        for part in parts:
            for name, values in vars(part).items():
                if values is None:
                    continue
                if name not in arrays:
                    arrays[name] = np.empty((n_samples, *values.shape[1:]), values.dtype)
                arrays[name][start : start + len(values)] = values
            start += len(part.winner)
        return cls(**arrays)
