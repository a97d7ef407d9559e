"""Notice samples that are on another scale or platform than the reference's cohort.

Two figures of each sample are compared with the cohort's. Its distance from the centre shows
another platform. The size of its values shows other units, such as another base of logarithm or
one logarithm too many, even where these bring it no further from the centre.
"""

import numpy as np
import pandas as pd

from hope4genes._errors import Hope4GenesError, counted, examples
from hope4genes._log import Log
from hope4genes._methods._base import Method
from hope4genes._model.block import MarkerBlock, are_absolute, are_ratios
from hope4genes._model.model import Model
from hope4genes._pipeline.transform import DESCRIPTIONS

_STRAY_SHARE = 0.02  # any large cohort has a few samples that lie rather far out
_LEAST_RESCALING = np.log(1.3)  # natural and binary logarithms differ by 1.44


def distances(model: Model, markers: MarkerBlock) -> np.ndarray:
    """Each sample's root mean square z."""
    from hope4genes._kernels.rows import root_mean_squares

    return root_mean_squares(markers.rows, model.scaling(markers.present))


def log_sizes(model: Model, markers: MarkerBlock) -> np.ndarray:
    """The log of each sample's root mean square value, with each gene's usual size as its unit."""
    from hope4genes._kernels.rows import root_mean_squares

    zeros, rest = np.zeros(len(model.centre)), model.scaling(markers.present)[2]
    scaling = zeros, 1 / np.hypot(model.centre, model.scale), rest * 0  # an absent gene stays NaN
    return np.log(np.maximum(root_mean_squares(markers.rows, scaling), 1e-300))


def typical_figures(model: Model, markers: MarkerBlock) -> dict[str, float]:
    """The summary of a cohort's distances and sizes that a reference keeps."""
    summary = {"absolute": float(are_absolute(markers.rows[0]))}
    for name, measure in (("distance", distances), ("log_size", log_sizes)):
        found = measure(model, markers)
        summary |= {f"{name}_mean": float(found.mean()), f"{name}_sd": float(found.std(ddof=1))}
    return summary


def review_drift(
    model: Model,
    transform: str,
    distance: np.ndarray,
    log_size: np.ndarray,
    samples: pd.Index,
    log: Log,
) -> None:
    """Warn if these samples are unlike the reference's own in either figure."""
    typical = model.typical
    growth = log_size - typical["log_size_mean"]
    sds = 1 + 3 / np.sqrt(len(growth))
    if abs(np.median(growth)) > max(_LEAST_RESCALING, sds * typical["log_size_sd"]):
        odd, factor = np.ones(len(samples), bool), np.exp(np.median(growth))
        seen = f"are {factor:.2g} times the size of its own cohort's"
        hint = _likely_units(transform, factor)
    else:
        odd, ratios = _far_out(model, distance)
        if not odd.any():
            return
        seen = f"lie {np.median(ratios[odd]):.2g} times as far from its centre as its own cohort's"
        hint = ""
    log.warn(
        f"{counted(int(odd.sum()), 'sample')} ({examples(samples[odd], 3)}) may be on another "
        f"scale or platform than the reference, so the calls may be wrong: the values {seen}. "
        f"They were {DESCRIPTIONS[transform]}. {hint}For a cohort, pass adapt=True. For one "
        "sample, use a reference fitted with labels= and no signature, which works across "
        "platforms."
    )


def is_other_kind(method: Method, markers: MarkerBlock) -> bool:
    """Whether these are log ratios and the model's were levels, or for profiles the reverse."""
    if (levels := method.levels()) is not None:
        return are_ratios(markers, levels)
    return method.takes == "profiles" and are_absolute(markers.rows[0])


def review_other_kind(method: Method, log: Log) -> None:
    """For data of which most `is_other_kind`."""
    if method.levels() is not None:
        raise Hope4GenesError(
            "The values lie about 0, like two-colour log ratios or z-scores, and the reference "
            "holds absolute levels. One such sample cannot be set against it. Give absolute "
            "values, or a cohort of several classes with adapt=True."
        )
    log.warn(
        "The reference was learned from log ratios, and these values are absolute levels, so the "
        "calls may be wrong. For a cohort of several classes, pass adapt=True."
    )


def warn_of_logs(transform: str, log: Log) -> None:
    """For values that look like logs, set against a reference that was fitted on counts."""
    log.warn(
        "The data may be on another scale than the reference, so the calls may be wrong: the "
        f"values look like logs, but were taken for counts and {DESCRIPTIONS[transform]}. Give "
        'counts, or pass transform="none" if that change has been made already.'
    )


def _likely_units(transform: str, factor: float) -> str:
    if transform != "none":
        return 'If they were logs already, pass transform="none". '
    if factor > 5:
        return 'If they are not logs, set transform= to "log2", or "cpm" or "cp10k" for counts. '
    return "Their logarithm may have another base. "


def _far_out(model: Model, distance: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Which samples lie oddly far from the centre or near it, and distances over the usual one."""
    typical, n = model.typical, model.origin.n_samples
    # A sample that the fit has not seen lies further out, by the variance of a Student's t.
    widening = np.sqrt((n + 1) / (n - 3))
    mean, sd = typical["distance_mean"] * widening, typical["distance_sd"] * widening

    def limit(factor: float, sds: float) -> float:
        return float(max(factor * mean, mean + sds * sd))

    middle = np.median(distance)
    # A cell with few counts lies near the centre, so only dense data can be too near.
    is_near = middle < typical["distance_mean"] / 3 and not model.preprocessing.sparse
    odd = distance > limit(1.5, 4)
    if is_near or middle > limit(1.5, 4 / np.sqrt(len(distance))):
        odd[:] = True
    elif odd.mean() <= _STRAY_SHARE:
        odd = distance > limit(3, 8)
    return odd, distance / mean
