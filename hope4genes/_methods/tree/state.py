"""What was learned at each fork."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, NamedTuple, Self

import numpy as np

from hope4genes._methods import method_named
from hope4genes._model.model import Model
from hope4genes._model.norms import Norms
from hope4genes._model.panel import Panel
from hope4genes._model.state import State, checked_numbers, require


class Fork(NamedTuple):
    """The model that tells some siblings apart. The masks are over the whole tree's panel."""

    classes: np.ndarray
    genes: np.ndarray
    method: str
    centre: np.ndarray
    spread: np.ndarray
    state: State
    norms: Norms

    def model(self, whole: Model) -> Model:
        """As a model of its own."""
        learned: dict[str, Any] = dict(zip(self._fields[2:], self[2:], strict=True))
        panel = whole.panel.select(self.classes, self.genes)
        return replace(whole, signature=None, panel=panel, **learned)


@dataclass(frozen=True, eq=False)
class TreeState(State):
    """The top fork comes first, and each other after its parent's."""

    forks: tuple[Fork, ...]

    def to_document(self) -> dict[str, Any]:
        def document(fork: Fork) -> dict[str, Any]:
            masks = {"classes": np.flatnonzero(fork.classes), "genes": np.flatnonzero(fork.genes)}
            parts = {"state": fork.state.to_document(), "norms": fork.norms.to_document()}
            return fork._asdict() | masks | parts

        return {"forks": [document(fork) for fork in self.forks]}

    @classmethod
    def from_document(cls, document: Mapping[str, Any], panel: Panel) -> Self:
        def fork(fields: Mapping[str, Any]) -> Fork:
            own = panel.select(*(masks := fork_masks(fields, panel)))
            require((method := method_named(fields["method"])).is_quick)
            return Fork(
                *masks,
                fields["method"],
                checked_numbers(fields["centre"], (len(own.genes),)),
                checked_numbers(fields["spread"], (len(own.genes),), positive=True),
                method.state_type.from_document(fields["state"], own),
                Norms.from_document(fields["norms"], own),
            )

        require(document["forks"])
        return cls(tuple(map(fork, document["forks"])))


def fork_masks(fields: Mapping[str, Any], panel: Panel) -> tuple[np.ndarray, np.ndarray]:
    """The classes and the genes of a saved fork."""
    classes, genes = np.arange(len(panel.classes)), np.arange(len(panel.genes))
    return np.isin(classes, fields["classes"]), np.isin(genes, fields["genes"])
