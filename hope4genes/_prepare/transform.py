"""Bring values to logs, in place, once their scale has been decided."""

from typing import Any

import numpy as np

from hope4genes._data.block import as_rows, stored_values
from hope4genes._model.scale import EACH, LAST_CYCLE, Scale
from hope4genes._prepare.kinds import LOGS, kinds_of, tally

# A sample that is logged alone is first brought to this, about the typical count per million.
TYPICAL_VALUE = 6.0
# What each sample's total is brought to, by the transforms that divide by it.
_NEW_TOTAL = {"cpm": 1e6, "cp10k": 1e4}


def apply_transform(values: Any, totals: np.ndarray | None, scale: Scale) -> None:
    """Transform a float64 array or CSR matrix of samples x genes in place.

    `totals` has each sample's sum over all genes, if the scale needs it. The transform `EACH` is
    left to `log_each`, since it needs all of a sample's markers at once.
    """
    if scale.transform in ("none", EACH):
        return
    if scale.transform == "ct":
        _turn_cycles_over(stored_values(values), scale)
    elif scale.transform == "ratio":
        _log_ratios(stored_values(values))
    else:
        _log_amounts(values, totals, scale)


def log_each(values: Any) -> None:
    """Apply the transform `EACH` in place: log those samples that do not hold logs already."""
    from hope4genes._kernels.logarithm import log_chosen_rows

    unlogged_samples = np.flatnonzero(kinds_of(tally(values), values.shape[1]) != LOGS)
    if len(unlogged_samples):
        data, _, indptr, _ = as_rows(values)
        log_chosen_rows(data, indptr, unlogged_samples, TYPICAL_VALUE)


def _turn_cycles_over(cycles: np.ndarray, scale: Scale) -> None:
    """Make more RNA a higher value. Among raw cycles, 0 or less marks an undetected well."""
    if not scale.is_delta_ct:
        cycles[cycles <= 0] = LAST_CYCLE
    cycles[:] = np.maximum(LAST_CYCLE - cycles, scale.floor)


def _log_ratios(ratios: np.ndarray) -> None:
    """Take log2 of fold changes. One of 0 or less has no logarithm, and becomes missing."""
    ratios[ratios <= 0] = np.nan
    ratios[:] = np.log2(ratios)


def _log_amounts(values: Any, totals: np.ndarray | None, scale: Scale) -> None:
    """Take log(1 + factor * value), with a factor for each sample. A negative value counts as 0."""
    from hope4genes._kernels.logarithm import log_rows

    if scale.needs_totals:
        assert totals is not None
        factors = _NEW_TOTAL[scale.transform] / np.where(totals > 0, totals, np.inf)
    else:
        factors = np.full(values.shape[0], scale.gain)
    per_natural_log = 1.0 if scale.transform == "cp10k" else 1 / np.log(2)
    # as_rows would copy any other array, and the change would be lost.
    assert not isinstance(values, np.ndarray) or values.flags.c_contiguous
    data, _, indptr, _ = as_rows(values)
    log_rows(data, indptr, factors, per_natural_log)
