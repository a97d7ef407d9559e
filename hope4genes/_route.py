"""The one route, which every model, input and language takes.

    open -> match genes -> Scale -> home -> centre -> score -> calibrate -> judge -> Result

A signature is `fit` on the cohort, and a reference that was fitted before is `align`ed with it.
Either gives a `Plan`, which `apply` runs on each sample alone. `_decide/calls.py` then makes the
table of calls. A tree is a method whose parts are methods, and `_tasks/assays.py` joins the
outcomes of several runs.
"""

import copy
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from hope4genes._data.block import MarkerBlock
from hope4genes._data.centroids import Centroids
from hope4genes._data.expression import Expression
from hope4genes._data.options import Options
from hope4genes._data.signature import Signature
from hope4genes._data.values import Block, positions, spans
from hope4genes._decide.calibrate import all_considered
from hope4genes._errors import Hope4GenesError
from hope4genes._evidence import DataNames, KeptMarkers, RereadMarkers, RunEvidence
from hope4genes._io.catalogue import load, named_entry
from hope4genes._io.matrix.read import as_expression
from hope4genes._log import Log
from hope4genes._methods import LIKENESS, PROFILE, adapted, learned, method_for, method_named
from hope4genes._methods._base import Method
from hope4genes._methods.likeness import Likeness
from hope4genes._model.model import Model, Origin
from hope4genes._model.outcome import Outcome
from hope4genes._model.scale import Scale
from hope4genes._pool import available_cores, thread_map
from hope4genes._prepare.centre import given_centre
from hope4genes._prepare.cohort import marker_cohort
from hope4genes._prepare.genes import find_markers
from hope4genes._prepare.home import (
    FEW_GENES,
    FEWEST_GENES,
    NO_LEVELS,
    SURE_GENES,
    Home,
    Surveyor,
    commonest_kind,
    home_of,
    kinds_named,
    lack_of_home,
    needs_home,
)
from hope4genes._prepare.loader import Loader
from hope4genes._prepare.others import match_others, with_anchors, with_background
from hope4genes._prepare.profiles import profile_cohort, with_atlas, with_parents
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
    home: Home = Home("")


class Applied(NamedTuple):
    """What is known of every sample, before any threshold."""

    outcome: Outcome
    evidence: RunEvidence
    expression: Expression
    home: Home


def run(
    expression: Expression, classifier: Signature | Model, options: Options, log: Log
) -> Applied:
    """Fit a signature or align a model, then apply it."""
    return apply(plan_for(expression, classifier, options, log), options, log)


def plan_for(
    expression: Expression, classifier: Signature | Model, options: Options, log: Log
) -> Plan:
    """All that comes before the first call."""
    if isinstance(classifier, Signature):
        return fit(expression, classifier, None, options, log)
    plan, origin = align(expression, classifier, options, log), classifier.origin
    if origin.home or options.home or options.site:
        scale = plan.loader.scale
        return plan._replace(home=find_home(plan.expression, scale, origin, options, log))
    return plan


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
    made = {"version": __version__, "seed": options.seed, "labelled": labels is not None}
    credit = signature._credit._asdict() if signature is not None and signature._credit else {}
    origin = Origin(0, made | {"use_weights": options.use_weights}, **credit)
    is_unnamed = not (origin.home or origin.of_cells or options.home or options.site)
    if signature is not None and is_unnamed and not needs_home(expression, signature, options):
        # Finding a home takes longer than the fit, and a cohort of clear classes can do without.
        plan = fit(expression, signature, labels, replace(options, home="none"), own := Log(True))
        is_settled, scale = plan.model.norms.say == 1, plan.loader.scale
        if is_settled or not find_home(plan.expression, scale, origin, options, Log(True)).survey:
            log.repeat(own)
            return plan

    # Match the genes, settle the Scale and the home, and load the samples that count.
    if signature is None:
        method = method_named(name := options.method or PROFILE)
        found = profile_cohort(expression, labels, options, log, is_table=is_table)
    else:
        method = method_named(name := method_for(signature, options.method))
        seek = partial(find_home, origin=origin, options=options, log=log)
        found = marker_cohort(expression, signature, labels, options, log, method, seek)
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
    origin = replace(origin, n_samples=len(found.used))
    model = Model(
        name, signature, panel, found.loader.scale, centre, spread, None, found.dropped, origin,
        found.limits, background, cohort.is_database,
    )  # fmt: skip
    if options.fits_cohort:
        model = learned(model, cohort, options, log)
    model = replace(model, origin=replace(origin, warnings=tuple(log.doubts())))
    if cohort.home is not None and options.fits_cohort and not origin.of_cells:
        log.say("home", home=found.home.name, how=found.home.how, say=model.norms.say)
    return Plan(found.expression, model, found.loader, found.markers, found.home)


def align(expression: Expression, model: Model, options: Options, log: Log) -> Plan:
    """Set a model against new data. Unless it is to adapt, no sample affects another's call."""
    log.repeat(model.origin.warnings, "When the reference was fitted")
    method = method_named(model.method)
    wanted, is_lenient = method.wanted_genes(model), model.signature is None
    expression, found = find_markers(expression, wanted, options, log, is_lenient=is_lenient)
    model = covered(method.aligned(model, found, options, log), found, options, log)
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


