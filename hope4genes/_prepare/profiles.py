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
from hope4genes._model.cohort import FEWEST_SAMPLES, Cohort
from hope4genes._model.norms import Norms
from hope4genes._model.panel import panel_without_markers
from hope4genes._prepare.cohort import Prepared
from hope4genes._prepare.samples import fit_subset
from hope4genes._prepare.training import Training, in_natural_order, read_training

# Genes are chosen for each pair of classes, so the work grows with the square of their number.
MOST_CLASSES = 300
# All genes of the fitted samples are held at once, so this bounds the memory.
_MOST_VALUES = 60_000_000
# A sparse matrix does not store its zeros, so it may have this many times as many samples.
_TIMES_MORE_IF_SPARSE = 10
# Dense values are read in blocks of this size, which bounds the copies made on the way.
_VALUES_PER_BLOCK = 8_000_000
# More labels than this, each on one sample, are probably the samples' names.
_MOST_LONE_LABELS = 200
# With fewer samples in every class, the columns are taken for profiles and not for patients.
_SAMPLES_OF_A_COHORT = 5


def profile_cohort(expression: Expression, labels: Any, options: Options, log: Log) -> Prepared:
    """Return the labelled samples, with all of their genes."""
    for name in ("batch", "balance"):
        if getattr(options, name) is not None:
            raise Hope4GenesError(f"{name}= needs a signature. Leave it out to learn profiles.")
    training = read_training(expression, labels, options, log, portable=True)
    classes = _classes_to_learn(training.labels, log)
    codes = pd.Index(classes).get_indexer(training.labels)
    used, markers = _fitted_samples(training, codes, options)

    empty = [classes[code] for code in np.setdiff1d(np.arange(len(classes)), codes[used])]
    if empty:
        raise Hope4GenesError(
            f"No sample of {examples(empty)} has values that differ. Leave those unlabelled."
        )
    n_labelled = int(np.count_nonzero(codes >= 0))
    log.say("profiles", p=len(classes), genes=len(training.genes), n=len(used), of=n_labelled)

    panel = panel_without_markers(tuple(classes), tuple(training.genes))
    _, mean, sd, _ = variation(markers.values)
    cohort = Cohort(markers, panel, mean, sd, labels=codes[used], n_silent=np.zeros(len(classes)))
    return Prepared(training.expression, training.loader, cohort, used, Norms(), {})


def _classes_to_learn(labels: pd.Series, log: Log) -> list[str]:
    """Return the labels that get a profile, in order."""
    sizes = labels.value_counts()
    left_out = lone_patients(labels)
    if left_out:
        log.say("lone_patients", labels=left_out)
        sizes = sizes.drop(left_out)
    classes = in_natural_order(sizes.index)
    _check_classes(classes, is_each_alone=sizes.max() == 1)
    with_one_sample = [name for name in classes if sizes.get(name) == 1]
    if with_one_sample:
        log.say("lone_samples", labels=with_one_sample)
    return classes


def _fitted_samples(
    training: Training, codes: np.ndarray, options: Options
) -> tuple[np.ndarray, MarkerBlock]:
    """Return the positions of the samples to fit on, and their values, in the order of the fit.

    `codes` has each sample's class, or -1. A sample whose values are all the same is left out.
    """
    n_affordable = _MOST_VALUES // len(training.genes)
    if training.loader.scale.sparse:
        n_affordable *= _TIMES_MORE_IF_SPARSE
    most = max(min(options.max_fit_samples, n_affordable), FEWEST_SAMPLES)
    labelled = np.flatnonzero(codes >= 0)
    names = training.expression.samples[labelled]
    subset, order = fit_subset(names, options.seed, most, [codes[labelled]])
    samples = labelled[subset]

    markers = _read_all_genes(training, samples)
    _, inverse_sd = markers.own_scale  # which is 0 for a flat sample
    order = order[inverse_sd[order] > 0]
    return samples[order], markers.take(order)


def _read_all_genes(training: Training, samples: np.ndarray) -> MarkerBlock:
    """Return the log values of the samples at these ascending positions."""
    loader = training.loader
    block_size = len(samples)
    if not loader.scale.sparse:
        block_size = _VALUES_PER_BLOCK // len(training.genes) + 1
    blocks = [
        loader.read(training.expression._values, samples[span])
        for span in spans(0, len(samples), block_size)
    ]
    return MarkerBlock.joined(blocks)


def lone_patients(labels: pd.Series) -> list[str]:
    """Return the classes of one sample in a cohort. Their profiles would be a patient's values."""
    sizes = labels.value_counts()
    is_cohort = sizes.max() >= _SAMPLES_OF_A_COHORT
    return in_natural_order(sizes.index[sizes == 1]) if is_cohort else []


def _check_classes(classes: list[str], *, is_each_alone: bool) -> None:
    """Refuse labels that are too few, too many, or really the names of the samples."""
    if is_each_alone and len(classes) > _MOST_LONE_LABELS:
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
