"""Load all genes of a labelled cohort, from which profiles are learned."""

from typing import Any

import numpy as np
import pandas as pd

from hope4genes._data.block import MarkerBlock, variation
from hope4genes._data.expression import Expression
from hope4genes._data.options import Options
from hope4genes._data.values import spans
from hope4genes._errors import Hope4GenesError, counted, examples
from hope4genes._log import Log
from hope4genes._model.cohort import Cohort
from hope4genes._model.norms import Norms
from hope4genes._model.panel import panel_without_markers
from hope4genes._prepare.cohort import Prepared
from hope4genes._prepare.samples import fit_subset
from hope4genes._prepare.training import in_natural_order, read_training

# Genes are chosen for each pair of classes.
MOST_CLASSES = 300
# All genes of the fitted samples are held at once, so this bounds the memory.
_MOST_VALUES, _VALUES_PER_BLOCK = 60_000_000, 8_000_000
# With fewer samples in every class, the columns are taken for profiles and not for patients.
_SAMPLES_OF_A_COHORT = 5


def profile_cohort(expression: Expression, labels: Any, options: Options, log: Log) -> Prepared:
    """Return the labelled samples, with all of their genes."""
    for name in ("batch", "balance"):
        if getattr(options, name) is not None:
            raise Hope4GenesError(f"{name}= needs a signature. Leave it out to learn profiles.")
    training = read_training(expression, labels, options, log, portable=True)
    expression, loader, sizes = training.expression, training.loader, training.labels.value_counts()
    if lone := lone_patients(training.labels):
        log.say("lone_patients", labels=lone)
        sizes = sizes.drop(lone)
    classes = in_natural_order(sizes.index)
    _check_classes(classes, is_each_alone=sizes.max() == 1)
    if alone := [name for name in classes if sizes.get(name) == 1]:
        log.say("lone_samples", labels=alone)
    codes = pd.Index(classes).get_indexer(training.labels)
    labelled, n_genes = np.flatnonzero(codes >= 0), len(training.genes)
    most = min(
        options.max_fit_samples, _MOST_VALUES // n_genes * (10 if loader.scale.sparse else 1)
    )
    subset, order = fit_subset(
        expression.samples[labelled], options.seed, max(most, 4), [codes[labelled]]
    )
    used = labelled[subset]
    parts = spans(
        0, len(used), len(used) if loader.scale.sparse else _VALUES_PER_BLOCK // n_genes + 1
    )
    markers = MarkerBlock.joined([loader.read(expression._values, used[part]) for part in parts])
    order = order[markers.own_scale[1][order] > 0]
    used, markers = used[order], markers.take(order)
    if empty := [classes[c] for c in np.setdiff1d(np.arange(len(classes)), codes[used])]:
        raise Hope4GenesError(
            f"No sample of {examples(empty)} has values that differ. Leave those unlabelled."
        )
    log.say("profiles", p=len(classes), genes=n_genes, n=len(used), of=len(labelled))
    panel = panel_without_markers(tuple(classes), tuple(training.genes))
    _, mean, sd, _ = variation(markers.values)
    cohort = Cohort(markers, panel, mean, sd, codes[used], np.zeros(len(classes)))
    return Prepared(expression, loader, cohort, used, Norms(), {})


def lone_patients(labels: pd.Series) -> list[str]:
    """Return the classes of one sample in a cohort. Their profiles would be a patient's values."""
    sizes = labels.value_counts()
    is_cohort = sizes.max() >= _SAMPLES_OF_A_COHORT
    return in_natural_order(sizes.index[sizes == 1]) if is_cohort else []


def _check_classes(classes: list[str], *, is_each_alone: bool) -> None:
    if is_each_alone and len(classes) > 200:
        raise Hope4GenesError(
            f"Every sample has a label of its own ({examples(classes)}). Check that the labels "
            "are classes and not sample names."
        )
    if len(classes) < 2:
        raise Hope4GenesError(
            f"The labels name {counted(len(classes), 'class')} ({examples(classes)}), so there is "
            "nothing to choose between. Label the samples of at least two."
        )
    check_number_of_profiles(len(classes))


def check_number_of_profiles(n_classes: int) -> None:
    """Refuse more classes than genes can be chosen for."""
    if n_classes > MOST_CLASSES:
        raise Hope4GenesError(
            f"There are {n_classes:,} classes, and the limit for profiles is {MOST_CLASSES:,}. "
            "Join or leave out some. If this table is the expression, give it first."
        )
