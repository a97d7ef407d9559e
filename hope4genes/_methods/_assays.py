"""Join the outcomes of several assays of the same samples, whatever their methods.

The assays are taken as independent, so their log odds add. Each has been tempered by the root of
its mean lead, so the sum is divided by the root of their number.
"""

from dataclasses import fields
from typing import NamedTuple

import numpy as np

from hope4genes._data.columns import FLAGS
from hope4genes._model.outcome import Outcome

_OUTLIER, _WEAK = FLAGS.index("outlier"), FLAGS.index("weak")


class Assay(NamedTuple):
    """One assay's outcome, and where its samples and classes stand among all."""

    outcome: Outcome
    samples: np.ndarray
    classes: np.ndarray


def join(assays: list[Assay], n: int, are_shares: bool) -> Outcome:
    """Of `n` samples. One that only one assay can call keeps that assay's outcome."""
    from scipy import special

    from hope4genes._kernels.graded import softmax
    from hope4genes._kernels.rows import top_two

    own = _stacked(assays, n)
    has = own["informative"] == 1
    count, rows = has.sum(axis=0), np.arange(n)

    def mean(values: np.ndarray) -> np.ndarray:
        return (np.where(has.T, values.T, 0).sum(axis=-1) / np.maximum(count, 1)).T

    scores = mean(own["scores"])
    if are_shares:
        # An assay that saw no marker of a class ranks it last, and does not rule it out.
        last = np.where(own["scores"] > 0, own["scores"], 1).min(axis=2, keepdims=True)
        logs = mean(np.log(np.fmax(own["scores"], last))) * np.sqrt(count)[:, None]
        scores = softmax(np.where(scores > 0, logs, -np.inf), 1.0)[0]
    winner, second = top_two(scores)
    agrees = has & (own["winner"] == winner)
    # Fisher's rule, in which an assay that calls another class gives no evidence.
    surprise = -np.log(np.where(agrees, own["p_value"], 1).clip(1e-300)).sum(axis=0)
    joint: dict[str, np.ndarray] = {"flag": _flags(own["flag"], has), "scores": scores}
    joint |= {name: mean(own[name]) for name in own.keys() & {"statistic", "energy", "novelty"}}
    joint |= {"winner": winner, "second": second}
    joint["p_value"] = special.gammaincc(np.maximum(count, 1), surprise)
    if "confidence" in own:
        joint["confidence"] = (
            scores[rows, winner] if are_shares else mean(own["confidence"] * agrees)
        )
    for name, values in joint.items():
        values[count == 1] = own[name][has.argmax(axis=0), rows][count == 1]
    joint["scores"] = joint["scores"].astype(assays[0].outcome.scores.dtype)
    n_markers = np.nansum(own["n_markers"], axis=0).astype(np.int64)
    return Outcome(**joint, informative=count > 0, n_markers=n_markers)


def _stacked(assays: list[Assay], n: int) -> dict[str, np.ndarray]:
    """Each field that all outcomes have, as assays x samples, with NaN where one lacks a sample."""
    stacks = {}
    for name in (field.name for field in fields(Outcome)):
        parts = [getattr(assay.outcome, name) for assay in assays]
        if all(part is not None for part in parts):
            stacks[name] = np.full((len(assays), n, *parts[0].shape[1:]), np.nan)
            for stack, part, (_, samples, classes) in zip(stacks[name], parts, assays, strict=True):
                part = np.append(classes, -1)[part] if name in ("winner", "second") else part
                stack[samples] = part[:, np.argsort(classes)] if name == "scores" else part
    return stacks


def _flags(flags: np.ndarray, has: np.ndarray) -> np.ndarray:
    """One outlying assay spoils a sum. Any other doubt must hold in each assay that is not weak."""
    strong = has & (flags != _WEAK)
    low, high = np.where(strong, flags, np.inf).min(axis=0), np.where(strong, flags, 0).max(axis=0)
    joint = np.select([high == _OUTLIER, ~strong.any(axis=0), low == high], [_OUTLIER, _WEAK, high])
    return joint.astype(np.int64)
