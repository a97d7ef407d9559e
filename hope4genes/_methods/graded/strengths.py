"""What the graded method has learned, and the strength that it gives each class in a sample."""

from dataclasses import dataclass

import numpy as np

from hope4genes._methods.graded.overlaps import Projection, Scaling
from hope4genes._model.block import MarkerBlock
from hope4genes._model.state import State, numbers


@dataclass(frozen=True, eq=False)
class GradedState(State):
    """The letters are those of docs/method.md."""

    weights: np.ndarray = numbers("classes", "genes")  # w
    memories: np.ndarray = numbers("classes", "classes")  # mu
    beta: float = numbers(positive=True)
    bias: np.ndarray = numbers("classes")  # b
    temperature: float = numbers(positive=True)  # T
    # The share of the probability that goes to a uniform guess.
    doubt: float = numbers()
    # The weights of the two plain kinds of evidence, times their say. None if they have none.
    across: np.ndarray | None = numbers("classes", "genes", default=None)
    within: np.ndarray | None = numbers("classes", "genes", default=None)
    # Of a database: 1 for each class that the network holds, and 0 for one that seemed absent.
    found: np.ndarray | None = numbers("classes", default=None)

    @property
    def axes(self) -> np.ndarray:
        """The classes whose overlaps the network looks at."""
        return np.arange(len(self.bias)) if self.found is None else np.flatnonzero(self.found)


def strengths_of(
    markers: MarkerBlock, state: GradedState, project: Projection, scaling: Scaling
) -> np.ndarray:
    """Samples x classes, with -inf for a class none of whose markers was observed."""
    from hope4genes._kernels.graded import logits

    network = state.memories, state.beta, state.bias, state.axes
    if state.across is None and state.within is None:
        return logits(project(markers, scaling, state.weights), *network)
    overlaps, plain = project.with_plain(
        markers, scaling, state.weights, state.across, state.within
    )
    return np.add(logits(overlaps, *network), plain, out=plain)
