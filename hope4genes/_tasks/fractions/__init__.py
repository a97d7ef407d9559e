"""Each sample's share of each class."""

from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from hope4genes._data.card import Card
from hope4genes._data.docstrings import documented
from hope4genes._data.expression import Expression
from hope4genes._data.fractions import Fractions
from hope4genes._data.options import Options
from hope4genes._errors import Hope4GenesError
from hope4genes._log import Log
from hope4genes._pool import available_cores
from hope4genes._prepare.atlas import AtlasMatch
from hope4genes._prepare.detect import loader_for
from hope4genes._prepare.direction import Expected
from hope4genes._prepare.genes import (
    RowsByGene,
    columns_of,
    duplicates_rule,
    find_markers,
    open_matrix,
)
from hope4genes._prepare.samples import detection_subset
from hope4genes._prepare.scale import MOST_BINARY
from hope4genes._progress import progress
from hope4genes._tasks.annotate import check_writable, filtered, uns_key
from hope4genes._tasks.fractions.mixer import Amounts, Mixer
from hope4genes._tasks.fractions.profiles import BASES, as_amounts, shared
from hope4genes._version import __version__

_VALUES_PER_BLOCK = 1_000_000
_POOR_FIT = 0.3


@documented
def estimate_fractions(
    expression: Any,
    signature: Any = None,
    *,
    reference: Any = None,
    tissue: Iterable[str] | str | None = None,
    classes: Iterable[str] | str | None = None,
    key_added: str | None = None,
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
    signature : name, path, DataFrame or Signature, optional
        A table of absolute profiles: genes x classes.
    reference : Reference or path, optional
        In its place, one that `fit_reference` learned from labels, with no signature.
    tissue : str or list of str, optional
        Keep the types of cell that these organs can hold, as in `read_signature`.
    classes : str or list of str, optional
        Keep just these classes of the table, as in `read_signature`.
    key_added : str, optional
        For an AnnData: also write the fractions into its `obsm[key_added]`, as a table with a
        column for each class, and the fit into `obs[key_added + "_fit"]`.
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
    if key_added is not None:
        check_writable(expression, key_added, "key_added= writes")
    amounts = as_amounts(filtered(signature, tissue=tissue, classes=classes), reference, log)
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
    if key_added is not None:
        by_spot = fractions.rename(columns=uns_key).set_axis(expression.obs_names)
        expression.obsm[key_added] = by_spot.set_axis(by_spot.columns.astype(object), axis=1)
        expression.obs[f"{key_added}_fit"] = fit
    return Fractions(fractions, lower, upper, pd.Series(fit, index, name="fit"), record)


# Under their true base, values in the profiles' units lie this near to their mixture's, in ln.
_SAME_UNITS = 0.4
_KEYWORDS = tuple(estimate_fractions.__kwdefaults__ or ())


def _mixer(
    expression: Expression, amounts: Amounts, found: RowsByGene, options: Options, log: Log
) -> Mixer:
    """Decide whether the values are logs, and of which base."""
    some, seen = detection_subset(expression.samples, options.seed), Log(quiet=True)
    levels = dict(zip(amounts.genes, amounts.values.mean(axis=0), strict=True))
    by_row = {rows[0]: levels[gene] for gene, rows in found.items() if gene in levels}
    expected = Expected(AtlasMatch(expression, Card(), options), by_row)
    loader, block = loader_for(expression, found, some, options, seen, expected)
    scale = loader.scale
    log.repeat(message for message in seen.doubts() if message.code == "missing_code")
    if not scale.is_absolute or scale.transform == "ct":
        raise Hope4GenesError(
            "The values look like log ratios, z-scores or cycles, which do not add up in a "
            "mixture. Give counts, or other absolute values."
        )
    unit = scale.unit if (are_logs := scale.transform == "none") else 0.0
    if are_logs and (not unit or (loader.load(block, some).rows[0] > MOST_BINARY).any()):
        raise Hope4GenesError(
            "The values were taken for logs, but some are too large for that. Put every sample "
            'on one scale, or pass transform="log2" if none is logged.'
        )
    rule = duplicates_rule(found, options.duplicates or (scale.duplicates if unit else "sum"), log)
    scale = scale._replace(transform="none", duplicates=rule, sparse=False)
    loader = replace(loader, scale=scale)
    if unit:
        logs = pd.DataFrame(loader.load(block, some).to_array())

        def misfit(base: float) -> float:
            mixed = Mixer(amounts, loader, base)(block, slice(None)).fractions @ amounts.values
            gaps = (base * logs - np.log1p(mixed)).abs().mean(axis=1).dropna()
            return gaps.median() if len(gaps) else np.inf

        unit = best if misfit(best := min(BASES, key=misfit)) < _SAME_UNITS else unit
        log.say("unlogged", what="values", base=BASES[unit])
    return Mixer(amounts, loader, unit)


def _review(fit: np.ndarray, samples: pd.Index, log: Log) -> None:
    if len(empty := samples[np.isnan(fit)]):
        log.say("no_fractions", samples=empty)
    if len(poor := samples[fit < _POOR_FIT]):
        log.say("poor_mixture", samples=poor, least=_POOR_FIT)
