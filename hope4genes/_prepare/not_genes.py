"""Find the rows of a training cohort that are no genes, such as survival or age."""

from collections.abc import Sequence
from itertools import takewhile
from typing import Any, NamedTuple

import numpy as np

from hope4genes._data.block import dense
from hope4genes._data.values import evenly_spaced
from hope4genes._genes.table import gene_table, mostly_symbols
from hope4genes._prepare.kinds import ABOVE_LOGS

# Such rows stand before or after the genes, so only this many at each end are tested.
_MOST_AT_AN_END = 50
# So many rows, spread over the table, show what its genes are like.
_ROWS_TO_LOOK_AT = 500
# What holds for over this share of those rows is usual for a gene.
_USUAL_SHARE = 0.8
# Among logs, a row is no gene if it typically lies this many times as far from 0 as genes reach.
_TIMES_THE_REACH = 3


class _UsualGenes(NamedTuple):
    """What the genes of a table are like, by a sample of its rows."""

    names: list[str]
    have_fractions: bool
    have_digits_in_names: bool
    # The distance from 0 that most of them stay within.
    reach: float


def not_genes(names: Sequence[str], values: Any) -> list[int]:
    """Return the positions of the rows that are no genes. `values` is some samples x `names`.

    Such rows stand at either end, have no gene's name, and do not behave like the rest.
    """
    usual = _usual_genes(names, values)

    def is_no_gene(position: int) -> bool:
        row = dense(values[:, [position]]).ravel().astype(float)
        return _is_no_gene(names[position], row, usual)

    positions = range(len(names))
    at_start = takewhile(is_no_gene, positions[:_MOST_AT_AN_END])
    at_end = takewhile(is_no_gene, positions[::-1][:_MOST_AT_AN_END])
    odd = sorted({*at_start, *at_end})
    are_a_minority = 2 * len(odd) < len(names)
    return odd if are_a_minority else []


def _usual_genes(names: Sequence[str], values: Any) -> _UsualGenes:
    positions = evenly_spaced(len(names), _ROWS_TO_LOOK_AT)
    some_names = [names[position] for position in positions]
    some_values = dense(values[:, positions]).astype(float)
    some_values = some_values[:, np.isfinite(some_values).any(axis=0)]
    has_fractions = (np.nan_to_num(some_values % 1) != 0).any(axis=0)
    reach = np.inf
    if some_values.size:
        reach = np.quantile(np.nanmax(np.abs(some_values), axis=0), _USUAL_SHARE)
    return _UsualGenes(
        some_names,
        have_fractions=bool(np.mean(has_fractions) > _USUAL_SHARE),
        have_digits_in_names=bool(np.mean(list(map(_has_digit, some_names))) > _USUAL_SHARE),
        reach=reach,
    )


def _is_no_gene(name: str, row: np.ndarray, usual: _UsualGenes) -> bool:
    """Return whether a row's name, or its name and its values, set it apart from the genes."""
    is_word = not _has_digit(name)
    has_odd_values = _has_odd_values(row, usual)
    if not (is_word or has_odd_values) or mostly_symbols([name]):
        return False
    if has_odd_values:
        return is_word or not _is_known_gene(name)
    # A mere word stands out only among names that are ids or symbols.
    stands_out = usual.have_digits_in_names or mostly_symbols(usual.names, _USUAL_SHARE)
    return stands_out and not _is_known_gene(name)


def _has_odd_values(row: np.ndarray, usual: _UsualGenes) -> bool:
    """Return whether a row is whole among fractions, or far too large among logs."""
    nonzero = row[np.isfinite(row) & (row != 0)]
    if usual.have_fractions and len(nonzero) > 1 and not (nonzero % 1).any():
        return True
    if usual.reach < ABOVE_LOGS and len(nonzero) > 0:
        return bool(np.median(np.abs(nonzero)) > _TIMES_THE_REACH * usual.reach)
    return False


def _has_digit(name: str) -> bool:
    return any(map(str.isdigit, name))


def _is_known_gene(name: str) -> bool:
    return any(gene_table(species).find(name.upper()) is not None for species in ("human", "mouse"))
