"""Centre each batch on its own."""

from typing import Any

import numpy as np
import pandas as pd

from hope4genes._errors import Hope4GenesError, examples
from hope4genes._log import Log
from hope4genes._model.block import MarkerBlock, as_rows
from hope4genes._model.expression import Expression
from hope4genes._pipeline.preprocess import Shifts
from hope4genes._pipeline.sample_labels import labels_of

FEWEST_SAMPLES, FEW_SAMPLES = 4, 12


def read_batches(expression: Expression, batch: Any, log: Log) -> pd.Categorical:
    """Each sample's batch."""
    samples, names = expression.samples, labels_of(expression, batch, log, "batch")
    if names.isna().any():
        raise Hope4GenesError(
            f"batch= has no value for {examples(samples[names.isna().to_numpy()])}. "
            "Give every sample a batch."
        )
    batches = pd.Categorical(names)
    log.say("batches", n=len(batches.categories))
    return batches


def batch_shifts(
    batches: pd.Categorical, samples: np.ndarray, markers: MarkerBlock, log: Log
) -> Shifts:
    """Each batch's mean less the cohort's, from the `markers` of the samples at these positions."""
    codes = batches.codes[samples]
    sizes = pd.Series(np.bincount(codes, minlength=len(batches.categories)), batches.categories)
    if sizes.min() < FEWEST_SAMPLES:
        raise Hope4GenesError(
            f"Batches with under {FEWEST_SAMPLES} usable samples cannot be centred: "
            f"{examples(sizes.index[sizes < FEWEST_SAMPLES])}. Merge them, or leave batch= out."
        )
    if sizes.min() < FEW_SAMPLES:
        log.say("small_batches", n=FEW_SAMPLES, labels=sizes.index[sizes < FEW_SAMPLES])

    def shifts(values: Any) -> np.ndarray:
        from hope4genes._kernels.rows import gene_moments

        parts = [values, *(values[codes == code] for code in range(len(sizes)))]
        overall, *means = (gene_moments(as_rows(part), values.shape[1])[1] for part in parts)
        return np.nan_to_num(np.array(means) - overall)

    others = None if markers.others is None else shifts(markers.others)
    return Shifts(batches.codes, shifts(markers.values), others)
