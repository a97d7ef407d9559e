"""The one rule for what kind of values a matrix holds. Every route goes by it."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

from hope4genes._data.block import are_absolute, as_rows, cleaned, dense, stored_values
from hope4genes._decide.outliers import medians
from hope4genes._errors import Hope4GenesError, examples
from hope4genes._log import Log
from hope4genes._model.cohort import FEW_SAMPLES
from hope4genes._model.scale import DESCRIPTIONS, EACH, FIRST_CYCLE, LAST_CYCLE, USUAL_CYCLE, Scale

LOGS, LINEAR, COUNTS = range(3)
# No log2 expression value reaches the first. Percentages reach the second, but are not skewed.
# Background-subtracted intensities go below 0, but pass the third.
_ABOVE_LOGS, _ABOVE_PERCENT, _ABOVE_RATIOS = 30.0, 100.0, 500.0
_STRAY_SHARE = 0.002  # so few values cannot decide the scale
_ODD_SAMPLES, _ODD_CELLS = 0.25, 0.02  # nor can so few samples
_SKEWED = 1.1  # SD over mean, where a log-normal's mean is 1.5 times its median
# Corrected counts of cells are below the first density, and small whole counts below the second.
_SPARSE, _OFTEN_ZERO = 0.3, 0.7
_SINGLE_CELL_DEPTH = 100_000
# No ln(counts per 10,000 + 1) exceeds the first, and no log2 expression value the second.
_MOST_NATURAL, MOST_BINARY, _MANY_ZEROS = 9.22, 50.0, 0.2
_AT_FLOOR, _FEWEST_IN_TAIL = 0.25, 4
# Logs never have so long a tail as unlogged values do. Fold changes lie about 1 besides.
_LINEAR_SKEW, _RATIO_SKEW, _ABOUT_ONE, _FEWEST_FOR_SHAPE = 3.0, 1.0, 0.5, 20
_ABOVE_NOTHING = 10.0  # a 0 among logs that are all above this was not measured
# A sample that is logged alone gets about the typical value of counts per million.
_TYPICAL = 6.0


def decide_scale(
    values: Any,
    totals: Callable[[], np.ndarray],
    given: str | None,
    log: Log,
    *,
    by_shape: bool = False,
) -> Scale:
    """From samples x the genes in use, so that a table and its marker rows get the same answer.

    `given` is the user's transform, and `totals` reads the sum of each of these samples.
    With `by_shape`, fold changes and small unlogged values are recognised too.
    """
    if np.isinf(stored_values(values)).any():
        log.say("infinite")
    missing = None if given not in (None, "none", "ct") else _missing_code(values, log)
    listed = stored_values(values := cleaned(values, missing))
    density = np.count_nonzero(listed) / max(values.shape[0] * values.shape[1], 1)
    usual = _usual(signs := _signs(values), density)
    kind = int(_kinds(signs[:, usual].sum(axis=1), usual.sum() * values.shape[1]))
    transform, reason = (given, "") if given else _transform(kind, totals)
    gain = 1.0
    is_open = not given and density > _OFTEN_ZERO
    if by_shape and is_open and (shape := _shape(values, usual)):
        transform, reason, gain = shape
    elif by_shape and reason == "logs" and not is_open and _have_a_tail(values, usual):
        transform, reason = "log2", "unlogged values of cells"
    if transform == "ct":
        return as_cycles(Scale(transform, missing=missing), values)
    if transform != "none" and not given:
        log.say("transform", seen=reason, change=DESCRIPTIONS[transform])
    if transform != "none" and (listed < 0).any():
        log.say("negative", transform=transform)
    top = np.nanmax(np.abs(listed), initial=0)
    if reason == "logs" and top > _ABOVE_PERCENT:
        n_far = np.count_nonzero(np.abs(listed) > _ABOVE_LOGS)
        if n_far <= _STRAY_SHARE * np.count_nonzero(listed):
            log.say("strays", size=float(top))
    if not usual.all():
        top = np.nanmax(np.abs(listed := stored_values(values[usual])), initial=0)
    # Single-cell tools take natural logarithms, and nearly all others take base 2.
    is_natural = density < 1 - _MANY_ZEROS and top <= _MOST_NATURAL
    unit = 1.0 if transform == "cp10k" or (transform == "none" and is_natural) else np.log(2)
    scale = Scale(transform, reason, missing=missing, sparse=bool(density < 0.5), gain=gain)
    return scale._replace(
        is_absolute=are_absolute(listed) if transform == "none" else transform != "ratio",
        unit=float(unit) if transform != "none" or top <= MOST_BINARY else 0.0,
        duplicates="sum" if scale.needs_totals else "mean",
    )


def _signs(values: Any) -> np.ndarray:
    from hope4genes._kernels.logarithm import signs

    data, _, indptr, _ = as_rows(values)
    return signs(data, indptr, np.array([1, _ABOVE_LOGS, _ABOVE_PERCENT, _ABOVE_RATIOS]))


def _kinds(signs: np.ndarray, n_values: int) -> np.ndarray:
    """The rule itself, for the `signs` of each of some samples, or for their sum."""
    count, whole, negative, total, positive, squares, *above = signs
    reaches_logs, reaches_percent, reaches_ratios = (n > _STRAY_SHARE * count for n in above[1:])
    is_skewed = squares * (count - negative) > (1 + _SKEWED**2) * positive**2
    is_raw = reaches_percent | (reaches_logs & is_skewed)
    # Estimated counts (RSEM, Salmon) are mostly whole. Corrected ones of cells are just sparse.
    are_counts = is_raw & ((2 * whole > count) | (count < _SPARSE * n_values))
    are_counts |= (whole == count) & (above[0] > 0) & (count < _OFTEN_ZERO * n_values)
    are_subtracted = reaches_ratios & is_skewed & (total > 0)
    return np.where(negative > 0, are_subtracted * LINEAR, np.where(are_counts, COUNTS, is_raw))


def _usual(signs: np.ndarray, density: float) -> np.ndarray:
    """A few samples with large values among logs, or the reverse, must not decide for the rest."""
    is_large, n = signs[7] > 0, signs.shape[1]
    odd = is_large if 2 * is_large.sum() < n else ~is_large
    # Among cells, a whole type may have no marker that is large.
    are_few = n >= 4 and odd.sum() <= max(1, n * (_ODD_SAMPLES if density > 0.5 else _ODD_CELLS))
    return ~(odd & are_few)


def _transform(kind: int, totals: Callable[[], np.ndarray]) -> tuple[str, str]:
    """For values of this kind, with the reason."""
    if kind == LOGS:
        return "none", "logs"
    sums = (sums := totals())[sums > 0]
    low, median, high = np.quantile(sums, [0.1, 0.5, 0.9]) if len(sums) else (1, 1, 1)
    if kind == COUNTS:
        transform = "cp10k" if median < _SINGLE_CELL_DEPTH else "cpm"
        return transform, f"raw counts (median total {median:,.0f})"
    if high > 2 * low and median >= _SINGLE_CELL_DEPTH:
        return "cpm", "unlogged values whose totals differ between samples"
    return "log2", "unlogged values, such as TPM or intensities"


def as_cycles(scale: Scale, values: Any) -> Scale:
    """Return the scale that turns over these values, which are qPCR cycles."""
    cycles = stored_values(cleaned(values, scale.missing))
    detected = cycles[cycles < np.nanmax(cycles, initial=0)]
    floor = max(LAST_CYCLE - np.ceil(detected.max()) - 1, 0.0) if len(detected) else 0.0
    return scale._replace(
        transform="ct",
        is_absolute=True,
        unit=float(np.log(2)),
        sparse=False,
        floor=floor,
        is_delta_ct=_are_delta_ct(cycles),
    )


def _are_delta_ct(cycles: np.ndarray) -> bool:
    """Return whether cycles reach down to 0. Among raw ones, 0 or -1 marks an undetected well."""
    early = np.unique(cycles[cycles < FIRST_CYCLE])
    return len(early) > 1 or bool((early > 0).any())


def _shape(values: Any, usual: np.ndarray) -> tuple[str, str, float] | None:
    """The transform, reason and gain for fold changes and small unlogged values."""
    values = dense(values)[usual]
    seen = values[values == values]
    if len(seen) < _FEWEST_FOR_SHAPE or (low := seen.min()) < 0 or not (seen % 1).any():
        return None
    top = seen.max()
    if low == top or values.shape[1] < _FEWEST_FOR_SHAPE:
        return None
    if (skew := _skew(seen)) > _RATIO_SKEW and 0 < low < 2**-_ABOUT_ONE:
        distances = np.abs(np.log2(medians(values).clip(low)))
        if np.median(distances) < _ABOUT_ONE:
            return "ratio", "fold changes", 1.0
    if top <= _ABOVE_PERCENT and skew > _LINEAR_SKEW:
        gain = _TYPICAL**2 / np.median(seen[seen > 0])
        return "log2", "small unlogged values", float(2 ** max(0, np.round(np.log2(gain))))
    return None


def _have_a_tail(values: Any, usual: np.ndarray) -> bool:
    """Whether skewed values run on past any log of cells, and not just in a few strays."""
    listed = stored_values(values if usual.all() else values[usual])
    far = np.unique(listed[(listed > _MOST_NATURAL / np.log(2)) & (listed < _ABOVE_LOGS)])
    return len(far) >= _FEWEST_IN_TAIL and _skew(listed[listed > 0]) > _LINEAR_SKEW


def _skew(values: np.ndarray) -> float:
    gaps = values - values.mean()
    return np.mean(gaps * gaps * gaps) / values.std() ** 3


def refuse_two_scales(values: Any, samples: pd.Index) -> None:
    """Stop if so many samples are unlogged among logs that neither kind is the outlier."""
    signs = _signs(values := cleaned(values))
    count, whole, _, _, positive, squares, _, above_logs, _, above_ratios = signs
    is_raw = (_kinds(signs, values.shape[1]) != LOGS) & (above_ratios > 0)
    is_logged = (above_logs == 0) & (whole < count / 2) & (squares * count < 1.5 * positive**2)
    is_logged &= count > max(_FEWEST_FOR_SHAPE, _OFTEN_ZERO * values.shape[1])
    if min(is_raw.sum(), is_logged.sum()) > max(1, _ODD_SAMPLES * len(samples)):
        raise Hope4GenesError(
            f"Some samples hold logs ({examples(samples[is_logged], 3)}), and others do not "
            f"({examples(samples[is_raw], 3)}). Put them on one scale, or classify them apart."
        )


def _missing_code(values: Any, log: Log) -> float | None:
    """The one number, such as -999 or 0, that lies far from values that are otherwise logs."""
    listed = stored_values(values)
    has_zeros = np.count_nonzero(listed) < values.shape[0] * values.shape[1]
    rest = listed[np.isfinite(listed) & (listed != 0)] if has_zeros else listed[:0]
    are_high = len(rest) > _FEWEST_FOR_SHAPE and USUAL_CYCLE < rest.mean() < MOST_BINARY
    if are_high and rest.min() > _ABOVE_NOTHING and (rest % 1).any():
        log.say("missing_code", number=0.0)
        return 0.0
    is_far = (np.abs(listed) > MOST_BINARY) & np.isfinite(listed)
    if not is_far.any() or np.ptp(far := listed[is_far]):
        return None
    code, rest = float(far[0]), listed[~is_far]
    is_a_code = len(far) > 2 or set(f"{abs(code):.0f}") == {"9"}
    if abs(code) < 99 or code % 1 or not is_a_code or not (rest > np.floor(rest)).any():
        return None
    log.say("missing_code", number=code)
    return code


def floors_of(values: np.ndarray) -> np.ndarray | None:
    """Each gene's least value, if these are scaled counts: about 0, and often at that value."""
    if len(values) < FEW_SAMPLES or not (values < 0).any():
        return None
    floors = np.fmin.reduce(values, axis=0)
    return np.nan_to_num(floors) if np.mean(values == floors) > _AT_FLOOR else None


