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

    overlaps = project(markers, scaling, state.weights)
    strengths = logits(overlaps, state.memories, state.beta, state.bias, state.axes)
    if state.across is not None:
        strengths += across_evidence(markers, project, scaling, state.across)
    if state.within is not None:
        strengths += within_evidence(markers, project, state.within)
    return strengths


def across_evidence(
    markers: MarkerBlock, project: Projection, scaling: Scaling, weights: np.ndarray
) -> np.ndarray:
    """How high each class's markers are against the other samples: a weighted sum of z."""
    return _known(project(markers, scaling, weights))


def within_evidence(markers: MarkerBlock, project: Projection, weights: np.ndarray) -> np.ndarray:
    """How high they are against the sample's other markers. Only markers that go up may count."""
    mean, slope = markers.own_scale()
    zeros = np.zeros(len(markers.present))
    rest = np.where(markers.present | markers.is_dense, zeros, np.nan)
    sums = project(markers, (zeros, zeros + 1, rest), weights)
    sums -= np.outer(mean, weights.sum(axis=1))
    sums *= slope[:, None]
    return _known(sums)


def _known(sums: np.ndarray) -> np.ndarray:
    sums[np.isnan(sums)] = 0
    return sums
