"""What kind of values a matrix holds, and how each sample is brought to logs."""

from typing import NamedTuple

import numpy as np

# The transform for profiles, which no user can ask for: each sample is logged if it looks unlogged.
EACH = "each"
# No well of a qPCR plate is read before this cycle.
FIRST_CYCLE = 3.0
# Raw cycles average more than this, and logs seldom do.
USUAL_CYCLE = 17.0
# Cycles are turned over by taking them from this one.
LAST_CYCLE = 40.0
# What each transform does to the values, in the words of a message.
DESCRIPTIONS = {
    "none": "used as they are",
    "log2": "changed to log2(x + 1)",
    "cpm": "changed to log2(counts per million + 1)",
    "cp10k": "changed to ln(counts per 10,000 + 1)",
    "ratio": "changed to log2(x)",
    "ct": "turned over, to 40 - Ct",
    EACH: "logged in any sample that held counts or other unlogged values",
}


class Scale(NamedTuple):
    """How a matrix is brought to logs. `_prepare/scale.py` decides it, and a reference keeps it."""

    # A key of `DESCRIPTIONS`.
    transform: str
    # What the values looked like, or "" if the user chose the transform.
    reason: str = ""
    # Whether they are levels, as opposed to log ratios or z-scores.
    is_absolute: bool = True
    # The natural logarithm of the base of the logs, or 0 if they are too large for logs.
    unit: float = 0.0
    # A number that stands for a missing value.
    missing: float | None = None
    # The genes of the whole matrix, over which the totals are taken. 0 if that is not known.
    n_genes: int = 0
    # How several rows for one gene become one: "mean", "sum" or "max".
    duplicates: str = "mean"
    # Whether most values were 0. It picks the kernels' layout, so that the bits of a result do not
    # depend on the container that the values came in.
    sparse: bool = False
    # Whether each value is then replaced by its rank among the sample's markers.
    ranks: bool = False
    # What `log2` first multiplies by, so that the 1 that it adds is small beside the values.
    gain: float = 1.0
    # What `ct` gives a well that was not detected: a cycle less than any that was.
    floor: float = 0.0
    # Whether the cycles are differences from a housekeeping gene, and so may be 0 or less.
    is_delta_ct: bool = False
    # Whether a gene's rows are logs of shares of it, which are unlogged to be summed.
    sums_logs: bool = False

    @property
    def are_counts(self) -> bool:
        """Whether the values were seen to be raw counts, which grow with a gene's length."""
        return self.reason.startswith("raw counts")

    @property
    def needs_totals(self) -> bool:
        """Whether the transform divides by each sample's total."""
        return self.transform in ("cpm", "cp10k")


def unlogged(values: np.ndarray, unit: float) -> np.ndarray:
    """Return the amounts behind values of log(amount + 1), or 0 for a negative value."""
    return np.expm1(unit * np.maximum(values, 0))
