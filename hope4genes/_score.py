"""Score every sample alone, in blocks that may go to other threads or machines."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from hope4genes._data.block import MarkerBlock
from hope4genes._data.expression import Expression
from hope4genes._data.options import Options
from hope4genes._data.values import Block, positions, spans
from hope4genes._evidence import DataNames, KeptMarkers, RereadMarkers, RunEvidence
from hope4genes._fit import Plan
from hope4genes._log import Log
from hope4genes._methods import method_named
from hope4genes._methods._base import Method
from hope4genes._model.outcome import Outcome
from hope4genes._pool import thread_map
from hope4genes._prepare.blocks import block_size_and_threads, map_samples
from hope4genes._prepare.loader import Loader
from hope4genes._prepare.tissue_check import TissueCheck
from hope4genes._progress import progress

# A result keeps up to this many marker values. Beyond it, it reads a sample again to explain it.
_MOST_VALUES_KEPT = 20_000_000
# About this share of the values of single cells is not 0.
_SPARSE_SHARE = 0.2

# The outcome of one block's samples, and their marker values if those are kept.
_Part = tuple[Outcome, MarkerBlock | None]


class Run(NamedTuple):
    """What one model found in one matrix."""

    outcome: Outcome
    # What explains each call. It holds the model as it was applied.
    evidence: RunEvidence
    expression: Expression
    tissue: TissueCheck
    # For solid tumours: the share of each sample that is not healthy tissue.
    tumour_shares: np.ndarray | None


def score(plan: Plan, options: Options, log: Log) -> tuple[Outcome, RunEvidence]:
    """Return each sample's call and flag, and what explains them."""
    expression, loader = plan.expression, plan.loader
    n_samples = len(expression.samples)
    method = method_named(plan.model.method)(plan.model, loader.present, options)
    n_values = n_samples * len(plan.model.panel.genes)
    n_stored = n_values * (_SPARSE_SHARE if loader.scale.sparse else 1)
    job = _Job(loader, method, plan.markers is not None or n_stored <= _MOST_VALUES_KEPT)

    kept: list[MarkerBlock] = []
    outcome = Outcome.joined(_outcomes(_parts(job, plan, options), n_samples, kept), n_samples)
    method.review(outcome, log)  # which warns of what only the whole cohort shows

    store = KeptMarkers(kept) if job.keeps_markers else RereadMarkers(expression._values, loader)
    names = DataNames(expression.genes, expression._annotations, loader.rows)
    return outcome, RunEvidence(method, store, expression.samples, names)


@dataclass(frozen=True)
class _Job:
    """The work on one block. It holds only frozen parameters, so it can go to another process."""

    loader: Loader
    method: Method
    keeps_markers: bool

    def __call__(self, block: Block, samples: slice) -> _Part:
        return self.decide(self.loader.load(block, samples))

    def decide(self, markers: MarkerBlock) -> _Part:
        """Call some samples by the model's method, and flag those that are in doubt."""
        outcome = self.method.decided(markers)  # the scores, the call, and its share of the scores
        self.method.judge(outcome, markers)  # the flags, which `FLAG_MEANINGS` lists
        outcome.logits = None  # they would double the result's memory
        outcome.n_markers = markers.detected
        if outcome.informative is None:
            outcome.informative = markers.informative
        else:
            outcome.informative = outcome.informative & markers.informative
        return outcome, replace(markers, others=None) if self.keeps_markers else None


def _parts(job: _Job, plan: Plan, options: Options) -> Iterator[_Part]:
    """Run the job on each block in turn. Markers that the fit has loaded are not read again."""
    loaded = plan.markers
    if loaded is None:
        return map_samples(job, plan.expression, job.loader, job.method, options)
    size, threads = block_size_and_threads(len(loaded), job.loader, job.method, options)
    blocks = [positions(span, len(loaded)) for span in spans(0, len(loaded), size)]
    return thread_map(lambda samples: job.decide(loaded.take(samples)), blocks, threads)


def _outcomes(parts: Iterator[_Part], n_samples: int, kept: list[MarkerBlock]) -> Iterator[Outcome]:
    """Yield each block's outcome, add its markers to `kept`, and move the progress bar."""
    with progress("Classifying", n_samples) as advance:
        for outcome, markers in parts:
            if markers is not None:
                kept.append(markers)
            advance(len(outcome.winner))
            yield outcome
