"""Read the options by which a user sets the centre: `balance=`, `center=` and `labels=`.

The centre is the level of each gene that a sample's value is high or low against.
"""

import numpy as np
import pandas as pd

from hope4genes._data.options import Options
from hope4genes._errors import Hope4GenesError, examples
from hope4genes._log import Log
from hope4genes._model.panel import Panel
from hope4genes._prepare.genes import find_markers, open_matrix


def balancing_groups(names: pd.Series) -> np.ndarray:
    """Return samples x the groups of `balance=`, with 1 where the sample is in the group."""
    codes, groups = pd.factorize(names, sort=True)
    if len(groups) < 2 or np.bincount(codes[codes >= 0]).min() < 2:
        raise Hope4GenesError(
            f"balance= names the groups {examples(groups)}. It needs at least two, each with two "
            "or more samples. Give a column such as ER status."
        )
    return (codes[:, None] == np.arange(len(groups))).astype(np.float64)


def given_centre(options: Options, panel: Panel, log: Log) -> np.ndarray:
    """Return the user's centre for each of the panel's genes."""
    quiet = Log(quiet=True)
    try:
        source = pd.Series(options.center) if isinstance(options.center, dict) else options.center
        table = open_matrix(source, Options(), quiet)
        table, rows = find_markers(table, panel.genes, options, quiet)
    except Hope4GenesError as error:
        raise Hope4GenesError(
            f"center= must be a word or a value for each gene. {error}"
        ) from error
    if len(table.samples) != 1:
        raise Hope4GenesError(
            f"center= has the columns {examples(table.samples)}. Give one value for each gene."
        )
    values = table.to_frame().iloc[:, 0]
    centre = np.array([values.iloc[list(rows.get(gene, ()))].mean() for gene in panel.genes])
    lacking = [panel.genes[gene] for gene in np.flatnonzero(~np.isfinite(centre))]
    if lacking:
        raise Hope4GenesError(f"center= has no value for {examples(lacking)}. Add them.")
    log.say("given_centre")
    return centre


def label_codes(labels: pd.Series, panel: Panel, log: Log) -> np.ndarray:
    """Return the position of each sample's label among the panel's classes, or -1."""
    codes = pd.Index(panel.classes).get_indexer(labels)
    if len(set(codes) - {-1}) < 2:
        raise Hope4GenesError(
            f"The labels ({examples(labels.dropna().unique())}) name fewer than two of the "
            f"signature's classes ({examples(panel.classes)}). Use the same names in both, or "
            "leave labels= out."
        )
    unknown = sorted(set(labels[codes < 0].dropna()))
    if unknown:
        log.say("other_labels", labels=unknown)
    if (codes < 0).any():
        log.say("labelled", n=np.count_nonzero(codes >= 0))
    return codes
