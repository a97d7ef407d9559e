"""Decide what is done to each sample alone. Nothing is fitted here."""

import numpy as np

from hope4genes._log import Log
from hope4genes._model.block import stored_values
from hope4genes._model.expression import Expression
from hope4genes._model.model import Preprocessing
from hope4genes._model.options import Options
from hope4genes._model.values import Block
from hope4genes._pipeline.find_markers import RowsByGene, columns_of, duplicates_rule
from hope4genes._pipeline.preprocess import Loader, without_code
from hope4genes._pipeline.transform import (
    choose_transform,
    kind_of,
    missing_code,
    needs_totals,
    review_strays,
)


def choose_preprocessing(
    expression: Expression, found: RowsByGene, subset: np.ndarray, options: Options, log: Log
) -> tuple[Loader, Block]:
    """The subset's marker rows, and a loader (with no genes yet) that suits their values."""
    values, columns, transform = expression._values, columns_of(found), options.transform
    span = slice(0, len(subset)) if len(subset) == values.shape[0] else subset
    block = values.read(span, columns, totals=needs_totals(transform or "none"))
    missing = missing_code(block.values, transform, log)
    block = without_code(block, missing)
    listed = stored_values(block.values)
    if transform is None and (kind := kind_of(block.values)) != "log":
        totals = values.read(span, columns[:1], totals=True).totals
        assert totals is not None
        block, transform = Block(block.values, totals), choose_transform(kind, totals, log)
    elif transform is None:
        review_strays(listed, log)
    transform = transform or "none"
    if transform != "none" and (listed < 0).any():
        log.warn(
            f'Negative values were counted as 0 by transform="{transform}". If the values are on '
            'a log scale already, pass transform="none".'
        )
    if np.isinf(listed).any():
        log.note("Infinite values were treated as missing.")
    rule = duplicates_rule(found, options.duplicates, transform, log)
    ranks = options.ranks_samples
    mostly_zero = np.count_nonzero(listed) < 0.5 * len(subset) * len(columns)
    is_sparse = bool(mostly_zero) and not ranks and options.batch is None
    steps = Preprocessing(transform, rule, is_sparse, ranks)
    return Loader(columns, [], steps, missing=missing), block
