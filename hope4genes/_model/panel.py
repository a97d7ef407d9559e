"""The part of a signature that a run uses, as arrays."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd

from hope4genes._data.centroids import highest
from hope4genes._data.signature import Signature


class Lists(NamedTuple):
    """A sparse matrix as the kernels take it: row r has the entries first[r] to first[r + 1]."""

    first: np.ndarray
    columns: np.ndarray
    values: np.ndarray

    @classmethod
    def of(cls, rows: np.ndarray, columns: np.ndarray, values: np.ndarray, n_rows: int) -> "Lists":
        """`rows` are ascending. The indices become unsigned, for speed."""
        first = np.searchsorted(rows, np.arange(n_rows + 1))
        values = np.ascontiguousarray(values, np.float64)
        return cls(first.astype(np.uint32), columns.astype(np.uint32), values)

    @classmethod
    def of_dense(cls, matrix: np.ndarray) -> "Lists":
        rows, columns = np.nonzero(matrix)
        return cls.of(rows, columns, matrix[rows, columns], len(matrix))


@dataclass(frozen=True, eq=False)
class Panel:
    """Each array has an entry for each marker, by class and then by gene.

    A table of classes x genes would grow with the square of the number of classes.
    """

    classes: tuple[str, ...]
    genes: tuple[str, ...]
    # Positions in those two.
    class_of: np.ndarray
    gene_of: np.ndarray
    direction: np.ndarray  # 1 (up) or -1 (down)
    weight: np.ndarray

    @classmethod
    def of(cls, signature: Signature, names: Mapping[str, str]) -> "Panel":
        """The markers that are keys of `names`. Those with one value there are one gene."""
        genes = sorted(set(names.values()))
        column = {gene: i for i, gene in enumerate(genes)}
        entries, sizes = [], []
        for markers in signature._markers.values():
            own = {column[names[gene]]: markers[gene] for gene in sorted(markers) if gene in names}
            entries += [(g, *own[g]) for g in sorted(own)]
            sizes.append(len(own))
        gene_of, weight, direction = np.array(entries, float).reshape(-1, 3).T
        places = np.repeat(np.arange(len(sizes)), sizes), gene_of.astype(np.int64)
        return cls(
            signature.classes, tuple(genes), *places, direction.astype(np.int8), weight.copy()
        )

    @classmethod
    def of_dense(
        cls, classes: tuple[str, ...], genes: tuple[str, ...], marks: np.ndarray, weight: np.ndarray
    ) -> "Panel":
        """From classes x genes directions, with 0 for no marker, and weights."""
        c, g = np.nonzero(marks)
        return cls(classes, genes, c, g, marks[c, g].astype(np.int8), weight[c, g])

    @classmethod
    def by_highest(
        cls, classes: tuple[str, ...], genes: tuple[str, ...], values: np.ndarray
    ) -> "Panel":
        """Each gene of classes x genes `values` as a marker of the class where it is highest."""
        return cls.of_dense(classes, genes, highest(values), np.abs(values - values.mean(0)))

    def among(self, classes: np.ndarray, genes: np.ndarray) -> np.ndarray:
        """A mask of the markers whose class and gene are both in these masks."""
        return classes[self.class_of] & genes[self.gene_of]

    def select(self, classes: np.ndarray, genes: np.ndarray) -> "Panel":
        """The classes and genes where the two masks are true."""
        kept = self.among(classes, genes)
        return Panel(
            tuple(self.classes[c] for c in np.flatnonzero(classes)),
            tuple(self.genes[g] for g in np.flatnonzero(genes).tolist()),
            (np.cumsum(classes) - 1)[self.class_of[kept]],
            (np.cumsum(genes) - 1)[self.gene_of[kept]],
            self.direction[kept],
            self.weight[kept],
        )

    def totals(self, values: np.ndarray) -> np.ndarray:
        """Per class: the sum of its markers' `values`."""
        return np.bincount(self.class_of, values, len(self.classes))

    def sizes(self, genes: np.ndarray | None = None) -> np.ndarray:
        """Per class: its markers, or those among the mask `genes`."""
        own = self.class_of if genes is None else self.class_of[genes[self.gene_of]]
        return np.bincount(own, minlength=len(self.classes))

    def marked_by(self, classes: np.ndarray) -> np.ndarray:
        """A mask of the genes that mark any class of this mask."""
        return np.bincount(self.gene_of, classes[self.class_of], len(self.genes)) > 0

    def dense(self, values: np.ndarray) -> np.ndarray:
        """Classes x genes, with the markers' `values` and 0 elsewhere."""
        table = np.zeros((len(self.classes), len(self.genes)), values.dtype)
        table[self.class_of, self.gene_of] = values
        return table

    def by_class(self, values: np.ndarray) -> Lists:
        """Each class's genes, with the markers' `values`."""
        return Lists.of(self.class_of, self.gene_of, values, len(self.classes))

    @cached_property
    def gene_order(self) -> np.ndarray:
        """The markers by gene, and then by class."""
        return np.argsort(self.gene_of, kind="stable")

    @cached_property
    def orientation(self) -> np.ndarray:
        """-1 for a gene that only ever goes down, and so is negated; 1 for the others."""
        return np.where(np.bincount(self.gene_of, self.direction > 0, len(self.genes)), 1.0, -1.0)

    @cached_property
    def signs(self) -> np.ndarray:
        """`direction` once the genes are oriented: -1 only where classes disagree on a gene."""
        return self.direction * self.orientation[self.gene_of]

    @cached_property
    def usable_weight(self) -> np.ndarray:
        """The weights, or 1 each in a class that has none."""
        return np.where(self.totals(self.weight)[self.class_of] > 0, self.weight, 1.0)

    @cached_property
    def settled_order(self) -> np.ndarray:
        """The classes by size and name, so that draws do not depend on how they were listed."""
        sizes = self.sizes()
        return np.array(sorted(range(len(sizes)), key=lambda c: (-sizes[c], self.classes[c])))

    @cached_property
    def gene_classes(self) -> np.ndarray:
        """For each gene, the classes that it marks, as text."""
        names: list[list[str]] = [[] for _ in self.genes]
        for c, g, way in np.column_stack([self.class_of, self.gene_of, self.direction]).tolist():
            names[g].append(self.classes[c] + " (down)" * (way < 0))
        return np.array(list(map(", ".join, names)), object)

    def to_frame(self) -> pd.DataFrame:
        """One row per marker, by class, like `Signature.to_frame`."""
        return pd.DataFrame(
            {
                "gene": [self.genes[g] for g in self.gene_of.tolist()],
                "class": [self.classes[c] for c in self.class_of.tolist()],
                "weight": self.weight,
                "direction": np.where(self.direction > 0, "up", "down"),
            }
        )


def panel_without_markers(classes: tuple[str, ...], genes: tuple[str, ...]) -> Panel:
    """Return a panel of these classes and genes in which no gene marks a class yet."""
    class_of, gene_of, direction, weight = np.empty((4, 0), np.int64)
    return Panel(classes, genes, class_of, gene_of, direction, weight)


# That of a model which is yet to be fitted.
NO_PANEL = panel_without_markers((), ())
