"""Where a sample lies along a path of classes, and how far off it. See docs/projection.md."""

from collections.abc import Sequence
from difflib import get_close_matches
from typing import Any, NamedTuple

import numpy as np

from hope4genes._data.names import as_names, as_typed
from hope4genes._errors import Hope4GenesError, counted, examples

# What no class explains of a cell is mostly noise, so only this share of it counts as off the path.
_SHARE_OF_REST = 0.1
# A gene set or centroid whose coordinate leads by 1 weighs e to this power more in the position.
_SHARPNESS = 2.0


class Place(NamedTuple):
    """Each has an entry for each sample. The names are those of the result's columns."""

    position: np.ndarray
    off_path: np.ndarray


def stages_of(path: Any, classes: Sequence[str]) -> list[str]:
    """Return the classes that `path=` names, as the model spells them."""
    is_list = isinstance(path, Sequence | np.ndarray) or hasattr(path, "to_list")
    given = as_names(path) if is_list and not isinstance(path, str) else []
    if len(given) < 2:
        raise Hope4GenesError(
            "path= must list at least two of the model's classes, from the first stage to the last."
        )
    stages = [_class_named(name, classes) for name in given]
    repeated = sorted({stage for stage in stages if stages.count(stage) > 1})
    if repeated:
        raise Hope4GenesError(
            f"path= passes {examples(repeated)} twice, so a sample there would have two "
            "positions. List each class once."
        )
    taken = [name for name in Place._fields if name in classes]
    if taken:
        raise Hope4GenesError(f"path= adds the column {taken[0]}, which is a class. Rename that.")
    return stages


def _class_named(name: str, classes: Sequence[str]) -> str:
    if name in classes:
        return name
    alike = [one for one in classes if as_typed(one) == as_typed(name)]
    if len(alike) == 1:
        return alike[0]
    nearest_first = get_close_matches(name, classes, len(classes), cutoff=0)
    raise Hope4GenesError(
        f"path= names {name!r}, which is not among the model's {counted(len(classes), 'class')}. "
        f"The nearest names are: {'; '.join(nearest_first[:8])}."
    )


def place_among_profiles(
    overlaps: np.ndarray, gram: np.ndarray, explained: np.ndarray, total: np.ndarray
) -> Place:
    """Find the mixture of two neighbouring stages that is at the least angle to each sample.

    `overlaps` has the samples' products with the stages, and `gram` the stages' with each other.
    `total` is each sample's sum of squares, and `explained` the part that all classes fit.
    """
    position = np.zeros(len(overlaps))
    longest = np.full(len(overlaps), -np.inf)
    for first in range(len(gram) - 1):
        pair = slice(first, first + 2)
        share, length = _between_two(overlaps[:, pair], gram[pair, pair])
        position = np.where(length > longest, first + share, position)
        longest = np.maximum(length, longest)
    on_path = np.maximum(longest, 0) ** 2
    explained = np.maximum(explained, on_path)
    counted_squares = explained + _SHARE_OF_REST * np.maximum(total - explained, 0)
    return Place(position, 1 - on_path / counted_squares)


def _between_two(overlaps: np.ndarray, gram: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the second stage's share in the best mixture, and the sample's length along that."""
    with_first, with_second = overlaps.T
    (first_squared, product), (_, second_squared) = gram
    # These are the least-squares coefficients, times the determinant. Neither may be negative.
    of_first = np.maximum(second_squared * with_first - product * with_second, 0)
    of_second = np.maximum(first_squared * with_second - product * with_first, 0)
    both = of_first + of_second
    is_second_nearer = with_second * np.sqrt(first_squared) > with_first * np.sqrt(second_squared)
    share = np.where(both > 0, of_second / both, is_second_nearer)
    rest = 1 - share
    squared = rest**2 * first_squared + 2 * rest * share * product + share**2 * second_squared
    return share, (rest * with_first + share * with_second) / np.sqrt(squared)


def place_by_coordinates(coordinates: np.ndarray, stages: np.ndarray) -> Place:
    """Average the stages' numbers, with weights that grow with their coordinates.

    This is for coordinates about a cohort's centre. Those are negative as often as not, so they
    cannot be the weights themselves. A sample is off the path as far as its best stage trails
    another class, or the centre.
    """
    of_stages = np.ascontiguousarray(coordinates[:, stages])
    best = of_stages.max(axis=1)
    weights = np.exp(_SHARPNESS * (of_stages - best[:, None]))
    position = (weights * np.arange(len(stages))).sum(axis=1) / weights.sum(axis=1)
    rival = np.fmax.reduce(np.delete(coordinates, stages, axis=1), axis=1, initial=0)
    return Place(position, 1 / (1 + np.exp(_SHARPNESS * (best - rival))))