def log_each(values: Any) -> None:
    """The transform `EACH`, in place."""
    from hope4genes._kernels.logarithm import log_chosen_rows

    data, _, indptr, _ = as_rows(values)
    if len(raw := np.flatnonzero(_kinds(_signs(values), values.shape[1]))):
        log_chosen_rows(data, indptr, raw, _TYPICAL)


def apply_transform(values: Any, totals: np.ndarray | None, scale: Scale) -> None:
    """Transform a float64 array or CSR matrix in place. A negative value counts as 0."""
    from hope4genes._kernels.logarithm import log_rows

    if scale.transform in ("none", EACH):  # which needs whole samples
        return
    if scale.transform in ("ct", "ratio"):
        x = stored_values(values)
        if not scale.is_delta_ct:
            x[x <= 0] = np.nan if scale.transform == "ratio" else LAST_CYCLE
        x[:] = np.log2(x) if scale.transform == "ratio" else np.maximum(LAST_CYCLE - x, scale.floor)
        return
    factors = np.full(values.shape[0], scale.gain)
    if scale.needs_totals:
        assert totals is not None
        factors = (1e6 if scale.transform == "cpm" else 1e4) / np.where(totals > 0, totals, np.inf)
    # as_rows would copy any other array, and the change would be lost.
    assert not isinstance(values, np.ndarray) or values.flags.c_contiguous
    data, _, indptr, _ = as_rows(values)
    log_rows(data, indptr, factors, 1.0 if scale.transform == "cp10k" else 1 / np.log(2))
