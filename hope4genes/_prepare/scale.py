"""Decide what scale a matrix is on, and so which transform brings it to logs.

Every route goes by `decide_scale`. The *density* of some values is the share that is not 0.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

from hope4genes._data.block import are_absolute, cleaned, dense, stored_values
from hope4genes._decide.outliers import medians
from hope4genes._errors import Hope4GenesError, examples
from hope4genes._log import Log
from hope4genes._model.cohort import FEW_SAMPLES
from hope4genes._model.scale import DESCRIPTIONS, FIRST_CYCLE, LAST_CYCLE, USUAL_CYCLE, Scale
from hope4genes._prepare.kinds import (
    ABOVE_LOGS,
    ABOVE_PERCENT,
    COUNTS,
    DENSITY_OF_SMALL_COUNTS,
    LOGS,
    STRAY_SHARE,
    Tallies,
    kinds_of,
    tally,
)
from hope4genes._prepare.transform import TYPICAL_VALUE

# Under this density most values are 0, and the matrix counts as sparse.
_SPARSE_DENSITY = 0.5
# Up to this share of the samples may be on another scale without deciding for the rest.
_SHARE_OF_ODD_SAMPLES = 0.25
# Among cells that share is smaller, since a whole type may have no marker that is large.
_SHARE_OF_ODD_CELLS = 0.02
# Among fewer samples than this, none can be called the odd one.
_FEWEST_TO_TELL_ODD = 4

# A median total under this is that of single cells.
_SINGLE_CELL_DEPTH = 100_000
# Totals are compared at these quantiles, so that a few odd samples do not count.
_LOW_MEDIAN_HIGH = 0.1, 0.5, 0.9
# Samples whose totals differ by more than this factor are each divided by their total.
_UNEQUAL_TOTALS = 2

# No ln(counts per 10,000 + 1) exceeds this.
_MOST_NATURAL = 9.22
# No log2 expression value exceeds this.
MOST_BINARY = 50.0
# Logs with over this share of zeros may be those of single cells.
_MANY_ZEROS = 0.2

# Fewer values than this show no shape.
_FEWEST_FOR_SHAPE = 20
# Logs never have so long a tail as unlogged values do, whose skewness passes this.
_LINEAR_SKEW = 3.0
# Fold changes have a long tail too, with a skewness over this.
_RATIO_SKEW = 1.0
# Among fold changes, a typical gene's median is within this many doublings of 1.
_ABOUT_ONE = 0.5
# Fewer distinct large values than this are strays, and no tail.
_FEWEST_IN_TAIL = 4
# Logs vary little: their mean square is under this many times their squared mean.
_MEAN_SQUARE_OF_LOGS = 1.5

# A 0 among logs that are all above this was not measured.
_FAR_ABOVE_ZERO = 10.0
# A code for a missing value is at least as far from 0 as this one.
_SMALLEST_CODE = 99
# A far number that is not all nines must stand this often to be taken for such a code.
_FEWEST_REPEATS_OF_A_CODE = 3

# Scaled counts were often 0, so over this share of them lies at its gene's least value.
_SHARE_AT_FLOOR = 0.25


def decide_scale(
    values: Any,
    totals: Callable[[], np.ndarray],
    given: str | None,
    log: Log,
    *,
    by_shape: bool = False,
) -> Scale:
    """Return the scale of `values`, which are samples x the genes in use.

    No other gene is looked at, so that a table and its marker rows get the same answer. `given` is
    the user's transform, and `totals` reads the sum of each of these samples. With `by_shape`, fold
    changes and small unlogged values are recognised too.
    """
    if np.isinf(stored_values(values)).any():
        log.say("infinite")
    may_be_logs = given in (None, "none", "ct")
    missing = _missing_code(values, log) if may_be_logs else None
    values = cleaned(values, missing)
    if given == "ct":
        return as_cycles(Scale("ct", missing=missing), values)

    stored = stored_values(values)
    density = np.count_nonzero(stored) / max(values.shape[0] * values.shape[1], 1)
    tallies = tally(values)
    is_usual = _usual_samples(tallies, density)
    usual_values = values if is_usual.all() else values[is_usual]
    if given:
        scale = Scale(given)
    else:
        kind = int(kinds_of(tallies.pooled(is_usual), is_usual.sum() * values.shape[1]))
        scale = _scale_of_kind(kind, totals)
        if by_shape:
            scale = _revised_by_shape(scale, usual_values, density)
        if scale.transform != "none":
            log.say("transform", seen=scale.reason, change=DESCRIPTIONS[scale.transform])

    _review_values(stored, scale, log)
    return _described(scale._replace(missing=missing), stored_values(usual_values), density)


def _usual_samples(tallies: Tallies, density: float) -> np.ndarray:
    """Return a mask without the few samples that have large values among logs, or the reverse."""
    is_large = tallies.n_above_logs > 0
    n_samples = len(is_large)
    is_odd = is_large if 2 * is_large.sum() < n_samples else ~is_large
    share = _SHARE_OF_ODD_SAMPLES if density > _SPARSE_DENSITY else _SHARE_OF_ODD_CELLS
    if n_samples >= _FEWEST_TO_TELL_ODD and is_odd.sum() <= max(1, n_samples * share):
        return ~is_odd
    return np.ones(n_samples, bool)


def _scale_of_kind(kind: int, totals: Callable[[], np.ndarray]) -> Scale:
    """Return the transform for values of this kind, with the reason."""
    if kind == LOGS:
        return Scale("none", "logs")
    sums = totals()
    sums = sums[sums > 0]
    low, median, high = np.quantile(sums, _LOW_MEDIAN_HIGH) if len(sums) else (1, 1, 1)
    if kind == COUNTS:
        transform = "cp10k" if median < _SINGLE_CELL_DEPTH else "cpm"
        return Scale(transform, f"raw counts (median total {median:,.0f})")
    if high > _UNEQUAL_TOTALS * low and median >= _SINGLE_CELL_DEPTH:
        return Scale("cpm", "unlogged values whose totals differ between samples")
    return Scale("log2", "unlogged values, such as TPM or intensities")


def _revised_by_shape(scale: Scale, values: Any, density: float) -> Scale:
    """Return the scale, or another if a long tail shows what the size of the values did not."""
    if density > DENSITY_OF_SMALL_COUNTS:
        return _scale_of_shape(dense(values)) or scale
    if scale.reason == "logs" and _pass_the_logs_of_cells(stored_values(values)):
        return Scale("log2", "unlogged values of cells")
    return scale


def _scale_of_shape(values: np.ndarray) -> Scale | None:
    """Return the scale of fold changes or of small unlogged values. None if these are neither."""
    observed = values[~np.isnan(values)]
    if min(len(observed), values.shape[1]) < _FEWEST_FOR_SHAPE:
        return None
    least = observed.min()
    greatest = observed.max()
    if least < 0 or least == greatest or not (observed % 1).any():
        return None
    skewness = _skewness(observed)
    if skewness > _RATIO_SKEW and 0 < least < 2**-_ABOUT_ONE:
        doublings_from_one = np.abs(np.log2(medians(values).clip(least)))
        if np.median(doublings_from_one) < _ABOUT_ONE:
            return Scale("ratio", "fold changes")
    if skewness > _LINEAR_SKEW and greatest <= ABOVE_PERCENT:
        return Scale("log2", "small unlogged values", gain=_gain_for(observed))
    return None


def _gain_for(small_values: np.ndarray) -> float:
    """Return the power of 2 that lifts these values well above the 1 that log2(x + 1) adds."""
    wanted = TYPICAL_VALUE**2 / np.median(small_values[small_values > 0])
    return float(2 ** max(0, np.round(np.log2(wanted))))


def _pass_the_logs_of_cells(stored: np.ndarray) -> bool:
    """Return whether skewed values run on past any log of cells, and not just in a few strays."""
    greatest_log2 = _MOST_NATURAL / np.log(2)
    tail = np.unique(stored[(stored > greatest_log2) & (stored < ABOVE_LOGS)])
    return len(tail) >= _FEWEST_IN_TAIL and _skewness(stored[stored > 0]) > _LINEAR_SKEW


def _skewness(values: np.ndarray) -> float:
    deviations = values - values.mean()
    return np.mean(deviations * deviations * deviations) / values.std() ** 3


def _review_values(stored: np.ndarray, scale: Scale, log: Log) -> None:
    """Warn of negative values that are to be logged, and of a few huge ones among logs."""
    if scale.transform != "none" and (stored < 0).any():
        log.say("negative", transform=scale.transform)
    if scale.reason != "logs":
        return
    sizes = np.abs(stored)
    largest = np.nanmax(sizes, initial=0)
    if largest > ABOVE_PERCENT:
        n_far = np.count_nonzero(sizes > ABOVE_LOGS)
        if n_far <= STRAY_SHARE * np.count_nonzero(stored):
            log.say("strays", size=float(largest))


def _described(scale: Scale, stored: np.ndarray, density: float) -> Scale:
    """Return the scale with the fields that follow from its transform and from the values."""
    if scale.transform == "none":
        is_absolute = are_absolute(stored)
        unit = _unit_of_logs(stored, density)
    else:
        is_absolute = scale.transform != "ratio"
        unit = 1.0 if scale.transform == "cp10k" else float(np.log(2))
    return scale._replace(
        is_absolute=is_absolute,
        unit=unit,
        sparse=bool(density < _SPARSE_DENSITY),
        duplicates="sum" if scale.needs_totals else "mean",
    )


def _unit_of_logs(logs: np.ndarray, density: float) -> float:
    """Return the natural logarithm of the likely base of these logs, or 0 if they are too large."""
    largest = np.nanmax(np.abs(logs), initial=0)
    if largest > MOST_BINARY:
        return 0.0
    # Single-cell tools take natural logarithms, and nearly all others take base 2.
    are_of_cells = density < 1 - _MANY_ZEROS and largest <= _MOST_NATURAL
    return 1.0 if are_of_cells else float(np.log(2))


def _missing_code(values: Any, log: Log) -> float | None:
    """Return the one number, such as -999 or 0, that lies far from values that are otherwise logs.

    It stands for a missing value. None if there is no such number.
    """
    stored = stored_values(values)
    has_zeros = np.count_nonzero(stored) < values.shape[0] * values.shape[1]
    code = 0.0 if has_zeros and _are_far_above_zero(stored) else _far_code(stored)
    if code is not None:
        log.say("missing_code", number=code)
    return code


def _are_far_above_zero(stored: np.ndarray) -> bool:
    """Return whether the values other than 0 are logs so high that a 0 cannot be one of them."""
    nonzero = stored[np.isfinite(stored) & (stored != 0)]
    if len(nonzero) <= _FEWEST_FOR_SHAPE:
        return False
    are_high_logs = USUAL_CYCLE < nonzero.mean() < MOST_BINARY
    return bool(are_high_logs and nonzero.min() > _FAR_ABOVE_ZERO and (nonzero % 1).any())


def _far_code(stored: np.ndarray) -> float | None:
    """Return the only number that is too large for a log, if it looks like a code such as -999."""
    is_far = (np.abs(stored) > MOST_BINARY) & np.isfinite(stored)
    if not is_far.any():
        return None
    far = stored[is_far]
    code = float(far[0])
    if np.ptp(far) or abs(code) < _SMALLEST_CODE or code % 1:
        return None
    is_all_nines = set(f"{abs(code):.0f}") == {"9"}
    if not is_all_nines and len(far) < _FEWEST_REPEATS_OF_A_CODE:
        return None
    # Among whole numbers, it may well be a count.
    rest = stored[~is_far]
    return code if (rest > np.floor(rest)).any() else None


def as_cycles(scale: Scale, values: Any) -> Scale:
    """Return the scale that turns over these values, which are qPCR cycles."""
    cycles = stored_values(cleaned(values, scale.missing))
    # The highest cycle is taken for that of the undetected wells.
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


def refuse_two_scales(values: Any, samples: pd.Index) -> None:
    """Stop if so many samples are unlogged among logs that neither kind is the outlier."""
    tallies = tally(cleaned(values))
    n_genes = values.shape[1]
    is_unlogged = (kinds_of(tallies, n_genes) != LOGS) & (tallies.n_above_ratios > 0)
    is_logged = _are_clearly_logs(tallies, n_genes)
    if min(is_unlogged.sum(), is_logged.sum()) > max(1, _SHARE_OF_ODD_SAMPLES * len(samples)):
        raise Hope4GenesError(
            f"Some samples hold logs ({examples(samples[is_logged], 3)}), and others do not "
            f"({examples(samples[is_unlogged], 3)}). Put them on one scale, or classify them apart."
        )


def _are_clearly_logs(tallies: Tallies, n_genes: int) -> np.ndarray:
    """Return whether each sample holds logs, and cannot just be a shallow one of counts."""
    n_nonzero = tallies.n_nonzero
    is_small = tallies.n_above_logs == 0
    is_mostly_fractional = tallies.n_whole < n_nonzero / 2
    varies_little = (
        tallies.positive_squares * n_nonzero < _MEAN_SQUARE_OF_LOGS * tallies.positive_total**2
    )
    is_seldom_zero = n_nonzero > max(_FEWEST_FOR_SHAPE, DENSITY_OF_SMALL_COUNTS * n_genes)
    return is_small & is_mostly_fractional & varies_little & is_seldom_zero


def floors_of(values: np.ndarray) -> np.ndarray | None:
    """Return each gene's least value, if the values are counts whose genes were then scaled.

    Such values go below 0, and often lie at that least value, which is what a count of 0 became.
    """
    if len(values) < FEW_SAMPLES or not (values < 0).any():
        return None
    floors = np.fmin.reduce(values, axis=0)
    return np.nan_to_num(floors) if np.mean(values == floors) > _SHARE_AT_FLOOR else None
