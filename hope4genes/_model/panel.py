"""The part of a signature that a run uses, as arrays."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from hope4genes._model.centroids import highest
from hope4genes._model.signature import Signature


@dataclass(frozen=True, eq=False)
class Panel:
    """Classes x genes: `direction` is 1 (up), -1 (down) or 0 (not a marker), with its `weight`."""

    classes: tuple[str, ...]
    genes: tuple[str, ...]
    direction: np.ndarray
    weight: np.ndarray

    @classmethod
    def of(cls, signature: Signature, names: Mapping[str, str]) -> "Panel":
        """The markers that are keys of `names`. Those with one value there are one gene."""
        genes = sorted(set(names.values()))
        column = {gene: i for i, gene in enumerate(genes)}
        direction = np.zeros((len(signature), len(genes)), np.int8)
        weight = np.zeros(direction.shape)
        for c, markers in enumerate(signature._markers.values()):
            found = [gene for gene in sorted(markers) if gene in names]
            columns = [column[names[gene]] for gene in found]
            weight[c, columns] = [markers[gene][0] for gene in found]
            direction[c, columns] = [markers[gene][1] for gene in found]
        return cls(signature.classes, tuple(genes), direction, weight)

    def select(self, classes: np.ndarray, genes: np.ndarray) -> "Panel":
        """The classes and genes where the two masks are true."""
        return Panel(
            tuple(self.classes[c] for c in np.flatnonzero(classes)),
            tuple(self.genes[g] for g in np.flatnonzero(genes).tolist()),
            self.direction[classes][:, genes],
            self.weight[classes][:, genes],
        )

    @classmethod
    def by_highest(
        cls, classes: tuple[str, ...], genes: tuple[str, ...], values: np.ndarray
    ) -> "Panel":
        """Each gene of classes x genes `values` as a marker of the class where it is highest."""
        marks = highest(values)
        return cls(classes, genes, marks.astype(np.int8), marks * np.abs(values - values.mean(0)))

    @cached_property
    def orientation(self) -> np.ndarray:
        """-1 for a gene that only ever goes down, and so is negated; 1 for the others."""
        return np.where((self.direction > 0).any(axis=0), 1.0, -1.0)

    @cached_property
    def signs(self) -> np.ndarray:
        """`direction` once the genes are oriented: -1 only where classes disagree on a gene."""
        return self.direction * self.orientation

    @cached_property
    def settled_order(self) -> np.ndarray:
        """The classes by size and name, so that draws do not depend on how they were listed."""
        sizes = np.count_nonzero(self.direction, axis=1)
        return np.array(sorted(range(len(sizes)), key=lambda c: (-sizes[c], self.classes[c])))

    @cached_property
    def gene_classes(self) -> np.ndarray:
        """For each gene, the classes that it marks, as text."""
        texts = [
            ", ".join(
                self.classes[c] + (" (down)" if column[c] < 0 else "")
                for c in np.flatnonzero(column)
            )
            for column in self.direction.T
        ]
        return np.array(texts, object)

    def to_frame(self) -> pd.DataFrame:
        """One row per marker, by class, like `Signature.to_frame`."""
        classes, genes = np.nonzero(self.direction)
        return pd.DataFrame(
            {
                "gene": [self.genes[g] for g in genes],
                "class": [self.classes[c] for c in classes],
                "weight": self.weight[classes, genes],
                "direction": np.where(self.direction[classes, genes] > 0, "up", "down"),
            }
        )
