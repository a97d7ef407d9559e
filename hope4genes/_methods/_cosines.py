"""The directions along which `likeness` takes its cosines. They follow from the profiles alone."""

from functools import lru_cache
from typing import NamedTuple, Protocol

import numpy as np

from hope4genes._methods._linear import LinearScorer
from hope4genes._methods._significance import unit_rows
from hope4genes._methods.profile.state import main_axes

# A gene's weight is 1 / (its variance + this times the mean variance), so that none dominates.
_SHARED_VARIANCE = 2.0
# This keeps the weights finite if no gene has any variance.
_LEAST_VARIANCE = 1e-6
# This keeps a cosine finite if nothing is left of a sample or a profile but the usual levels.
TINY = 1e-9
# Where admixtures are known, the axes along which they and many classes vary together count for
# less. An admixture weighs in that as much as this many classes.
_CLASSES_PER_ADMIXTURE = 9.0
# An axis that holds the variance of this many classes keeps half of its own.
_CLASSES_FOR_HALF = 3.0
# Only so many axes are turned down. The later ones would hardly change.
_SHARED_AXES = 30


class _Profiles(Protocol):
    """The parts of a `LikenessState` that are needed here."""

    @property
    def markers(self) -> np.ndarray | None: ...
    @property
    def rows(self) -> np.ndarray: ...
    @property
    def variance(self) -> np.ndarray: ...
    @property
    def admixtures(self) -> np.ndarray | None: ...
    def __hash__(self) -> int: ...


class Geometry(NamedTuple):
    """All that the cosines need, which depends on the profiles alone."""

    # Each gene's usual level, and the same at mean 0 and length 1.
    usual: np.ndarray
    unit_usual: np.ndarray
    # Classes x genes: each class's direction at length 1, and what a sample is multiplied by.
    directions: np.ndarray
    weights: np.ndarray
    scorer: LinearScorer


@lru_cache(maxsize=4)
def geometry_of(state: _Profiles, gathers: bytes) -> Geometry:
    """Return the geometry of these profiles. `gathers` is `Likeness.gathers`, as a cache's key."""
    usual = state.rows.mean(axis=0)
    unit_usual = unit_rows(usual)
    root_weights = _root_weights(state.variance)
    directions = _directions(state.rows, usual, root_weights)
    weights = directions * root_weights
    # The square of a sample's part along each of these rows is left out of its length.
    left_out = unit_usual[None]
    if state.admixtures is not None:
        admixtures = _directions(state.admixtures, usual, root_weights)
        axes, kept = _shared_axes(directions[~np.frombuffer(gathers, bool)], admixtures)
        directions = _at_length_1(_turned_down(directions, axes, kept))
        weights = _turned_down(directions, axes, kept) * root_weights
        left_out = np.vstack([left_out, axes * np.sqrt(1 - kept**2)[:, None]])
    # For cells, half the size keeps the weights in the processor's cache.
    precision = np.float64 if state.markers is None else np.float32
    scorer = LinearScorer(np.vstack([weights, left_out]).astype(precision))
    return Geometry(usual, unit_usual, directions, weights, scorer)


def _root_weights(variance: np.ndarray) -> np.ndarray:
    """Return the square root of each gene's weight. The weights average 1."""
    roots = (variance + _SHARED_VARIANCE * variance.mean() + _LEAST_VARIANCE) ** -0.5
    return roots / np.sqrt(np.mean(roots**2))


def _directions(profiles: np.ndarray, usual: np.ndarray, root_weights: np.ndarray) -> np.ndarray:
    """Return the weighted profiles at length 1, with a constant and `usual` regressed out."""
    basis, _ = np.linalg.qr(np.column_stack([root_weights, root_weights * usual]))
    residuals = profiles * root_weights
    coefficients = np.einsum("cg,gk->ck", residuals, basis)
    residuals -= np.einsum("ck,gk->cg", coefficients, basis)
    return _at_length_1(residuals)


def _at_length_1(rows: np.ndarray) -> np.ndarray:
    return rows / np.maximum(np.linalg.norm(rows, axis=1, keepdims=True), TINY)


def _shared_axes(classes: np.ndarray, admixtures: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the main axes of these directions, and the share of a vector that each is to keep.

    What many classes share, such as proliferation or stroma, says little of any one of them.
    """
    rows = np.vstack([classes, np.sqrt(_CLASSES_PER_ADMIXTURE) * admixtures])
    axes = main_axes(rows, _SHARED_AXES).T @ rows
    variances = (axes**2).sum(axis=1)
    return _at_length_1(axes), np.sqrt(_CLASSES_FOR_HALF / (variances + _CLASSES_FOR_HALF))


def _turned_down(rows: np.ndarray, axes: np.ndarray, kept: np.ndarray) -> np.ndarray:
    """Return the rows with only the share `kept` of their part along each axis."""
    return rows - (rows @ axes.T * (1 - kept)) @ axes
