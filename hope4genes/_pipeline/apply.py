"""Apply a reference to every block of a matrix."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from hope4genes._log import Log
from hope4genes._methods import METHODS, Method, Outcome
from hope4genes._model.markers import Markers
from hope4genes._model.options import Options
from hope4genes._model.values import Block, positions, spans
from hope4genes._pipeline.drift import distances, log_sizes, review_drift, warn_of_logs
from hope4genes._pipeline.evidence import Evidence, KeptMarkers, RereadMarkers
from hope4genes._pipeline.learn import Plan
from hope4genes._pipeline.loader import Loader
from hope4genes._pipeline.transform import look_like_logs, needs_totals, raw_signs
from hope4genes._pool import available_cores, thread_map
from hope4genes._progress import progress

_VALUES_PER_BLOCK = 8_000_000
# Beyond this many marker values, a result reads a sample's values again when asked to explain it.
_MOST_VALUES_KEPT = 20_000_000


class Applied(NamedTuple):
    """What a method says of every sample, before any threshold."""

    outcome: Outcome
    evidence: Evidence


@dataclass(frozen=True)
class _Job:
    """The work on one block. It holds only frozen parameters, so it can go to another process."""

    loader: Loader
    method: Method
    watch_drift: bool
    watch_logs: bool
    keep: bool

    def __call__(self, block: Block, samples: slice) -> tuple[Outcome, Markers | None]:
        outcome, markers = self.run(self.loader.load(block, samples))
        if self.watch_logs:
            outcome["raw_signs"] = np.tile(raw_signs(block.values), (len(outcome["winner"]), 1))
        return outcome, markers

    def run(self, markers: Markers) -> tuple[Outcome, Markers | None]:
        outcome = self.method.apply(markers)
        outcome["n_markers"] = markers.detected
        outcome["informative"] = markers.informative & outcome.get("informative", True)
        if self.watch_drift:
            outcome["log_size"] = log_sizes(self.method.model, markers)
            if "distance" not in outcome:
                outcome["distance"] = distances(self.method.model, markers)
        return outcome, replace(markers, others=None) if self.keep else None


def apply_plan(plan: Plan, options: Options, log: Log, *, is_new_data: bool) -> Applied:
    """Run the reference's method on each sample."""
    reference, loader, values = plan.reference, plan.loader, plan.expression._values
    n, model = values.shape[0], reference._model
    method = METHODS[reference.method](model, loader.present, options)
    threads = options.threads or available_cores()
    size = options.block_size or max(
        1, min(method.block_size(n, threads), _VALUES_PER_BLOCK // len(loader.columns))
    )
    expected = n * len(model.panel.genes) * (0.2 if model.sparse else 1)
    keep = plan.markers is not None or expected <= _MOST_VALUES_KEPT
    # Dividing by the totals gives logs the size of counts, so only the values as read show them.
    watch_logs = is_new_data and options.transform is None and needs_totals(loader.transform)
    job = _Job(loader, method, is_new_data, watch_logs, keep)
    if (loaded := plan.markers) is not None:
        blocks = [positions(span, n) for span in spans(0, n, size)]
        parts = thread_map(lambda rows: job.run(loaded.take(rows)), blocks, threads)
    else:
        totals = needs_totals(loader.transform)
        parts = values.map_blocks(
            job, loader.columns, totals=totals, block_size=size, threads=threads
        )
    outcomes, kept = [], []
    with progress("Classifying", n) as advance:
        for part, markers in parts:
            outcomes.append(part)
            if markers is not None:
                kept.append(markers)
            advance(len(part["winner"]))
    outcome = {
        name: np.concatenate([part.pop(name) for part in outcomes]) for name in list(outcomes[0])
    }
    informative = outcome["informative"]
    if is_new_data and informative.any():
        if watch_logs and look_like_logs(outcome["raw_signs"]):
            warn_of_logs(loader.transform, log)
        else:
            distance, log_size = (outcome[name][informative] for name in ("distance", "log_size"))
            samples = plan.expression.samples[informative]
            review_drift(reference, loader.transform, distance, log_size, samples, log)
    method.review(outcome, log)
    store = KeptMarkers(kept) if job.keep else RereadMarkers(values, loader)
    return Applied(outcome, Evidence(reference, method, store, plan.expression.samples))
