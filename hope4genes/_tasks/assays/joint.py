"""Add up the assays' evidence.

Each assay has its own graded network. Their evidence is taken as independent, so the logits add.
A temperature is the root of a mean lead, so the squares of the temperatures add too.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from hope4genes._errors import Hope4GenesError, examples
from hope4genes._methods._base import Outcome
from hope4genes._methods._confidence import damped, damping, measured_share
from hope4genes._methods._flags import Doubts
from hope4genes._methods._significance import beyond_floor, upper_tail
from hope4genes._methods.graded.method import Graded, with_doubt
from hope4genes._methods.graded.strengths import GradedState
from hope4genes._model.block import MarkerBlock
from hope4genes._pipeline.evidence import RunEvidence

NEEDS_GRADED = 'Several assays are joined by their probabilities, which needs method="graded"'


@dataclass(frozen=True)
class Assay:
    """One assay's samples that have evidence, set among all samples and the common class order."""

    evidence: RunEvidence
    method: Graded
    state: GradedState
    markers: MarkerBlock
    samples: np.ndarray  # each one's position among all samples; -1 if R has dropped its row
    own_class: np.ndarray  # each common class's position in this assay
    strengths: np.ndarray

    @property
    def temperature(self) -> float:
        return self.state.temperature

    def rows(self, samples: np.ndarray) -> np.ndarray:
        """Each sample's row here, or -1 if it lacks this assay."""
        kept = np.flatnonzero(self.samples >= 0)
        return np.append(kept, -1)[pd.Index(self.samples[kept]).get_indexer(samples)]


def place(name: str, evidence: RunEvidence, classes: tuple[str, ...], samples: pd.Index) -> Assay:
    """One assay, set among all `classes` and `samples`."""
    method, own = evidence.method, evidence.model.panel.classes
    if not isinstance(method, Graded) or method.state is None:
        raise Hope4GenesError(f"{name}: {NEEDS_GRADED}. Fit its reference again.")
    if set(own) != set(classes):
        raise Hope4GenesError(
            f"{name} has the classes {examples(own)}, and the first assay {examples(classes)}. "
            "Give every assay markers for the same classes."
        )
    markers = evidence.store.take(np.arange(len(evidence.samples)))
    strengths = method.strengths(markers)
    usable = np.flatnonzero(markers.informative & (strengths > -np.inf).any(axis=1))
    markers, own_class = markers.take(usable), pd.Index(own).get_indexer(classes)
    places = samples.get_indexer(evidence.samples[usable])
    return Assay(
        evidence, method, method.state, markers, places, own_class, strengths[usable][:, own_class]
    )


def join(assays: list[Assay], n: int, p: int) -> tuple[Outcome, np.ndarray]:
    """The outcome of `n` samples in `p` classes, and the markers detected in each."""
    from hope4genes._kernels.graded import softmax
    from hope4genes._kernels.rows import top_two

    strengths, running, squares = np.zeros((n, p)), np.zeros((n, p), bool), np.zeros((n, 1))
    for assay in assays:
        # An assay that saw no marker of a class ranks it last, and does not rule it out.
        seen = assay.strengths > -np.inf
        last = np.where(seen, assay.strengths, np.inf).min(axis=1, keepdims=True)
        strengths[assay.samples] += np.where(seen, assay.strengths, last)
        running[assay.samples] |= seen
        squares[assay.samples] += assay.temperature**2
    strengths[~running] = -np.inf
    winner, second = top_two(strengths)
    logits = strengths / np.sqrt(np.maximum(squares, 1))
    (shares, _), (_, log_sums) = softmax(logits, 1.0), softmax(strengths, 1.0)
    # Independent sums add their means, variances and third cumulants.
    sums, detected, tested = np.zeros((4, n)), np.zeros(n, np.int64), np.zeros(n)
    for assay in assays:
        found = assay.method.test(assay.markers, assay.own_class[winner[assay.samples]])[:4]
        sums[:, assay.samples] += np.nan_to_num(found)
        tested[assay.samples] += ~np.isnan(found[0])
        detected[assay.samples] += assay.markers.detected
    tested[tested == 0] = np.nan
    score, skew = sums[0] / tested**0.5, sums[1] / tested**1.5
    p_value = np.minimum(1, running.sum(axis=1) * upper_tail(score, skew, sums[2]))
    chance, _ = beyond_floor(p_value, running.sum(axis=1), sums[2])
    factor, measured = np.ones(n), np.zeros(n)
    for assay in assays:
        own = measured_share(assay.markers, assay.method.model.panel)
        measured[assay.samples] = np.maximum(measured[assay.samples], own)
    if trusts := [norms.trust for assay in assays if (norms := assay.method.model.norms)]:
        factor = np.minimum(damping(logits, winner, second, chance, max(trusts)), measured)
    doubt = min(assay.state.doubt for assay in assays)
    scores = with_doubt(damped(shares, logits, factor), running, doubt)
    outcome = Outcome(
        winner,
        second,
        scores,
        p_value=p_value,
        statistic=np.nan_to_num(score),
        confidence=scores[np.arange(n), winner],
        energy=-log_sums,
        novelty=-sums[3] / tested,
        informative=winner >= 0,
        damping=factor,
        chance=chance,
    )
    outcome.set_flags(_doubts(assays, winner))
    return outcome, detected


def _doubts(assays: list[Assay], winner: np.ndarray) -> Doubts:
    """One outlying assay spoils a sum. Any other doubt must hold in each assay of the sample."""
    joint = Doubts(np.zeros(len(winner), bool), *np.ones((3, len(winner)), bool))
    for assay in assays:
        judge, rows = assay.method.judge(assay.markers.present), assay.samples
        own = judge(assay.markers, assay.own_class[winner[rows]])
        joint.outlier[rows] |= own.outlier
        joint.unmeasured[rows] &= own.unmeasured
        joint.mixed[rows] &= own.mixed | own.unmeasured
        joint.unknown[rows] &= own.unknown | own.unmeasured
    return joint
