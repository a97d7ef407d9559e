"""Fit a method at each fork of a tree, on the samples that reach it."""

from dataclasses import replace

import numpy as np

from hope4genes._data.block import MarkerBlock, variation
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

# The parent of the top classes, at which every sample starts.
_ROOT = -1
# Where a sample is once a fork could not call it. No class has this parent, so it goes no further.
_NOWHERE = -2


def fit_tree(model: Model, cohort: Cohort, options: Options, log: Log) -> Model:
    """Return the model with a fitted fork for each class whose children can be told apart.

    A labelled sample goes down where its label leads, and any other where it is called.
    """
    if options.database is None:
        n_top_classes = len(model.listed) - len(model.card.parents)
        options = replace(options, database=n_top_classes >= LEAST_CLASSES)
    parents = model.parents
    n_samples = len(cohort.markers)
    paths = lineages(parents)
    # Samples x levels: the classes from the top down to each sample's label, and then -1.
    label_paths = paths[np.full(n_samples, -1) if cohort.labels is None else cohort.labels]

    reached = np.full(n_samples, _ROOT)
    forks = []
    undivided = []
    for parent in np.unique(parents).tolist():  # parents come before their children
        samples = np.flatnonzero(reached == parent)
        children = parents == parent
        level = np.count_nonzero(paths[parent] >= 0)
        labels = label_paths[samples, level]
        fork = _fit_fork(model, cohort, samples, children, labels, options, log)
        if fork is None and parent == _ROOT:
            raise Hope4GenesError(
                "The top of the tree needs two classes with usable markers, and samples in which "
                "those differ. Check that it suits these genes."
            )
        if fork is None:
            if len(samples) > 0:
                undivided.append(model.classes[parent])
            continue
        forks.append(fork)
        has_fork_below = np.isin(np.flatnonzero(children), parents).any()
        if has_fork_below:
            calls = _calls_at(fork, model, cohort.markers.take(samples), options)
            reached[samples] = np.where(labels >= 0, labels, calls)

    if undivided:
        log.say("undivided", n=FEW_SAMPLES, classes=undivided)
    state = TreeState(tuple(forks))
    return replace(model, centre=cohort.neutral_centre(), spread=cohort.sd, state=state)


def _calls_at(fork: Fork, model: Model, markers: MarkerBlock, options: Options) -> np.ndarray:
    """Return the position in the tree of the child that a fork gives each sample."""
    markers = markers.select(fork.genes)
    method = method_named(fork.method)(fork.model(model), markers.present, options)
    winner = method.score(markers).winner
    is_called = markers.informative & (winner >= 0)
    return np.where(is_called, np.flatnonzero(fork.classes)[winner], _NOWHERE)


def _fit_fork(
    model: Model,
    cohort: Cohort,
    samples: np.ndarray,
    children: np.ndarray,
    labels: np.ndarray,
    options: Options,
    log: Log,
) -> Fork | None:
    """Fit the fork among a mask of `children`, on the `samples` that reach it, with their `labels`.

    Return None if those samples are too few, or do not vary in the markers of two children.
    """
    panel = model.panel
    is_top = bool((model.parents[children] == _ROOT).all())
    is_marker = panel.marked_by(children)
    markers = cohort.markers.take(samples).select(is_marker)
    labels = labels[markers.informative]
    markers = markers.take(markers.informative)
    fewest = FEWEST_SAMPLES if is_top else FEW_SAMPLES
    if len(markers) < fewest:
        return None

    _, mean, sd, varies = variation(markers.values)
    genes = is_marker.copy()
    genes[is_marker] = varies
    classes = children & (panel.sizes(genes) > 0)
    if classes.sum() < 2:
        return None

    is_constant = is_marker & ~genes
    is_silent = is_constant[panel.gene_of] & (panel.direction > 0)
    n_silent = cohort.n_silent + panel.totals(is_silent)
    baseline = None
    if is_top and cohort.baseline is not None:
        baseline = cohort.baseline[genes]
    fork_cohort = Cohort(
        markers=markers.select(varies),
        panel=panel.select(classes, genes),
        mean=mean[varies],
        sd=sd[varies],
        labels=_labels_among(labels, classes),
        n_silent=n_silent[classes],
        # Absent children are left to the rule for stopping: pruning lets one swallow the rest.
        is_database=is_top and bool(options.database),
        is_absolute=cohort.is_absolute,
        baseline=baseline,
    )

    name = DEFAULT_METHOD if options.method in (None, TREE) else str(options.method)
    unfitted = replace(model, method=name, signature=None, panel=fork_cohort.panel, norms=Norms())
    fitted = learned(unfitted, fork_cohort, options, log if is_top else Log(quiet=True))
    assert fitted.state is not None
    return Fork(classes, genes, name, fitted.centre, fitted.spread, fitted.state, fitted.norms)


def _labels_among(labels: np.ndarray, classes: np.ndarray) -> np.ndarray | None:
    """Return the labels as positions among a mask of classes, with -1 for any other label.

    Return None if fewer than two of those classes occur, since such labels teach nothing.
    """
    is_among = (labels >= 0) & classes[labels]
    if len(np.unique(labels[is_among])) < 2:
        return None
    new_position = np.cumsum(classes) - 1
    return np.where(is_among, new_position[labels], -1)
