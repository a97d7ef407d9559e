"""Recognise raw values, and bring them to a log scale."""

from typing import Any

import numpy as np

from hope4genes._log import Log
from hope4genes._model.block import as_rows, stored_values

# No log2 expression value reaches the first. Percentages reach the second, but are not skewed.
_ABOVE_LOGS, _ABOVE_PERCENT = 30.0, 100.0
_STRAY_SHARE = 0.002  # so few values cannot decide the scale
_ODD_SAMPLES, _ODD_CELLS = 0.25, 0.02  # nor can so few samples
_SINGLE_CELL_DEPTH = 100_000
_AT_FLOOR, _FEWEST_FOR_FLOORS = 0.25, 12

# Not an option: each sample is judged and scaled alone, by the genes in use. A sample's typical
# value is set to about that of counts per million, or per 10,000 in a cell.
EACH, _TYPICAL = "each", 6.0

DESCRIPTIONS = {
    "none": "used as they are",
    "log2": "changed to log2(x + 1)",
    "cpm": "changed to log2(counts per million + 1)",
    "cp10k": "changed to ln(counts per 10,000 + 1)",
    EACH: "logged in any sample that held counts or other unlogged values",
}


def needs_totals(transform: str) -> bool:
    """Whether the transform divides by each sample's total."""
    return transform in ("cpm", "cp10k")


def kind_of(values: Any) -> str:
    """'counts', 'linear' or 'log', from samples x markers, dense or sparse.

    Only the markers are looked at, so a table and its marker rows get the same answer.
    """
    values = _without_odd_samples(values)
    listed = stored_values(values).ravel()
    nonzero = listed[np.isfinite(listed) & (listed != 0)]
    if nonzero.size == 0:
        return "log"

    def reaches(level: float) -> bool:
        return bool(np.count_nonzero(nonzero > level) > _STRAY_SHARE * nonzero.size)

    if nonzero.min() < 0:  # background-subtracted intensities have an upper tail and no lower one
        return "linear" if reaches(500) and nonzero.mean() > 0 and _is_skewed(nonzero) else "log"
    is_raw = reaches(_ABOVE_PERCENT) or (reaches(_ABOVE_LOGS) and _is_skewed(nonzero))
    density = nonzero.size / (values.shape[0] * values.shape[1])
    whole = np.count_nonzero(nonzero == np.rint(nonzero)) / nonzero.size
    # Estimated counts (RSEM, Salmon) are mostly whole. Corrected ones of cells are just sparse.
    if is_raw and (whole > 0.5 or density < 0.3):
        return "counts"
    if density < 0.7 and whole == 1 and nonzero.max() > 1:
        return "counts"
    return "linear" if is_raw else "log"


def _without_odd_samples(values: Any) -> Any:
    """A few samples with large values among logs, or the reverse, must not decide for the rest."""
    n, size = values.shape[0], values.shape[0] * values.shape[1]
    is_large = np.asarray((values > _ABOVE_LOGS).sum(axis=1)).ravel() > 0
    odd = is_large if 2 * is_large.sum() < n else ~is_large
    if not odd.any():
        return values
    listed = np.count_nonzero(stored_values(values))
    # Among cells, a whole type may have no marker that is large.
    most = _ODD_SAMPLES if listed > size / 2 else _ODD_CELLS
    return values[~odd] if n >= 4 and odd.sum() <= max(1, most * n) else values


def missing_code(values: Any, transform: str | None, log: Log) -> float | None:
    """The one whole number, such as -999, that lies far outside values that are otherwise logs."""
    if transform not in (None, "none"):  # the user says that they are not logs
        return None
    listed = stored_values(values)
    is_far = (np.abs(listed) > _ABOVE_LOGS) & np.isfinite(listed)
    if not is_far.any() or np.ptp(far := listed[is_far]):
        return None
    code = float(far[0])
    is_a_code = len(far) > 2 or set(f"{abs(code):.0f}") == {"9"}
    if abs(code) < 99 or code % 1 or not is_a_code or not raw_signs(listed[~is_far])[1]:
        return None
    log.say("missing_code", number=code)
    return code


