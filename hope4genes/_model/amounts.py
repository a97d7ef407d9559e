"""How much RNA of each gene a class has, on the linear scale on which mixtures add up."""

from typing import Any, NamedTuple

import numpy as np

from hope4genes._model.block import stored_values

# No ln(counts per 10,000 + 1) exceeds the first, and no log2 expression value the second.
_MOST_NATURAL, _MOST_BINARY = 9.22, 50.0
_MANY_ZEROS = 0.2


class Amounts(NamedTuple):
    """The profiles that mixtures are made of."""

    classes: tuple[str, ...]
    genes: tuple[str, ...]
    values: np.ndarray  # classes x genes
    # Per gene: the variance within the classes, over the mean square of `values`.
    noise: np.ndarray


def log_unit(values: Any, transform: str = "none") -> float | None:
    """The natural logarithm of the base of these logs, or None if they are too large for logs.

    Single-cell tools take natural logarithms, and nearly all others take base 2.
    """
    if transform != "none":
        return 1.0 if transform == "cp10k" else float(np.log(2))
    listed = stored_values(values)
    if (top := np.nanmax(listed, initial=0)) > _MOST_BINARY:
        return None
    has_zeros = np.count_nonzero(listed) < (1 - _MANY_ZEROS) * values.shape[0] * values.shape[1]
    return 1.0 if has_zeros and top <= _MOST_NATURAL else float(np.log(2))


def unlogged(values: np.ndarray, unit: float) -> np.ndarray:
    """The amounts behind log(amount + 1). None is negative."""
    return np.expm1(unit * np.maximum(values, 0))
