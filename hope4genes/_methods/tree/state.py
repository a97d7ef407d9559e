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
        """Return the fork as a model that stands alone, given the model of the whole tree."""
        return replace(
            whole,
            signature=None,
            panel=whole.panel.select(self.classes, self.genes),
            method=self.method,
            centre=self.centre,
            spread=self.spread,
            state=self.state,
            norms=self.norms,
        )


@dataclass(frozen=True, eq=False)
class TreeState(State):
    """The forks of a tree. The top one comes first, and each other after its parent's."""

    forks: tuple[Fork, ...]

    def to_document(self) -> dict[str, Any]:
        return {"forks": [_fork_to_document(fork) for fork in self.forks]}

    @classmethod
    def from_document(cls, document: Mapping[str, Any], panel: Panel) -> Self:
        require(document["forks"])
        return cls(tuple(_fork_from_document(fields, panel) for fields in document["forks"]))


def _fork_to_document(fork: Fork) -> dict[str, Any]:
    """Return a fork as it is saved, with positions in place of its masks."""
    return {
        "classes": np.flatnonzero(fork.classes),
        "genes": np.flatnonzero(fork.genes),
        "method": fork.method,
        "centre": fork.centre,
        "spread": fork.spread,
        "state": fork.state.to_document(),
        "norms": fork.norms.to_document(),
    }


def _fork_from_document(fields: Mapping[str, Any], panel: Panel) -> Fork:
    """Return a saved fork, once it has been checked against the whole tree's panel."""
    classes, genes = fork_masks(fields, panel)
    fork_panel = panel.select(classes, genes)
    method = method_named(fields["method"])
    require(method.is_quick)
    shape = (len(fork_panel.genes),)
    return Fork(
        classes=classes,
        genes=genes,
        method=fields["method"],
        centre=checked_numbers(fields["centre"], shape),
        spread=checked_numbers(fields["spread"], shape, positive=True),
        state=method.state_type.from_document(fields["state"], fork_panel),
        norms=Norms.from_document(fields["norms"], fork_panel),
    )


def fork_masks(fields: Mapping[str, Any], panel: Panel) -> tuple[np.ndarray, np.ndarray]:
    """Return the classes and the genes of a saved fork, as masks over the whole tree's panel."""
    classes = np.isin(np.arange(len(panel.classes)), fields["classes"])
    genes = np.isin(np.arange(len(panel.genes)), fields["genes"])
    return classes, genes
