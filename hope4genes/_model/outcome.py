"""What is known of some samples, before any threshold."""

from collections.abc import Sequence
from dataclasses import dataclass, fields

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
    def joined(cls, parts: Sequence["Outcome"]) -> "Outcome":
        """The outcomes of consecutive blocks as one. They are emptied, to halve the memory."""
        arrays = {}
        for name in (f.name for f in fields(cls) if getattr(parts[0], f.name) is not None):
            arrays[name] = np.concatenate([vars(part).pop(name) for part in parts])
        return cls(**arrays)