def floors_of(values: np.ndarray) -> np.ndarray | None:
    """Each gene's least value, if these are scaled counts: about 0, and often at that value."""
    if len(values) < _FEWEST_FOR_FLOORS or not (values < 0).any():
        return None
    floors = np.fmin.reduce(values, axis=0)
    return floors if np.mean(values == floors) > _AT_FLOOR else None


def raw_signs(values: Any) -> tuple[bool, bool]:
    """Whether the values' type or size rules out logs, and if not, whether any has a fraction."""
    listed = stored_values(values)
    if listed.dtype.kind != "f" or (listed > _ABOVE_LOGS).any():
        return True, False
    return False, bool((listed > np.floor(listed)).any())


def look_like_logs(signs: np.ndarray) -> bool:
    """From the `raw_signs` of all of a matrix's parts, one to a row."""
    return bool(signs[:, 1].any() and not signs[:, 0].any())


def review_strays(listed: np.ndarray, log: Log) -> None:
    """Warn of a few values far outside a log scale, such as 9999 for a missing one."""
    sizes = np.abs(listed[np.isfinite(listed)])
    is_few = np.count_nonzero(sizes > _ABOVE_LOGS) <= _STRAY_SHARE * np.count_nonzero(sizes)
    if is_few and sizes.max(initial=0) > _ABOVE_PERCENT:
        log.warn(
            f"The values look like logs and were used as they are, but a few reach "
            f"{sizes.max():,.0f} in size. If those stand for missing values, write NA. If the "
            "values are not logs, set transform=."
        )


def _is_skewed(nonzero: np.ndarray) -> bool:
    """Whether the mean of the positive values is over 1.5 times their median."""
    positive = nonzero[nonzero > 0]
    return bool(np.count_nonzero(positive < positive.mean() / 1.5) > len(positive) / 2)


def choose_transform(kind: str, totals: np.ndarray, log: Log) -> str:
    """The transform for raw values of this kind, given the samples' totals."""
    totals = totals[totals > 0]
    low, median, high = np.quantile(totals, [0.1, 0.5, 0.9]) if len(totals) else (1, 1, 1)
    if kind == "counts":
        transform = "cp10k" if median < _SINGLE_CELL_DEPTH else "cpm"
        seen = f"raw counts (median total {median:,.0f})"
    elif high > 2 * low and median >= _SINGLE_CELL_DEPTH:
        transform, seen = "cpm", "unlogged values whose totals differ between samples"
    else:
        transform, seen = "log2", "unlogged values, such as TPM or intensities"
    log.note(
        f"The values look like {seen}, so they were {DESCRIPTIONS[transform]}. "
        "Set transform= to override."
    )
    return transform


def log_each(values: Any) -> None:
    """The transform `EACH`, in place."""
    from hope4genes._kernels.logarithm import log_raw_rows

    data, _, indptr, _ = as_rows(values)
    log_raw_rows(data, indptr, _ABOVE_LOGS, _TYPICAL)


def apply_transform(values: Any, totals: np.ndarray | None, transform: str) -> None:
    """Transform a float64 array or CSR matrix in place. A negative value counts as 0."""
    if transform in ("none", EACH):  # the second needs whole samples
        return
    from hope4genes._kernels.logarithm import log_rows

    factors = np.ones(values.shape[0])
    if needs_totals(transform):
        assert totals is not None
        factors = (1e6 if transform == "cpm" else 1e4) / np.where(totals > 0, totals, np.inf)
    # as_rows would copy any other array, and the change would be lost.
    assert not isinstance(values, np.ndarray) or values.flags.c_contiguous
    data, _, indptr, _ = as_rows(values)
    log_rows(data, indptr, factors, 1.0 if transform == "cp10k" else 1 / np.log(2))
