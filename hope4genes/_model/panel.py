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
        """Return the matrix of these entries, whose `rows` ascend. Unsigned indices are faster."""
        first = np.searchsorted(rows, np.arange(n_rows + 1))
        values = np.ascontiguousarray(values, np.float64)
        return cls(first.astype(np.uint32), columns.astype(np.uint32), values)

    @classmethod
    def of_dense(cls, matrix: np.ndarray) -> "Lists":
        """Return the entries of an array that are not 0."""
        rows, columns = np.nonzero(matrix)
        return cls.of(rows, columns, matrix[rows, columns], len(matrix))


@dataclass(frozen=True, eq=False)
class Panel:
    """The classes, the genes, and the markers, each of which is a pair of a class and a gene.

    Each array has an entry for each marker, by class and then by gene. A table of classes x genes
    would grow with the square of the number of classes.
    """

    classes: tuple[str, ...]
    genes: tuple[str, ...]
    # The position of each marker's class in `classes`, and of its gene in `genes`.
    class_of: np.ndarray
    gene_of: np.ndarray
    # 1 if the gene goes up in the class, and -1 if it goes down.
    direction: np.ndarray
    weight: np.ndarray

    @classmethod
    def of(cls, signature: Signature, names: Mapping[str, str]) -> "Panel":
        """Return the panel of the signature's genes that are keys of `names`.

        Each goes by its value there, so those that share a value become one gene. In a class that
        lists several of them, the first in the alphabet gives the weight and the direction.
        """
        genes = sorted(set(names.values()))
        position_of = {gene: position for position, gene in enumerate(genes)}
        entries = []
        sizes = []
        for markers in signature._markers.values():
            found = sorted((gene for gene in markers if gene in names), reverse=True)
            by_position = {position_of[names[gene]]: markers[gene] for gene in found}
            entries += [(position, *by_position[position]) for position in sorted(by_position)]
            sizes.append(len(by_position))
        gene_of, weight, direction = np.array(entries, float).reshape(-1, 3).T
        return cls(
            signature.classes,
            tuple(genes),
            class_of=np.repeat(np.arange(len(sizes)), sizes),
            gene_of=gene_of.astype(np.int64),
            direction=direction.astype(np.int8),
            weight=weight.copy(),
        )

    @classmethod
    def of_dense(
        cls, classes: tuple[str, ...], genes: tuple[str, ...], marks: np.ndarray, weight: np.ndarray
    ) -> "Panel":
        """Return the panel of two classes x genes tables: directions (0 for none) and weights."""
        class_of, gene_of = np.nonzero(marks)
        direction = marks[class_of, gene_of].astype(np.int8)
        return cls(classes, genes, class_of, gene_of, direction, weight[class_of, gene_of])

    @classmethod
    def by_highest(
        cls, classes: tuple[str, ...], genes: tuple[str, ...], values: np.ndarray
    ) -> "Panel":
        """Return a panel in which each gene marks the class that has its highest of `values`."""
        return cls.of_dense(classes, genes, highest(values), np.abs(values - values.mean(0)))

    def among(self, classes: np.ndarray, genes: np.ndarray) -> np.ndarray:
        """Return a mask of the markers whose class and gene are both in these masks."""
        return classes[self.class_of] & genes[self.gene_of]

    def select(self, classes: np.ndarray, genes: np.ndarray) -> "Panel":
        """Return the panel of the classes and genes where the two masks are true."""
        kept = self.among(classes, genes)
        new_class_position = np.cumsum(classes) - 1
        new_gene_position = np.cumsum(genes) - 1
        return Panel(
            tuple(self.classes[position] for position in np.flatnonzero(classes)),
            tuple(self.genes[position] for position in np.flatnonzero(genes).tolist()),
            new_class_position[self.class_of[kept]],
            new_gene_position[self.gene_of[kept]],
            self.direction[kept],
            self.weight[kept],
        )

    def totals(self, values: np.ndarray) -> np.ndarray:
        """Return each class's sum of `values`, which has an entry for each marker."""
        return np.bincount(self.class_of, values, len(self.classes))

    def sizes(self, genes: np.ndarray | None = None) -> np.ndarray:
        """Return each class's number of markers, or of those among the mask `genes`."""
        class_of = self.class_of if genes is None else self.class_of[genes[self.gene_of]]
        return np.bincount(class_of, minlength=len(self.classes))

    def marked_by(self, classes: np.ndarray) -> np.ndarray:
        """Return a mask of the genes that mark any class of this mask."""
        return np.bincount(self.gene_of, classes[self.class_of], len(self.genes)) > 0

    def dense(self, values: np.ndarray) -> np.ndarray:
        """Return classes x genes, with the markers' `values` and 0 elsewhere."""
        table = np.zeros((len(self.classes), len(self.genes)), values.dtype)
        table[self.class_of, self.gene_of] = values
        return table

    def by_class(self, values: np.ndarray) -> Lists:
        """Return classes x genes as a sparse matrix, with the markers' `values`."""
        return Lists.of(self.class_of, self.gene_of, values, len(self.classes))

    @cached_property
    def gene_order(self) -> np.ndarray:
        """The positions of the markers, sorted by gene and then by class."""
        return np.argsort(self.gene_of, kind="stable")

    @cached_property
    def orientation(self) -> np.ndarray:
        """-1 for a gene that only ever goes down, and so is negated; 1 for the others."""
        ever_goes_up = np.bincount(self.gene_of, self.direction > 0, len(self.genes)) > 0
        return np.where(ever_goes_up, 1.0, -1.0)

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
        keys = [(-size, name) for size, name in zip(sizes.tolist(), self.classes, strict=True)]
        return np.array(sorted(range(len(keys)), key=keys.__getitem__))

    @cached_property
    def gene_classes(self) -> np.ndarray:
        """For each gene, the classes that it marks, as text."""
        names: list[list[str]] = [[] for _ in self.genes]
        markers = np.column_stack([self.class_of, self.gene_of, self.direction]).tolist()
        for class_position, gene_position, direction in markers:
            name = self.classes[class_position]
            names[gene_position].append(f"{name} (down)" if direction < 0 else name)
        return np.array(list(map(", ".join, names)), object)

    @cached_property
    def as_signature(self) -> Signature:
        """The same markers, as a user would have listed them."""
        return Signature(self.to_frame())

    def to_frame(self) -> pd.DataFrame:
        """Return a table with a row for each marker, by class, like `Signature.to_frame`."""
        return pd.DataFrame(
            {
                "gene": [self.genes[position] for position in self.gene_of.tolist()],
                "class": [self.classes[position] for position in self.class_of.tolist()],
                "weight": self.weight,
                "direction": np.where(self.direction > 0, "up", "down"),
            }
        )


def panel_without_markers(classes: tuple[str, ...], genes: tuple[str, ...]) -> Panel:
    """Return a panel of these classes and genes in which no gene marks a class yet."""
    empty = np.empty(0, np.int64)
    return Panel(classes, genes, class_of=empty, gene_of=empty, direction=empty, weight=empty)


# The panel of a model which is yet to be fitted.
NO_PANEL = panel_without_markers((), ())
