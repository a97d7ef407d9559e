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


@dataclass(frozen=True, eq=False)
class GradedState(State):
    """The letters are those of docs/method.md."""

    weights: np.ndarray = numbers("markers")  # w
    # The entries of mu that are not 0, each with its class and its axis, by class.
    memories: np.ndarray = numbers("entries")
    rows: np.ndarray = numbers("entries")
    columns: np.ndarray = numbers("entries")
    beta: float = numbers(positive=True)
    bias: np.ndarray = numbers("classes")  # b
    temperature: float = numbers(positive=True)  # T
    # The weights of the two plain kinds of evidence, times their say. None if they have none.
    across: np.ndarray | None = numbers("markers", default=None)
    within: np.ndarray | None = numbers("markers", default=None)
    # Of a database: 1 for each class that the network holds, and 0 for one that seemed absent.
    found: np.ndarray | None = numbers("classes", default=None)

    def __post_init__(self) -> None:
        super().__post_init__()
        require(np.isin([self.rows, self.columns], self.axes).all())
        require((np.diff(self.rows) >= 0).all())

    def subset(self, masks: Mapping[str, np.ndarray]) -> Self:
        kept, ends = masks["classes"], np.array([self.rows, self.columns], np.int64)
        entries = kept[ends[0]] & kept[ends[1]]
        rows, columns = (np.cumsum(kept) - 1)[ends[:, entries]]
        fields = self._subset_fields({**masks, "entries": entries})
        return replace(self, **fields | {"rows": rows, "columns": columns})

    @cached_property
    def lists(self) -> Lists:
        """The memories as the kernel takes them."""
        return Lists.of(self.rows, self.columns, self.memories, len(self.bias))

    @property
    def axes(self) -> np.ndarray:
        """The classes whose overlaps the network looks at."""
        return np.arange(len(self.bias)) if self.found is None else np.flatnonzero(self.found)


def strengths_of(
    markers: MarkerBlock, state: GradedState, project: Projection, scaling: Scaling
) -> np.ndarray:
    """Samples x classes, with -inf for a class none of whose markers was observed."""
    from hope4genes._kernels.graded import logits

    network = state.lists, state.beta, state.bias, state.axes
    if state.across is None and state.within is None:
        return logits(project(markers, scaling, state.weights), *network)
    overlaps, plain = project.with_plain(
        markers, scaling, state.weights, state.across, state.within
    )
    return np.add(logits(overlaps, *network), plain, out=plain)
