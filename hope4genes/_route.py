"""The one route, which every model, input and language takes.

    open -> match genes -> Scale -> centre -> score -> calibrate -> judge -> Result

A signature is `fit` on the cohort, and a reference that was fitted before is `align`ed with it.
Either gives a `Plan`, which `apply` runs on each sample alone. `_decide/calls.py` then makes the
table of calls. A tree is a method whose parts are methods, and `_tasks/assays.py` joins the
outcomes of several runs.
"""

from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from hope4genes._data.block import MarkerBlock
from hope4genes._data.expression import Expression
from hope4genes._data.options import Options
from hope4genes._data.signature import Signature
from hope4genes._data.values import Block, positions, spans
from hope4genes._decide.calibrate import calibrate
from hope4genes._evidence import DataNames, KeptMarkers, RereadMarkers, RunEvidence
from hope4genes._log import Log
from hope4genes._methods import PROFILE, adapted, learned, method_for, method_named
from hope4genes._methods._base import Method
from hope4genes._model.model import Model, Origin
from hope4genes._model.outcome import Outcome
from hope4genes._pool import available_cores, thread_map
from hope4genes._prepare.centre import given_centre
from hope4genes._prepare.cohort import marker_cohort
from hope4genes._prepare.genes import find_markers
from hope4genes._prepare.loader import Loader
from hope4genes._prepare.others import match_others, with_anchors, with_background
from hope4genes._prepare.profiles import profile_cohort
from hope4genes._prepare.reference import cohort_to_adapt, covered, frozen_loader
from hope4genes._progress import progress
from hope4genes._version import __version__

_VALUES_PER_BLOCK = 8_000_000
# Beyond this many marker values, a result reads a sample's values again when asked to explain it.
_MOST_VALUES_KEPT = 20_000_000


class Plan(NamedTuple):
    """All that is needed to apply a model to a matrix."""

    expression: Expression  # with its samples in columns
    model: Model
    loader: Loader
    # Every sample's markers, if the fit has loaded them already.
    markers: MarkerBlock | None = None


class Applied(NamedTuple):
    """What is known of every sample, before any threshold."""

    outcome: Outcome
    evidence: RunEvidence
    expression: Expression


def run(
    expression: Expression, classifier: Signature | Model, options: Options, log: Log
) -> Applied:
    """Fit a signature or align a model, then apply it."""
    if isinstance(classifier, Model):
        return apply(align(expression, classifier, options, log), options, log)
    return apply(fit(expression, classifier, None, options, log), options, log)


def fit(
    expression: Expression,
    signature: Signature | None,
    labels: Any,
    options: Options,
    log: Log,
    *,
    is_table: bool = False,
) -> Plan:
    """Learn a model from a cohort: of a signature, or with none, of each label's profile."""
    # Match the genes, settle the Scale, and load the samples that count.
    if signature is None:
        method = method_named(name := PROFILE)
        found = profile_cohort(expression, labels, options, log, is_table=is_table)
    else:
        method = method_named(name := method_for(signature, options.method))
        keeps = method.keeps_outliers
        found = marker_cohort(expression, signature, labels, options, log, keeps_outliers=keeps)
    background = None
    if method.uses_background and not options.ranks_samples:
        found, background = with_background(found, options.fits_cohort)
    elif options.fits_cohort and signature is not None:
        found, background = with_anchors(found)

    # The centre is given, or is learned with whatever else the method needs.
    cohort, panel = found.cohort, found.cohort.panel
    centre, spread = np.zeros(len(panel.genes)), np.ones(len(panel.genes))
    if options.center_word == "(given)":
        centre = given_centre(options, panel, log)
    made = {"version": __version__, "seed": options.seed, "labelled": labels is not None}
    credit = signature._credit._asdict() if signature is not None and signature._credit else {}
    origin = Origin(len(found.used), made | {"use_weights": options.use_weights}, **credit)
    model = Model(
        name, signature, panel, found.loader.scale, centre, spread, None, found.dropped, origin,
        found.limits, background, cohort.is_database,
    )  # fmt: skip
    if options.fits_cohort:
        model = learned(model, cohort, options, log)
    model = replace(model, origin=replace(origin, warnings=tuple(log.doubts())))
    return Plan(found.expression, model, found.loader, found.markers)


def align(expression: Expression, model: Model, options: Options, log: Log) -> Plan:
    """Set a model against new data. Unless it is to adapt, no sample affects another's call."""
    log.repeat(model.origin.warnings, "When the reference was fitted")
    method = method_named(model.method)
    wanted, is_lenient = method.wanted_genes(model), model.signature is None
    expression, found = find_markers(expression, wanted, options, log, is_lenient=is_lenient)
    model = covered(method.aligned(model, found, log), found, options, log)
    loader = frozen_loader(expression, model, found, options, log)
    if options.adapt:
        model = adapted(model, cohort_to_adapt(expression, loader, options, log), options, log)
    if model.background is not None:
        n_known = len(model.background.genes)
        loader, background = match_others(expression, loader, model.background, options)
        if method.uses_background and len(background.genes) < n_known:
            log.say("null_genes", n=len(background.genes), of=n_known)
        model = replace(model, background=background)
    return Plan(expression, replace(model, scale=loader.scale), loader)


def apply(plan: Plan, options: Options, log: Log) -> Applied:
    """Run the model on every block of samples."""
    expression, model, loader, loaded = plan
    values, n = expression._values, len(expression.samples)
    method = method_named(model.method)(model, loader.present, options)
    threads = options.threads or available_cores()
    fitting = _VALUES_PER_BLOCK // len(loader.columns) * (2 if loader.scale.sparse else 1)
    size = options.block_size or max(1, min(method.block_size(n, threads), fitting))
    expected = n * len(model.panel.genes) * (0.2 if loader.scale.sparse else 1)
    job = _Job(loader, method, keeps=loaded is not None or expected <= _MOST_VALUES_KEPT)
    if loaded is not None:
        blocks = [positions(span, n) for span in spans(0, n, size)]
        coming = thread_map(lambda rows: job.decide(loaded.take(rows)), blocks, threads)
    else:
        totals = loader.scale.needs_totals
        coming = values.map_blocks(
            job, loader.columns, totals=totals, block_size=size, threads=threads
        )
    parts, kept = [], []
    with progress("Classifying", n) as advance:
        for part, markers in coming:
            parts.append(part)
            kept += [] if markers is None else [markers]
            advance(len(part.winner))
    method.review(outcome := Outcome.joined(parts), log)
    store = KeptMarkers(kept) if job.keeps else RereadMarkers(values, loader)
    names = DataNames(expression.genes, expression._annotations, loader.rows)
    return Applied(outcome, RunEvidence(method, store, expression.samples, names), expression)


@dataclass(frozen=True)
class _Job:
    """The work on one block. It holds only frozen parameters, so it can go to another process."""

    loader: Loader
    method: Method
    keeps: bool

    def __call__(self, block: Block, samples: slice) -> tuple[Outcome, MarkerBlock | None]:
        return self.decide(self.loader.load(block, samples))

    def decide(self, markers: MarkerBlock) -> tuple[Outcome, MarkerBlock | None]:
        method = self.method
        outcome = method.score(markers)
        calibrate(outcome, markers, method.model, method.temperature)
        method.judge(outcome, markers)
        seen = True if outcome.informative is None else outcome.informative
        outcome.informative, outcome.n_markers = markers.informative & seen, markers.detected
        return outcome, replace(markers, others=None) if self.keeps else None
