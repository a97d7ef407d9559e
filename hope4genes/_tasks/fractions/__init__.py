"""Each sample's share of each class."""

from typing import Any

import numpy as np
import pandas as pd

from hope4genes._errors import Hope4GenesError, counted, examples
from hope4genes._log import Log
from hope4genes._model.amounts import Amounts, log_unit
from hope4genes._model.block import are_absolute, stored_values
from hope4genes._model.docstrings import documented
from hope4genes._model.expression import Expression
from hope4genes._model.fractions import Fractions
from hope4genes._model.model import Preprocessing
from hope4genes._model.options import Options
from hope4genes._pipeline.find_markers import (
    RowsByGene,
    columns_of,
    duplicates_rule,
    find_markers,
    open_matrix,
)
from hope4genes._pipeline.fit_subset import detection_subset
from hope4genes._pipeline.preprocess import Loader, without_code
from hope4genes._pipeline.transform import kind_of, missing_code
from hope4genes._pool import available_cores
from hope4genes._progress import progress
from hope4genes._tasks.fractions.mixer import Mixer
from hope4genes._tasks.fractions.profiles import as_amounts, base_name, shared
from hope4genes._version import __version__

_VALUES_PER_BLOCK = 1_000_000
_POOR_FIT = 0.3


@documented
def estimate_fractions(
    expression: Any,
    signature: Any = None,
    *,
    reference: Any = None,
    transform: str | None = None,
    genes: Any = None,
    samples: Any = None,
    samples_in: str | None = None,
    layer: str | int | None = None,
    use_raw: bool | None = None,
    sheet: str | int | None = None,
    decimal: str | None = None,
    value_columns: str | None = None,
    gene_column: str | None = None,
    gene_map: Any = None,
    gene_matching: str = "flexible",
    duplicates: str | None = None,
    threads: int | None = None,
    block_size: int | None = None,
) -> Fractions:
    """Estimate each class's share of the RNA in mixed samples, such as tissues or spatial spots.

    Parameters
    ----------
    expression : path, DataFrame, Series, array, AnnData or R object
        The mixtures, in any form that `classify` takes. A sparse matrix stays sparse.
    signature : path, DataFrame or Signature, optional
        A table of absolute profiles: genes x classes.
    reference : Reference or path, optional
        In its place, one that `fit_reference` learned from labels, with no signature.
    transform : {"none", "log2", "cpm", "cp10k"}, optional
        As for `classify`: `none` says that the values are logs already, and any other that they
        are not. By default it is detected.
    {options}

    Returns
    -------
    Fractions
        The `fractions`, their `lower` and `upper` bounds, and each sample's `fit`.

    Examples
    --------
    >>> pbmc = h4g.datasets.pbmc()
    >>> reference = h4g.fit_reference(pbmc.train_expression, labels=pbmc.train_labels)
    >>> h4g.estimate_fractions(pbmc.expression, reference=reference).fractions.shape
    (465, 6)
    """
    options, log = Options.among(locals()), Log()
    amounts = as_amounts(signature, reference, log)
    opened = open_matrix(expression, options, log)
    opened, found = find_markers(opened, amounts.genes, options, log, is_lenient=True)
    amounts = shared(amounts, found, log)
    found = {gene: found[gene] for gene in amounts.genes}
    mixer, columns = _mixer(opened, amounts, found, options, log), columns_of(found)
    coming = opened._values.map_blocks(
        mixer,
        columns,
        totals=False,
        block_size=options.block_size or max(256, _VALUES_PER_BLOCK // len(columns)),
        threads=options.threads or available_cores(),
    )
    parts = []
    with progress("Estimating fractions", len(opened.samples)) as advance:
        for part in coming:
            parts.append(part)
            advance(len(part.fit))
    shares, margins, fit = map(np.concatenate, zip(*parts, strict=True))
    index = opened.samples.to_flat_index().rename("sample")
    _review(fit, index, log)
    tables = shares, np.maximum(shares - margins, 0), np.minimum(shares + margins, 1)
    fractions, lower, upper = (pd.DataFrame(t, index, list(amounts.classes)) for t in tables)
    given = {name: v for name, v in options.record().items() if name in _KEYWORDS}
    record = {"version": __version__, "options": given}
    record |= log.record()
    return Fractions(fractions, lower, upper, pd.Series(fit, index, name="fit"), record)


_KEYWORDS = tuple(estimate_fractions.__kwdefaults__ or ())


def _mixer(
    expression: Expression, amounts: Amounts, found: RowsByGene, options: Options, log: Log
) -> Mixer:
    """Decide whether the values are logs, and of which base."""
    columns = columns_of(found)
    block = expression._values.read(detection_subset(expression.samples, options.seed), columns)
    missing = missing_code(block.values, options.transform, log)
    values, unit = without_code(block, missing).values, 0.0
    if options.transform == "none" or (options.transform is None and kind_of(values) == "log"):
        if not are_absolute(stored_values(values)):
            raise Hope4GenesError(
                "The values lie about 0, like log ratios or z-scores, which do not add up in a "
                "mixture. Give counts, or other absolute values."
            )
        if not (unit := log_unit(values) or 0.0):
            raise Hope4GenesError(
                "The values were taken for logs, but some are too large for that. Put every sample "
                'on one scale, or pass transform="log2" if none is logged.'
            )
        log.note(
            f"The values look like {base_name(unit)}, so they were unlogged. Set transform= if "
            "they are not logs. For another base, give unlogged values."
        )
    rule = duplicates_rule(found, options.duplicates or ("mean" if unit else "sum"), "none", log)
    steps = Preprocessing("none", rule, False)
    loader = Loader(columns, list(found.values()), steps, missing=missing)
    return Mixer(amounts, loader, unit)


def _review(fit: np.ndarray, samples: pd.Index, log: Log) -> None:
    if len(empty := samples[np.isnan(fit)]):
        log.note(
            f"No fractions for {counted(len(empty), 'sample')} with too few values above 0: "
            f"{examples(empty)}."
        )
    if len(poor := samples[fit < _POOR_FIT]):
        log.warn(
            f"No mixture of the profiles fits {counted(len(poor), 'sample')} ({examples(poor)}): "
            f"the fit is below {_POOR_FIT}. They may hold a class that the profiles lack, or have "
            "few counts."
        )
