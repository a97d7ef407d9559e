"""Find the rows of a training cohort that are no genes, such as survival or age."""

from collections.abc import Sequence
from itertools import takewhile
from typing import Any

import numpy as np

from hope4genes._data.block import dense
from hope4genes._data.values import evenly_spaced
from hope4genes._genes.table import gene_table, mostly_symbols

_MOST_AT_AN_END, _LOOKED_AT, _BEYOND = 50, 500, 3


def not_genes(names: Sequence[str], values: Any) -> list[int]:
    """Such rows stand at either end, have no gene's name, and do not behave like the rest.

    `values` is some samples x `names`.
    """
    ends = range(len(names))[:_MOST_AT_AN_END], range(len(names))[::-1][:_MOST_AT_AN_END]
    rest = evenly_spaced(len(names), _LOOKED_AT)
    others, some = dense(values[:, rest]).astype(float), [names[j] for j in rest]
    others = others[:, np.isfinite(others).any(axis=0)]
    are_fractional = np.mean((np.nan_to_num(others % 1) != 0).any(axis=0)) > 0.8
    reach = np.quantile(np.nanmax(np.abs(others), axis=0), 0.8) if others.size else np.inf
    are_numbered = np.mean([any(map(str.isdigit, name)) for name in some]) > 0.8

    def is_odd(j: int) -> bool:
        name, own = names[j], dense(values[:, [j]]).ravel().astype(float)
        own = own[np.isfinite(own) & (own != 0)]
        is_word = not any(map(str.isdigit, name))
        is_whole = are_fractional and len(own) > 1 and not (own % 1).any()
        is_far = reach < 30 and len(own) > 0 and np.median(np.abs(own)) > _BEYOND * reach
        if not (is_whole or is_far or is_word) or mostly_symbols([name]):
            return False
        if not (is_whole or is_far or are_numbered or mostly_symbols(some, 0.8)):
            return False
        return all(gene_table(one).find(name.upper()) is None for one in ("human", "mouse")) or (
            is_word and (is_whole or is_far)
        )

    odd = sorted({j for end in ends for j in takewhile(is_odd, end)})
    return odd if 2 * len(odd) < len(names) else []
