"""Read the samples' batches, and find the shifts that give every batch the same mean."""

from typing import Any

import numpy as np
import pandas as pd

from hope4genes._data.block import variation
from hope4genes._data.expression import Expression
from hope4genes._errors import Hope4GenesError, examples
from hope4genes._log import Log
from hope4genes._model.cohort import FEW_SAMPLES, FEWEST_SAMPLES
from hope4genes._prepare.loader import Shifts
from hope4genes._prepare.samples import labels_of


def read_batches(expression: Expression, batch: Any, log: Log) -> pd.Categorical:
    """Return each sample's batch, from what the user gave as `batch=`."""
    samples = expression.samples
    names = labels_of(expression, batch, log, "batch")
    if names.isna().any():
        raise Hope4GenesError(
            f"batch= has no value for {examples(samples[names.isna().to_numpy()])}. "
            "Give every sample a batch."
        )
    batches = pd.Categorical(names)
    log.say("batches", n=len(batches.categories))
    return batches


def batch_shifts(
    batches: pd.Categorical, samples: np.ndarray, values: np.ndarray, log: Log
) -> Shifts:
    """Return each batch's mean less the cohort's, from the `values` of these samples."""
    codes = batches.codes[samples]
    sizes = pd.Series(np.bincount(codes, minlength=len(batches.categories)), batches.categories)
    if sizes.min() < FEWEST_SAMPLES:
        raise Hope4GenesError(
            f"Batches with under {FEWEST_SAMPLES} usable samples cannot be centred: "
            f"{examples(sizes.index[sizes < FEWEST_SAMPLES])}. Merge them, or leave batch= out."
        )
    if sizes.min() < FEW_SAMPLES:
        log.say("small_batches", n=FEW_SAMPLES, labels=sizes.index[sizes < FEW_SAMPLES])
    batch_means = np.array([_gene_means(values[codes == code]) for code in range(len(sizes))])
    return Shifts(batches.codes, np.nan_to_num(batch_means - _gene_means(values)), None)


def _gene_means(values: np.ndarray) -> np.ndarray:
    _, mean, _, _ = variation(values)
    return mean
