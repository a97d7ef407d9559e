"""All that a method needs to classify a sample, frozen."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from hope4genes._data.names import HEALTHY
from hope4genes._data.signature import Signature
from hope4genes._data.tree import parent_codes, path_to
from hope4genes._errors import counted
from hope4genes._messages import Message, can_be_shared
from hope4genes._model.norms import Norms
from hope4genes._model.panel import Panel
from hope4genes._model.scale import Scale
from hope4genes._model.state import State


class Background(NamedTuple):
    """Genes outside the signature: a few anchors, or all if the method draws its null from them."""

    genes: tuple[str, ...]
    centre: np.ndarray
    spread: np.ndarray


@dataclass(frozen=True)
class Origin:
    """Where a model came from."""

    n_samples: int
    # The version and seed of the fit, and whether it had labels and used weights.
    provenance: dict[str, object]
    warnings: tuple[Message, ...] = ()
    name: str | None = None
    citation: str | None = None
    version: str | None = None
    # See `Credit`.
    home: tuple[str, ...] = ()
    of_cells: bool = False
    rare: tuple[tuple[str, float], ...] = ()
    validation: str | None = None

    def __post_init__(self) -> None:
        # A model is handed on, so it cannot hold a message that may name a sample.
        kept = (message for message in self.warnings if can_be_shared(message.code))
        object.__setattr__(self, "warnings", tuple(kept))


@dataclass(frozen=True, eq=False)
class Model:
    """The frozen parameters. Every one is a summary over samples, never a sample's value."""

    method: str
    # None for a model that was learned from labels alone.
    signature: Signature | None
    panel: Panel
    scale: Scale
    # Per gene: z = (x - centre) / spread.
    centre: np.ndarray
    spread: np.ndarray
    # What the method learned besides. None if nothing was fitted, so that z is x.
    state: State | None
    # The signature's genes that are not in the panel, each with its reason.
    dropped: dict[str, str]
    origin: Origin
    norms: Norms = field(default_factory=Norms)
    background: Background | None = None
    # Whether a class that the data cannot show is just set aside.
    is_database: bool = False
    # Each class's parent, if the method scores all classes of a tree at once.
    tree: Mapping[str, str] = field(default_factory=dict)
    # The parents among those that only gather their children, and are never called.
    gathering: tuple[str, ...] = ()

    @property
    def classes(self) -> tuple[str, ...]:
        return self.panel.classes

    @cached_property
    def parents(self) -> np.ndarray:
        """Each class's parent by position, or -1."""
        return parent_codes(self.classes, self.parent_names)

    @property
    def parent_names(self) -> Mapping[str, str]:
        return self.tree if self.signature is None else self.signature._parents

    @cached_property
    def handicaps(self) -> np.ndarray:
        """Per class: the log odds that it gives up for being rare."""
        rare, paths = dict(self.origin.rare), (path_to(c, self.tree) for c in self.classes)
        return np.array([sum(rare.get(name, 0.0) for name in path) for path in paths])

    @cached_property
    def sees_no_tumour(self) -> np.ndarray:
        """Per class: whether it is a healthy organ among cancers."""
        return np.array([HEALTHY in path_to(name, self.tree) for name in self.classes])

    @property
    def listed(self) -> Signature:
        """The markers that the model would use if the data had every gene."""
        return Signature(self.panel.to_frame()) if self.signature is None else self.signature

    def with_classes(self, classes: np.ndarray) -> "Model":
        """The model for the classes where the mask is true, without the others' own markers."""
        genes = self.panel.marked_by(classes)
        masks = {"classes": classes, "genes": genes, "markers": classes[self.panel.class_of]}
        lost = {self.panel.genes[g]: "class_dropped" for g in np.flatnonzero(~genes)}
        return replace(
            self,
            panel=self.panel.select(classes, genes),
            centre=self.centre[genes],
            spread=self.spread[genes],
            state=self.state and self.state.subset(masks),
            norms=self.norms.subset(masks),
            dropped={**self.dropped, **lost},
        )

    def renamed(self, names: Mapping[str, str]) -> "Model":
        """The same model, with another name for each class that `names` lists."""
        panel = replace(self.panel, classes=tuple(names.get(c, c) for c in self.classes))
        vars(panel)["settled_order"] = self.panel.settled_order  # so that the draws stay the same
        signature = self.signature
        if signature is not None and signature._parents:
            table = signature.to_frame()
            signature = Signature(table.replace({"class": names, "parent": names}))
        tree = {names.get(c, c): names.get(parent, parent) for c, parent in self.tree.items()}
        rare = tuple((names.get(c, c), odds) for c, odds in self.origin.rare)
        changes: dict[str, Any] = {"panel": panel, "signature": signature, "tree": tree}
        changes["gathering"] = tuple(names.get(c, c) for c in self.gathering)
        return replace(self, origin=replace(self.origin, rare=rare), **changes)

    def scaling(self, present: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """What the kernels need to standardise a block, given which genes the data has.

        That is each gene's centre, the factor that turns a distance from it into z (negative for a
        gene that only goes down), and the z of a value that a sparse block does not list.
        """
        slope, is_sparse = self.panel.orientation / self.spread, self.scale.sparse
        rest = -self.centre * slope if is_sparse else np.zeros(len(slope))
        # A dense block lists an absent gene as NaN; a sparse one never lists it.
        return self.centre, slope, np.where(present | (not is_sparse), rest, np.nan)

    def __repr__(self) -> str:
        return (
            f"Reference ({self.method}) from {counted(self.origin.n_samples, 'sample')}: "
            f"{counted(len(self.panel.classes), 'class')}, "
            f"{counted(len(self.panel.genes), 'marker')}, transform {self.scale.transform}"
        )
