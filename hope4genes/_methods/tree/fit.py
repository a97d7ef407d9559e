"""Fit a method at each fork of a tree, on the samples that reach it."""

from dataclasses import replace

import numpy as np

from hope4genes._data.block import variation
from hope4genes._data.options import Options
from hope4genes._data.signature import LEAST_CLASSES
from hope4genes._data.tree import lineages
from hope4genes._errors import Hope4GenesError
from hope4genes._log import Log
from hope4genes._methods import DEFAULT_METHOD, TREE, learned, method_named
from hope4genes._methods.tree.state import Fork, TreeState
from hope4genes._model.cohort import FEW_SAMPLES, FEWEST_SAMPLES, Cohort
from hope4genes._model.model import Model
from hope4genes._model.norms import Norms


def fit_tree(model: Model, cohort: Cohort, options: Options, log: Log) -> Model:
    """`model` has all but its state. A labelled sample goes where its label leads."""
    parents, n = model.parents, len(cohort.markers)
    lines, listed = lineages(parents), model.listed
    if options.database is None:
        options = replace(options, database=len(listed) - len(model.card.parents) >= LEAST_CLASSES)
    known = lines[np.full(n, -1) if cohort.labels is None else cohort.labels]
    reached, forks, undivided = np.full(n, -1), [], []
    for parent in np.unique(parents).tolist():
        rows, children = np.flatnonzero(reached == parent), parents == parent
        labels = known[rows, np.count_nonzero(lines[parent] >= 0)]
        fork = _fit_fork(model, cohort, rows, children, labels, options, log)
        if fork is None and parent < 0:
            raise Hope4GenesError(
                "The top of the tree needs two classes with usable markers, and samples in which "
                "those differ. Check that it suits these genes."
            )
        if fork is None:
            undivided += [model.classes[parent]] * bool(len(rows))
            continue
        forks.append(fork)
        if not np.isin(np.flatnonzero(children), parents).any():  # no fork lies below
            continue
        markers = cohort.markers.take(rows).select(fork.genes)
        method = method_named(fork.method)(fork.model(model), markers.present, options)
        called = method.score(markers).winner
        called = np.where(
            markers.informative, np.append(np.flatnonzero(fork.classes), -2)[called], -2
        )
        reached[rows] = np.where(labels >= 0, labels, called)
    if undivided:
        log.say("undivided", n=FEW_SAMPLES, classes=undivided)
    return replace(
        model, centre=cohort.neutral_centre(), spread=cohort.sd, state=TreeState(tuple(forks))
    )


def _fit_fork(
    model: Model,
    cohort: Cohort,
    rows: np.ndarray,
    children: np.ndarray,
    labels: np.ndarray,
    options: Options,
    log: Log,
) -> Fork | None:
    """None if the samples at `rows` are too few, or do not vary in the markers of two children."""
    is_top, panel = bool(model.parents[children][0] < 0), model.panel
    listed = panel.marked_by(children)
    markers = cohort.markers.take(rows).select(listed)
    markers, labels = markers.take(markers.informative), labels[markers.informative]
    if len(markers) < (FEWEST_SAMPLES if is_top else FEW_SAMPLES):
        return None
    _, mean, sd, varies = variation(markers.values)
    genes = listed.copy()
    genes[listed] = varies
    classes = children & (panel.sizes(genes) > 0)
    if classes.sum() < 2:
        return None
    codes = np.where(np.append(classes, False)[labels], np.cumsum(classes)[labels] - 1, -1)
    known = codes if len(set(codes.tolist()) - {-1}) > 1 else None
    is_silent = (listed & ~genes)[panel.gene_of] & (panel.direction > 0)
    n_silent = (cohort.n_silent + panel.totals(is_silent))[classes]
    # Absent children are left to the rule for stopping. Pruning them let one swallow the rest.
    is_database = is_top and bool(options.database)
    part = Cohort(
        markers.select(varies), panel.select(classes, genes), mean[varies], sd[varies],
        known, n_silent, is_database, None, cohort.is_absolute,
        cohort.baseline[genes] if is_top and cohort.baseline is not None else None,
    )  # fmt: skip
    name = DEFAULT_METHOD if options.method in (None, TREE) else str(options.method)
    own = replace(model, method=name, signature=None, panel=part.panel, norms=Norms())
    own = learned(own, part, options, log if is_top else Log(quiet=True))
    assert own.state is not None
    return Fork(classes, genes, name, own.centre, own.spread, own.state, own.norms)
