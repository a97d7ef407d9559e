"""The one kind of model. A name, a file, a table and `fit_reference` all give this."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from hope4genes._data.card import Card
from hope4genes._data.signature import Signature
from hope4genes._data.tree import parent_codes, path_to
from hope4genes._errors import counted
from hope4genes._messages import Message, can_be_shared
from hope4genes._model.norms import Norms
from hope4genes._model.panel import NO_PANEL, Panel
from hope4genes._model.scale import Scale
from hope4genes._model.state import State


class Background(NamedTuple):
    """Genes outside the signature: a few anchors, or all if the method draws its null from them."""

    genes: tuple[str, ...]
    centre: np.ndarray
    spread: np.ndarray


@dataclass(frozen=True)
class Training:
    """What a model was fitted on. The defaults are those of one that is yet to be fitted."""

    n_samples: int = 0
    # The version and seed of the fit, and whether it had labels and used weights.
    provenance: dict[str, object] = field(default_factory=dict)
    warnings: tuple[Message, ...] = ()

    def __post_init__(self) -> None:
        # A model is handed on, so it cannot hold a message that may name a sample.
        shareable = [message for message in self.warnings if can_be_shared(message.code)]
        object.__setattr__(self, "warnings", tuple(shareable))


@dataclass(frozen=True, eq=False)
class Model:
    """A card, a method, and the parameters that the method needs to call one sample.

    A list of markers or centroids starts with only the first three fields. It gets the rest when
    it is fitted to the data. A reference, or a table of profiles, has them already. Every
    parameter is a summary over samples, and never a sample's own value.
    """

    card: Card
    # The name of the method that scores with it.
    method: str
    # The markers or centroids as they were given. None if it was learned from labels alone.
    signature: Signature | None

    training: Training = Training()
    # The classes, genes and markers that are in use.
    panel: Panel = NO_PANEL
    # The signature's genes that are not in the panel, each with the reason.
    dropped: dict[str, str] = field(default_factory=dict)
    # How values are brought to logs.
    scale: Scale = Scale("none")  # noqa: RUF009
    # For each gene of the panel: z = (value - centre) / spread.
    centre: np.ndarray = field(default_factory=lambda: np.zeros(0))
    spread: np.ndarray = field(default_factory=lambda: np.ones(0))
    # What the method learned besides. None if nothing was learned, so that z is the value itself.
    state: State | None = None
    # What its samples were usually like. The flags and the confidence rest on this.
    norms: Norms = field(default_factory=Norms)
    background: Background | None = None
    # Whether most classes may be absent, so that one which the data cannot show is just set aside.
    is_database: bool = False
    # The parents that have no profile of their own, and only gather their children's probability.
    gathering: tuple[str, ...] = ()

    @property
    def is_fitted(self) -> bool:
        """Whether it has its parameters, and so can call a sample with no cohort."""
        return bool(self.panel.classes)

    @property
    def classes(self) -> tuple[str, ...]:
        if self.signature is not None and not self.is_fitted:
            return self.signature.classes
        return self.panel.classes

    @cached_property
    def parents(self) -> np.ndarray:
        """Each class's parent by position, or -1."""
        return parent_codes(self.classes, self.card.parents)

    @property
    def is_tree(self) -> bool:
        return bool(self.parents.max() >= 0)

    @cached_property
    def handicaps(self) -> np.ndarray:
        """For each class, the log odds that it gives up for being rare."""
        paths = [path_to(name, self.card.parents) for name in self.classes]
        return np.array([sum(self.card.rare.get(name, 0.0) for name in path) for path in paths])

    @cached_property
    def sees_no_tumour(self) -> np.ndarray:
        """For each class, whether it is a healthy organ among cancers."""
        return np.array([name in self.card.no_tumour for name in self.classes])

    @property
    def listed(self) -> Signature:
        """The markers that the model would use if the data had every gene."""
        return self.panel.as_signature if self.signature is None else self.signature

    def with_classes(self, is_kept: np.ndarray) -> "Model":
        """Return the model for some of its classes, without the genes that mark only the others."""
        genes = self.panel.marked_by(is_kept)
        masks = {"classes": is_kept, "genes": genes, "markers": is_kept[self.panel.class_of]}
        lost = {self.panel.genes[g]: "class_dropped" for g in np.flatnonzero(~genes)}
        return replace(
            self,
            panel=self.panel.select(is_kept, genes),
            centre=self.centre[genes],
            spread=self.spread[genes],
            state=self.state and self.state.subset(masks),
            norms=self.norms.subset(masks),
            dropped=self.dropped | lost,
        )

    def with_norms(self, **changes: object) -> "Model":
        """Return the model with these fields of its norms changed."""
        return replace(self, norms=replace(self.norms, **changes))  # type: ignore[arg-type]

    def with_classes_renamed(self, new_names: dict[str, str]) -> "Model":
        """Return the same model, with another name for each class that `new_names` lists."""
        panel = replace(self.panel, classes=tuple(new_names.get(c, c) for c in self.classes))
        vars(panel)["settled_order"] = self.panel.settled_order  # so that the draws stay the same
        return replace(
            self,
            card=self.card.with_classes_renamed(new_names),
            panel=panel,
            gathering=tuple(new_names.get(name, name) for name in self.gathering),
        )

    def scaling(self, present: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Return what the kernels need to standardise a block, given which genes the data has.

        That is each gene's centre, the factor that turns a distance from it into z (negative for a
        gene that only goes down), and the z of a value that a sparse block does not list.
        """
        slope = self.panel.orientation / self.spread
        if not self.scale.sparse:  # a dense block lists every value, and an absent gene as NaN
            return self.centre, slope, np.zeros(len(slope))
        return self.centre, slope, np.where(present, -self.centre * slope, np.nan)

    def __repr__(self) -> str:
        return (
            f"Reference ({self.method}) from {counted(self.training.n_samples, 'sample')}: "
            f"{counted(len(self.classes), 'class')}, "
            f"{counted(len(self.panel.genes), 'marker')}, transform {self.scale.transform}"
        )
