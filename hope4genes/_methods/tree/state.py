"""What was learned at each fork."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, NamedTuple, Self

import numpy as np

from hope4genes._methods.graded.strengths import GradedState
from hope4genes._model.model import Model
from hope4genes._model.norms import Norms
from hope4genes._model.state import State, checked_numbers, require


class Fork(NamedTuple):
    """The network that tells some siblings apart. The masks are over the whole tree's panel."""

    classes: np.ndarray
    genes: np.ndarray
    centre: np.ndarray
    scale: np.ndarray
    state: GradedState
    norms: Norms | None

    def model(self, whole: Model) -> Model:
        """As a graded model of its own."""
        panel = whole.panel.select(self.classes, self.genes)
        learned = {name: getattr(self, name) for name in ("centre", "scale", "state", "norms")}
        return replace(whole, method="graded", signature=None, panel=panel, **learned)


@dataclass(frozen=True, eq=False)
class TreeState(State):
    """The top fork comes first, and each other after its parent's."""

    forks: tuple[Fork, ...]

    def to_document(self) -> dict[str, Any]:
        def document(fork: Fork) -> dict[str, Any]:
            learned = {"state": fork.state, "norms": fork.norms or Norms()}
            masks = {"classes": fork.classes, "genes": fork.genes}
            return (
                fork._asdict()
                | {name: np.flatnonzero(mask) for name, mask in masks.items()}
                | {name: part.to_document() for name, part in learned.items()}
            )

        return {"forks": [document(fork) for fork in self.forks]}

    @classmethod
    def from_document(cls, document: Mapping[str, Any], sizes: Mapping[str, int]) -> Self:
        def fork(fields: Mapping[str, Any]) -> Fork:
            masks = {axis: np.isin(np.arange(n), fields[axis]) for axis, n in sizes.items()}
            own = {axis: int(mask.sum()) for axis, mask in masks.items()}
            return Fork(
                masks["classes"],
                masks["genes"],
                checked_numbers(fields["centre"], (own["genes"],)),
                checked_numbers(fields["scale"], (own["genes"],), positive=True),
                GradedState.from_document(fields["state"], own),
                Norms.from_document(fields["norms"], own),
            )

        require(document["forks"])
        return cls(tuple(map(fork, document["forks"])))
