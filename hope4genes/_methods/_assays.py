"""Join the outcomes of several assays of the same samples, whatever their methods.

The assays are taken as independent, so their log odds add. Each has been tempered by the root of
its mean lead, so the sum is divided by the root of their number.
"""

from dataclasses import fields
from typing import NamedTuple

import numpy as np

from hope4genes._data.columns import FLAGS
from hope4genes._model.outcome import Outcome

_OUTLIER = FLAGS.index("outlier")
_WEAK = FLAGS.index("weak")
# A p-value of 0 would have no logarithm.
_LEAST_P_VALUE = 1e-300


class Assay(NamedTuple):
    """One assay's outcome, and where its samples and classes stand among all."""

    outcome: Outcome
    samples: np.ndarray
    classes: np.ndarray


def join(assays: list[Assay], n_samples: int, are_shares: bool) -> Outcome:
    """Return the joint outcome. A sample that only one assay can call keeps that assay's outcome.

    `are_shares` says whether each sample's scores sum to 1, as probabilities do.
    """
    from hope4genes._kernels.rows import top_two

    stacks = _stacked(assays, n_samples)
    can_call = stacks["informative"] == 1  # assays x samples
    n_assays = can_call.sum(axis=0)

    if are_shares:
        scores = _joint_shares(stacks["scores"], can_call)
    else:
        scores = _mean(stacks["scores"], can_call)
    winner, second = top_two(scores)
    agrees = can_call & (stacks["winner"] == winner)
    joint: dict[str, np.ndarray] = {
        "winner": winner,
        "second": second,
        "scores": scores,
        "p_value": _joint_p_value(stacks["p_value"], agrees, n_assays),
        "flag": _joint_flags(stacks["flag"], can_call),
    }
    for name in ("statistic", "energy", "novelty"):
        if name in stacks:
            joint[name] = _mean(stacks[name], can_call)
    if "confidence" in stacks:
        if are_shares:
            joint["confidence"] = scores[np.arange(n_samples), winner] * _belief(stacks, can_call)
        else:
            joint["confidence"] = _mean(stacks["confidence"] * agrees, can_call)

    lone_samples = np.flatnonzero(n_assays == 1)
    their_assays = can_call.argmax(axis=0)[lone_samples]
    for name, values in joint.items():
        values[lone_samples] = stacks[name][their_assays, lone_samples]

    joint["scores"] = joint["scores"].astype(assays[0].outcome.scores.dtype)
    n_markers = np.nansum(stacks["n_markers"], axis=0).astype(np.int64)
    return Outcome(**joint, informative=n_assays > 0, n_markers=n_markers)


def _stacked(assays: list[Assay], n_samples: int) -> dict[str, np.ndarray]:
    """Return each field that all outcomes have, as assays x samples. A lacking sample is NaN."""
    stacks = {}
    for field in fields(Outcome):
        if any(getattr(assay.outcome, field.name) is None for assay in assays):
            continue
        parts = [_in_joint_classes(assay, field.name) for assay in assays]
        stack = np.full((len(assays), n_samples, *parts[0].shape[1:]), np.nan)
        for position, assay in enumerate(assays):
            stack[position, assay.samples] = parts[position]
        stacks[field.name] = stack
    return stacks


def _in_joint_classes(assay: Assay, name: str) -> np.ndarray:
    """Return a field of an assay's outcome, with its classes numbered as in the joint outcome."""
    values = getattr(assay.outcome, name)
    if name in ("winner", "second"):
        return np.append(assay.classes, -1)[values]  # -1, for no class, stays -1
    if name == "scores":
        return values[:, np.argsort(assay.classes)]
    return values


def _mean(stack: np.ndarray, can_call: np.ndarray) -> np.ndarray:
    """Return each sample's mean over the assays that can call it, or 0 if none can."""
    # Transposed, the assays are the last axis, whether or not the stack has an axis of classes.
    totals = np.where(can_call.T, stack.T, 0).sum(axis=-1)
    n_assays = can_call.sum(axis=0)
    return (totals / np.maximum(n_assays, 1)).T


def _joint_shares(shares: np.ndarray, can_call: np.ndarray) -> np.ndarray:
    """Return samples x classes probabilities, from those of assays x samples x classes."""
    from hope4genes._kernels.graded import softmax

    # An assay that saw no marker of a class ranks it last, and does not rule it out.
    least_share = np.where(shares > 0, shares, 1).min(axis=2, keepdims=True)
    logs = np.log(np.fmax(shares, least_share))
    n_assays = can_call.sum(axis=0)
    logits = _mean(logs, can_call) * np.sqrt(n_assays)[:, None]
    is_possible = _mean(shares, can_call) > 0
    joint, _ = softmax(np.where(is_possible, logits, -np.inf), 1.0)
    return joint


def _belief(stacks: dict[str, np.ndarray], can_call: np.ndarray) -> np.ndarray:
    """Return the part of a joint share that counts as its confidence.

    Each assay's confidence is a part of its call's share, and is less if the sample may be of
    another kind, for instance. Adding assays removes no such doubt, so the least part holds.
    """
    shares = np.where(can_call, np.nan_to_num(stacks["scores"]).max(axis=2), 1)
    return np.where(can_call, stacks["confidence"] / shares, 1).min(axis=0).clip(max=1)


def _joint_p_value(p_values: np.ndarray, agrees: np.ndarray, n_assays: np.ndarray) -> np.ndarray:
    """Join p-values by Fisher's rule. An assay that calls another class gives no evidence."""
    from scipy import special

    counted = np.where(agrees, p_values, 1).clip(_LEAST_P_VALUE)
    surprise = -np.log(counted).sum(axis=0)
    return special.gammaincc(np.maximum(n_assays, 1), surprise)


def _joint_flags(flags: np.ndarray, can_call: np.ndarray) -> np.ndarray:
    """Return each sample's flag, from those of assays x samples.

    One outlying assay spoils a sum. Any other doubt must hold in each assay that is not weak.
    """
    is_strong = can_call & (flags != _WEAK)
    lowest = np.where(is_strong, flags, np.inf).min(axis=0)
    highest = np.where(is_strong, flags, 0).max(axis=0)
    any_is_outlier = highest == _OUTLIER  # that is the last of the flags
    all_are_weak = ~is_strong.any(axis=0)
    all_agree = lowest == highest
    joint = np.select([any_is_outlier, all_are_weak, all_agree], [_OUTLIER, _WEAK, highest])
    return joint.astype(np.int64)
