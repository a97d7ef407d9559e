"""Decide the scale of a matrix, and return the loader that brings its values to logs."""

from functools import cache
from typing import Any

import numpy as np

from hope4genes._data.block import stored_values
from hope4genes._data.expression import Expression
from hope4genes._data.names import as_names
from hope4genes._data.options import Options
from hope4genes._data.values import Block
from hope4genes._genes.spelling import are_transcripts
from hope4genes._log import Log
from hope4genes._model.scale import DESCRIPTIONS, Scale
from hope4genes._prepare.direction import Expected, are_cycles
from hope4genes._prepare.genes import RowsByGene, columns_of, duplicates_rule
from hope4genes._prepare.loader import Loader
from hope4genes._prepare.scale import as_cycles, decide_scale

# Cycles are hardly ever 0, so at least this share of them is not.
_LEAST_DENSITY_OF_CYCLES = 0.7
# So many of a column's names show whether they are those of transcripts.
_NAMES_TO_LOOK_AT = 200


def loader_for(
    expression: Expression,
    rows: RowsByGene,
    samples: np.ndarray,
    options: Options,
    log: Log,
    expected: Expected | None,
    known: Scale | None = None,
) -> tuple[Loader, Block]:
    """Return a loader of these genes, and their values in the `samples` (ascending) as read.

    `expected` has the levels that tell cycles from logs. With None, small values are taken for
    logs whatever their shape or direction. A scale that is `known` is not decided again.
    """
    matrix = expression._values
    columns = columns_of(rows)
    span = slice(0, len(samples)) if len(samples) == matrix.shape[0] else samples
    values = matrix.read(span, columns).values
    totals: Any = cache(lambda: matrix.read(span, columns[:1], totals=True).totals)

    if known is not None:
        duplicates_rule(rows, known.duplicates, log)
        block = Block(values, totals() if known.needs_totals else None)
        return Loader(columns, list(rows.values()), known), block

    is_headed_ct = expected is not None and expression._unit == "Ct"
    given = options.transform or ("ct" if is_headed_ct else None)
    scale = decide_scale(values, totals, given, log, by_shape=expected is not None)
    if (
        expected is not None
        and _may_be_cycles(scale, values, options)
        and are_cycles(expression, samples, scale.missing, expected)
    ):
        scale = as_cycles(scale, values)._replace(reason="qPCR cycles, where lower is more")
        log.say("transform", seen=scale.reason, change=DESCRIPTIONS["ct"])

    scale = _with_parts_summed(scale, expression, options)
    scale = scale._replace(
        n_genes=matrix.shape[1],
        duplicates=duplicates_rule(rows, options.duplicates or scale.duplicates, log),
        sparse=scale.sparse and not options.ranks_samples and options.batch is None,
        ranks=options.ranks_samples,
    )
    block = Block(values, totals() if scale.needs_totals else None)
    return Loader(columns, list(rows.values()), scale), block


def _may_be_cycles(scale: Scale, values: Any, options: Options) -> bool:
    """Return whether the values pass for logs, and the user has not said that they are ratios."""
    if scale.reason != "logs" or options.center_word == "none":
        return False
    density = np.count_nonzero(stored_values(values)) / (values.shape[0] * values.shape[1])
    return scale.missing == 0 or density > _LEAST_DENSITY_OF_CYCLES


def _with_parts_summed(scale: Scale, expression: Expression, options: Options) -> Scale:
    """Return the scale, set to add up a gene's rows if they are shares of it, like transcripts."""
    columns: Any = (expression.genes, *expression._annotations.values())
    step = max(1, len(expression.genes) // _NAMES_TO_LOOK_AT)
    has_transcripts = any(are_transcripts(as_names(names[::step])) for names in columns)
    if scale.transform == "log2" and (has_transcripts or expression._unit in ("TPM", "FPKM")):
        return scale._replace(duplicates="sum")
    are_logs_of_amounts = scale.transform == "none" and scale.is_absolute and scale.unit > 0
    if are_logs_of_amounts and has_transcripts and options.duplicates is None:
        return scale._replace(duplicates="sum", sums_logs=True)
    return scale
