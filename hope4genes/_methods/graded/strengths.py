"""What the graded method has learned, and the strength that it gives each class in a sample."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from hope4genes._data.block import MarkerBlock
from hope4genes._methods.graded.overlaps import Projection, Scaling
from hope4genes._model.panel import Lists
from hope4genes._model.state import State, numbers, require

# A network that has no weight keeps this beta, since a saved beta must be positive.
LEAST_BETA = 1e-30


@dataclass(frozen=True, eq=False)
class GradedState(State):
    """The fitted network. The letters are those of docs/method-markers.md.

    A sample's overlaps m are sums of its markers' z under the weights w. The strength of class c is
    b_c - (beta / 2) |m - mu_c|^2, plus any plain evidence. The scores are softmax(strengths / T).
    """

    weights: np.ndarray = numbers("markers")  # w
    # The entries of the memories mu that are not 0, each with its class and its axis, by class.
    memories: np.ndarray = numbers("entries")
    rows: np.ndarray = numbers("entries")
    columns: np.ndarray = numbers("entries")
    beta: float = numbers(positive=True)
    bias: np.ndarray = numbers("classes")  # b
    temperature: float = numbers(positive=True)  # T
    # Each marker's weight in the plain evidence across the samples, and in that within each one.
    # None for a kind that does not count.
    across: np.ndarray | None = numbers("markers", default=None)
    within: np.ndarray | None = numbers("markers", default=None)
    # Of a database: 1 for each class that the network holds, and 0 for one that seemed absent.
    found: np.ndarray | None = numbers("classes", default=None)

    def __post_init__(self) -> None:
        super().__post_init__()
        require(np.isin([self.rows, self.columns], self.axes).all())
        require((np.diff(self.rows) >= 0).all())

    def subset(self, masks: Mapping[str, np.ndarray]) -> Self:
        """Return the state where these axes' masks are true, with the classes numbered anew."""
        is_kept = masks["classes"]
        # A state that was read from a file holds these as floats.
        rows = self.rows.astype(np.int64)
        columns = self.columns.astype(np.int64)
        entries = is_kept[rows] & is_kept[columns]
        new_position = np.cumsum(is_kept) - 1
        fields = self._subset_fields({**masks, "entries": entries})
        fields["rows"] = new_position[rows[entries]]
        fields["columns"] = new_position[columns[entries]]
        return replace(self, **fields)

    @cached_property
    def lists(self) -> Lists:
        """Return the memories as the kernel takes them."""
        return Lists.of(self.rows, self.columns, self.memories, len(self.bias))

    @property
    def has_network(self) -> bool:
        """Whether the memories count for anything in a call."""
        return self.beta > LEAST_BETA and bool(self.memories.any())

    @property
    def axes(self) -> np.ndarray:
        """Return the classes whose overlaps the network looks at."""
        return np.arange(len(self.bias)) if self.found is None else np.flatnonzero(self.found)


def strengths_of(
    markers: MarkerBlock, state: GradedState, project: Projection, scaling: Scaling
) -> np.ndarray:
    """Return the samples x classes strengths, with -inf for a class with no observed marker."""
    from hope4genes._kernels.graded import logits

    if state.across is None and state.within is None:
        overlaps = project(markers, scaling, state.weights)
        return logits(overlaps, state.lists, state.beta, state.bias, state.axes)
    overlaps, strengths = project.with_plain(
        markers, scaling, state.weights, state.across, state.within
    )
    strengths += logits(overlaps, state.lists, state.beta, state.bias, state.axes)
    return strengths
