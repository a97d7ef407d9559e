"""What was learned at each fork."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, NamedTuple, Self

import numpy as np

from hope4genes._methods.graded.strengths import GradedState
from hope4genes._model.model import Model
from hope4genes._model.norms import Norms
from hope4genes._model.panel import Panel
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
    def from_document(cls, document: Mapping[str, Any], panel: Panel) -> Self:
        def fork(fields: Mapping[str, Any]) -> Fork:
            own = panel.select(*(masks := _masks(fields, panel)))
            return Fork(
                *masks,
                checked_numbers(fields["centre"], (len(own.genes),)),
                checked_numbers(fields["scale"], (len(own.genes),), positive=True),
                GradedState.from_document(fields["state"], own),
                Norms.from_document(fields["norms"], own),
            )

        require(document["forks"])
        return cls(tuple(map(fork, document["forks"])))

    @classmethod
    def from_format_2(cls, document: Mapping[str, Any], panel: Panel) -> Mapping[str, Any]:
        def fork(fields: dict[str, Any]) -> dict[str, Any]:
            own = panel.select(*_masks(fields, panel))
            state = GradedState.from_format_2(fields["state"], own)
            return fields | {"state": state, "norms": Norms.from_format_2(fields["norms"], own)}

        return {"forks": list(map(fork, document["forks"]))}


def _masks(fields: Mapping[str, Any], panel: Panel) -> tuple[np.ndarray, np.ndarray]:
    classes, genes = np.arange(len(panel.classes)), np.arange(len(panel.genes))
    return np.isin(classes, fields["classes"]), np.isin(genes, fields["genes"])
