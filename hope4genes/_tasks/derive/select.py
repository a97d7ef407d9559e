"""Pick each class's markers from its test against the rest."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from hope4genes._data.moments import Moments
from hope4genes._tasks.derive.moderated_t import moderated_t


class Rule(NamedTuple):
    """See `derive_signature`."""

    top: int
    max_fdr: float
    min_markers: int


def select_markers(
    moments: Moments, classes: Sequence[str], genes: pd.Index, rule: Rule
) -> pd.DataFrame:
    """`gene`, `class`, `weight`, `t`, `p_value` and `fdr` of the markers, by class and falling t.

    `moments` are classes x genes. A class with no gene that is higher in it gets no row.
    """
    codes = np.arange(len(classes))
    tests = [moderated_t(moments.pooled(codes == c), moments.pooled(codes != c)) for c in codes]
    # The order of the samples reaches the last bits of a sum. It must not break a tie.
    ranked = np.nan_to_num(np.round([test.t for test in tests], 8), nan=0)
    home = ranked.argmax(axis=0)
    tables = []
    for c, (name, test) in enumerate(zip(classes, tests, strict=True)):
        own = np.flatnonzero((home == c) & (ranked[c] > 0))
        own = own[np.argsort(-ranked[c, own], kind="stable")]
        is_wanted = (test.fdr[own] <= rule.max_fdr) | (np.arange(len(own)) < rule.min_markers)
        own = own[is_wanted][: rule.top]
        columns = {
            "gene": genes[own],
            "class": name,
            "weight": [float(f"{difference:.6g}") for difference in test.difference[own]],
            "t": test.t[own],
            "p_value": test.p_value[own],
            "fdr": test.fdr[own],
        }
        tables.append(pd.DataFrame(columns))
    return pd.concat([table for table in tables if len(table)] or tables[:1], ignore_index=True)
