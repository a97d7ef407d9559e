"""Apply a model to every block of a matrix."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from hope4genes._log import Log
from hope4genes._methods import method_named
from hope4genes._methods._base import Method, Outcome
from hope4genes._methods._flags import Doubts
from hope4genes._model.block import MarkerBlock
from hope4genes._model.expression import Expression
from hope4genes._model.model import Model
from hope4genes._model.options import Options
from hope4genes._model.values import Block, positions, spans
from hope4genes._pipeline.drift import (
    distances,
    is_other_kind,
    log_sizes,
    review_drift,
    review_other_kind,
    warn_of_logs,
)
from hope4genes._pipeline.evidence import DataNames, KeptMarkers, RereadMarkers, RunEvidence
from hope4genes._pipeline.preprocess import Loader
from hope4genes._pipeline.transform import look_like_logs, raw_signs
from hope4genes._pool import available_cores, thread_map
from hope4genes._progress import progress

_VALUES_PER_BLOCK = 8_000_000
# Beyond this many marker values, a result reads a sample's values again when asked to explain it.
_MOST_VALUES_KEPT = 20_000_000


class Plan(NamedTuple):
    """All that is needed to apply a model to a matrix."""

    expression: Expression
    model: Model
    loader: Loader
    # Every sample's markers, if the fit has loaded them already.
    markers: MarkerBlock | None = None


class Applied(NamedTuple):
    """What is known of every sample, before any threshold."""

    outcome: Outcome
    n_markers: np.ndarray
    evidence: RunEvidence
    expression: Expression  # with its samples in columns


class _Part(NamedTuple):
    outcome: Outcome
    n_markers: np.ndarray
    markers: MarkerBlock | None
    log_size: np.ndarray
    is_other_kind: bool
    raw_signs: tuple[bool, bool] = (True, False)


@dataclass(frozen=True)
class _Job:
    """The work on one block. It holds only frozen parameters, so it can go to another process."""

    loader: Loader
    method: Method
    judge: Callable[[MarkerBlock, np.ndarray], Doubts]
    watch_kind: bool
    watch_drift: bool
    watch_logs: bool
    keep: bool

    def __call__(self, block: Block, samples: slice) -> _Part:
        part = self.run(self.loader.load(block, samples))
        return part._replace(raw_signs=raw_signs(block.values)) if self.watch_logs else part

    def run(self, markers: MarkerBlock) -> _Part:
        outcome, model, log_size = self.method.apply(markers), self.method.model, np.empty(0)
        seen = outcome.informative
        outcome.informative = markers.informative if seen is None else markers.informative & seen
        outcome.set_flags(self.judge(markers, outcome.winner))
        outcome.chance = outcome.least_p = outcome.damping = None
        if self.watch_drift:
            log_size = log_sizes(model, markers)
            if outcome.distance is None:
                outcome.distance = distances(model, markers)
        kept = replace(markers, others=None) if self.keep else None
        is_other = self.watch_kind and is_other_kind(self.method, markers)
        return _Part(outcome, markers.detected, kept, log_size, is_other)


def apply_plan(plan: Plan, options: Options, log: Log, *, is_new_data: bool) -> Applied:
    """Run the model's method on each sample."""
    expression, model, loader, loaded = plan
    values, n = expression._values, len(expression.samples)
    method = method_named(model.method)(model, loader.present, options)
    threads = options.threads or available_cores()
    fitting = _VALUES_PER_BLOCK // len(loader.columns) * (2 if loader.steps.sparse else 1)
    size = options.block_size or max(1, min(method.block_size(n, threads), fitting))
    expected = n * len(model.panel.genes) * (0.2 if loader.steps.sparse else 1)
    keep = loaded is not None or expected <= _MOST_VALUES_KEPT
    # Dividing by the totals gives logs the size of counts, so only the values as read show them.
    watch_logs = is_new_data and options.transform is None and loader.needs_totals
    watch_kind = is_new_data and not options.adapt
    watch_drift, judge = is_new_data and bool(model.typical), method.judge(loader.present)
    job = _Job(loader, method, judge, watch_kind, watch_drift, watch_logs, keep)
    if loaded is not None:
        blocks = [positions(span, n) for span in spans(0, n, size)]
        coming = thread_map(lambda rows: job.run(loaded.take(rows)), blocks, threads)
    else:
        coming = values.map_blocks(
            job, loader.columns, totals=loader.needs_totals, block_size=size, threads=threads
        )
    parts = []
    with progress("Classifying", n) as advance:
        for part in coming:
            parts.append(part)
            advance(len(part.n_markers))
    outcome = Outcome.joined([part.outcome for part in parts])
    if 2 * sum(len(part.n_markers) for part in parts if part.is_other_kind) > n:
        review_other_kind(method, log)
    if job.watch_drift:
        _review_scale(plan, outcome, parts, log)
    method.review(outcome, log)
    kept = [part.markers for part in parts if part.markers is not None]
    store = KeptMarkers(kept) if keep else RereadMarkers(values, loader)
    n_markers = np.concatenate([part.n_markers for part in parts])
    names = DataNames(expression.genes, expression._annotations, loader.rows)
    evidence = RunEvidence(method, store, expression.samples, names)
    return Applied(outcome, n_markers, evidence, expression)


def _review_scale(plan: Plan, outcome: Outcome, parts: list[_Part], log: Log) -> None:
    seen, transform = outcome.informative, plan.loader.steps.transform
    assert seen is not None and outcome.distance is not None
    if not seen.any():
        return
    if look_like_logs(np.array([part.raw_signs for part in parts])):
        warn_of_logs(transform, log)
    else:
        log_size = np.concatenate([part.log_size for part in parts])[seen]
        samples = plan.expression.samples[seen]
        review_drift(plan.model, transform, outcome.distance[seen], log_size, samples, log)