def table_model(table: Centroids, name: str, log: Log) -> Model:
    """The model of a table of profiles, which is a cohort with one sample of each class."""
    if name not in table._models:
        own, values = Log(quiet=True), with_parents(table) if name == LIKENESS else table.table
        columns = as_expression(values.to_numpy(), own, genes=values.index, samples_in="columns")
        model = fit(columns, None, list(values), Options(method=name), own, is_table=True).model
        said = [message for message in own.said.values() if message.code == "transform"]
        table._models[name] = with_atlas(model, table), said
    model, said = table._models[name]
    log.repeat(said, "The profiles")
    credit = table._credit._asdict() if table._credit else {}
    return replace(model, origin=replace(model.origin, **credit))


def find_home(
    expression: Expression, scale: Scale, origin: Origin, options: Options, log: Log
) -> Home:
    """The home is the user's, the model's own, or the kind that most samples resemble.

    What they resemble is the call of `cancer-type`, or of `cell-type`, by this same route.
    """
    named = origin.home if options.home is None else (options.home,)
    if lack := lack_of_home(expression, scale, named, origin.of_cells, options):
        return Home(lack)
    quiet, survey, expression = Log(quiet=True), None, copy.copy(expression)
    expression._oriented = True  # the markers have settled that
    atlas = load(named_entry("cell-type" if origin.of_cells else "cancer-type"))
    kinds, model = kinds_named(named, atlas), table_model(atlas, LIKENESS, quiet)
    transform = "ct" if scale.transform == "ct" else None
    own = replace(options, transform=transform, duplicates=None, adapt=False, min_markers=1)
    try:
        _, found = find_markers(
            expression, Likeness.wanted_genes(model), own, quiet, is_lenient=True
        )
        if len(found) >= FEWEST_GENES:
            _, model, loader, *_ = align(expression, model, own, quiet)
            among = np.isin(model.classes, kinds) & (len(found) >= SURE_GENES or origin.of_cells)
            job = Surveyor(loader, Likeness(model, loader.present, own), among)
            survey = job.joined(_blocks(job, expression, loader, job.method, options))
    except Hope4GenesError:
        return Home(FEW_GENES if scale.is_absolute else NO_LEVELS)
    if survey is None and not scale.is_absolute:  # only a survey shows that each has its level
        return Home(NO_LEVELS)
    log.repeat(message for message in quiet.said.values() if message.code == "site")
    if not (kinds := kinds or commonest_kind(survey)):
        return Home(FEW_GENES if survey is None else "it is like no listed tissue", survey=survey)
    how = "as given" if options.home else "the model's own" if named else "which they resemble"
    return home_of(kinds, atlas, found, how=how, survey=survey)


def apply(plan: Plan, options: Options, log: Log) -> Applied:
    """Run the model on every block of samples."""
    expression, model, loader, loaded, home = plan
    values, n = expression._values, len(expression.samples)
    method = method_named(model.method)(model, loader.present, options)
    expected = n * len(model.panel.genes) * (0.2 if loader.scale.sparse else 1)
    job = _Job(loader, method, keeps=loaded is not None or expected <= _MOST_VALUES_KEPT)
    if loaded is None:
        coming = _blocks(job, expression, loader, method, options)
    else:
        size, threads = _block_size(n, loader, method, options)
        blocks = [positions(span, n) for span in spans(0, n, size)]
        coming = thread_map(lambda rows: job.decide(loaded.take(rows)), blocks, threads)
    kept: list[MarkerBlock] = []

    def parts() -> Iterator[Outcome]:
        with progress("Classifying", n) as advance:
            for part, markers in coming:
                kept.extend([] if markers is None else [markers])
                advance(len(part.winner))
                yield part

    method.review(outcome := Outcome.joined(parts(), n), log)
    all_considered(outcome, model, home.foreign(log))
    store = KeptMarkers(kept) if job.keeps else RereadMarkers(values, loader)
    names = DataNames(expression.genes, expression._annotations, loader.rows)
    return Applied(outcome, RunEvidence(method, store, expression.samples, names), expression, home)


def _block_size(n: int, loader: Loader, method: Method, options: Options) -> tuple[int, int]:
    """And the number of threads."""
    threads = options.threads or available_cores()
    fitting = _VALUES_PER_BLOCK // len(loader.columns) * (2 if loader.scale.sparse else 1)
    return options.block_size or max(1, min(method.block_size(n, threads), fitting)), threads


def _blocks(
    job: Any, expression: Expression, loader: Loader, method: Method, options: Options
) -> Iterator[Any]:
    size, threads = _block_size(len(expression.samples), loader, method, options)
    return expression._values.map_blocks(
        job, loader.columns, totals=loader.scale.needs_totals, block_size=size, threads=threads
    )


@dataclass(frozen=True)
class _Job:
    """The work on one block. It holds only frozen parameters, so it can go to another process."""

    loader: Loader
    method: Method
    keeps: bool

    def __call__(self, block: Block, samples: slice) -> tuple[Outcome, MarkerBlock | None]:
        return self.decide(self.loader.load(block, samples))

    def decide(self, markers: MarkerBlock) -> tuple[Outcome, MarkerBlock | None]:
        outcome = self.method.decided(markers)
        self.method.judge(outcome, markers)
        outcome.logits = None
        seen = True if outcome.informative is None else outcome.informative
        outcome.informative, outcome.n_markers = markers.informative & seen, markers.detected
        return outcome, replace(markers, others=None) if self.keeps else None
