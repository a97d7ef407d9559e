"""Make a model of profiles, from labelled samples or from a table of absolute centroids."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from hope4genes._errors import Hope4GenesError, counted, examples
from hope4genes._io.matrix.read import as_expression
from hope4genes._log import Log
from hope4genes._methods.profile.method import with_state
from hope4genes._methods.profile.state import learn_profiles
from hope4genes._model.centroids import Centroids
from hope4genes._model.expression import Expression
from hope4genes._model.model import Model
from hope4genes._model.options import Options
from hope4genes._model.panel import Panel
from hope4genes._pipeline.fit import origin_of
from hope4genes._pipeline.fit_subset import fit_subset
from hope4genes._pipeline.training import Training, in_natural_order, read_training

PROFILE = "profile"
# Genes are chosen for each pair of classes.
MOST_CLASSES = 300
# All genes of the fitted samples are held at once, so this bounds the memory.
_MOST_VALUES = 60_000_000


def fit_profiles(expression: Expression, labels: Any, options: Options, log: Log) -> Model:
    """Learn each class's profile."""
    for name in ("batch", "balance"):
        if getattr(options, name) is not None:
            raise Hope4GenesError(f"{name}= needs a signature. Leave it out to learn profiles.")
    training = read_training(expression, labels, options, log, portable=True)
    sizes = training.labels.value_counts()
    if sizes.max() == 1 and len(sizes) > 200:
        raise Hope4GenesError(
            f"Every sample has a label of its own ({examples(sizes.index)}). Check that the labels "
            "are classes and not sample names."
        )
    model = _learned(training, in_natural_order(sizes.index), options, log, None)
    if alone := [name for name in model.panel.classes if sizes[name] == 1]:
        # For whoever shares the reference, so it is not kept among the fit's warnings.
        log.warn(
            f"One sample stands for each of: {examples(alone)}. So the reference holds that "
            "sample's values, standardised. Mind this if it is a patient's."
        )
    return model


def profiles_of(centroids: Centroids, log: Log) -> Model:
    """Take each column as its class's profile."""
    quiet, classes, options = Log(quiet=True), list(centroids.classes), Options()
    table = as_expression(
        centroids.table.to_numpy(), quiet, genes=centroids.table.index, samples_in="columns"
    )
    training = read_training(table, classes, options, quiet)
    if training.loader.steps.transform != "none":
        log.note("The profiles look unlogged, so their logarithms were taken.")
    return _learned(training, classes, options, quiet, centroids)


def _learned(
    training: Training, classes: list[str], options: Options, log: Log, source: Centroids | None
) -> Model:
    if len(classes) < 2:
        raise Hope4GenesError(
            f"The labels name {counted(len(classes), 'class')} ({examples(classes)}), so there is "
            "nothing to choose between. Label the samples of at least two."
        )
    if len(classes) > MOST_CLASSES:
        raise Hope4GenesError(
            f"There are {len(classes):,} classes, and the limit for profiles is {MOST_CLASSES:,}. "
            "Join or leave out some. If this table is the expression, give it first."
        )
    codes = pd.Index(classes).get_indexer(training.labels)
    labelled = np.flatnonzero(codes >= 0)
    held = len(training.genes) * (training.density if training.density < 0.5 else 1)
    most = min(options.max_fit_samples, max(4, int(_MOST_VALUES / max(held, 1))))
    samples = training.expression.samples[labelled]
    subset, order = fit_subset(samples, options.seed, most, [codes[labelled]])
    markers = training.markers(labelled[subset])
    order = order[markers.own_scale[1][order] > 0]
    codes = codes[labelled[subset]][order]
    if empty := [name for c, name in enumerate(classes) if c not in codes]:
        raise Hope4GenesError(
            f"No sample of {examples(empty)} has values that differ. Leave those unlabelled."
        )
    genes, transform = tuple(training.genes), training.loader.steps.transform
    state = learn_profiles(markers.take(order), genes, codes, len(classes), transform)
    chosen = state.chosen(np.ones(len(state.genes), bool))
    if len(chosen) < 2:
        raise Hope4GenesError(
            "Fewer than two genes have a value in every class and differ between the classes. "
            "Check the values and the labels."
        )
    log.note(
        f"Learned {counted(len(classes), 'profile')} of {counted(len(state.genes), 'gene')} from "
        f"{len(order):,} of the {counted(len(labelled), 'labelled sample')}."
    )
    # New data may be sparse whatever these were, and the layout must not depend on it.
    steps = training.loader.steps._replace(sparse=True, duplicates="mean")
    empty_panel = Panel.of_dense(tuple(classes), (), *np.empty((2, len(classes), 0)))
    origin, nothing = origin_of(len(order), True, options, log, source), np.empty(0)
    model = Model(PROFILE, None, empty_panel, steps, nothing, nothing, None, {}, origin)
    # The panel shows the genes that it uses if the data has them all.
    return replace(with_state(model, state.over(chosen)), state=state)
