"""A value for every gene in every class."""

from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from hope4genes._data.block import are_absolute
from hope4genes._data.card import Card
from hope4genes._data.signature import Signature
from hope4genes._data.tree import MarkersByClass
from hope4genes._errors import counted, examples


class Centroids(Signature):
    """As a signature, each class lists every gene, with the size and the sign of its value."""

    def __init__(
        self,
        table: pd.DataFrame,
        variance: pd.Series | None = None,
        card: Card | None = None,
        admixtures: pd.DataFrame | None = None,
        variants: pd.DataFrame | None = None,
    ) -> None:
        """`table` is genes x classes, with distinct names and finite values.

        `variance` is each gene's about its class's profile, if that is known. On the `card`, a
        parent that is no column of the table only gathers its children. `admixtures` is genes x
        tissues that a sample of any class may hold more or less of: how each moves the values.
        `variants` has a second profile for some classes, which only the tissue check uses.
        """
        self.table = table
        self._variance = variance
        self._card = card or Card()
        self._admixtures = admixtures
        self._variants = variants
        # Of an atlas of cells that was narrowed: the profiles of the types that were left out.
        self._left_out: pd.DataFrame | None = None
        # Of a large table that ships: the name under which its models are kept on disk.
        self._kept_as = ""
        # The models that were made of it, by method. They are shared with its copies.
        self._models: dict[str, Any] = {}

    @cached_property
    def _markers(self) -> MarkersByClass:  # type: ignore[override]
        genes = self.table.index.tolist()
        return {
            name: {g: (abs(v), -1 if v < 0 else 1) for g, v in zip(genes, column, strict=True)}
            for name, column in self.table.to_dict("list").items()
        }

    @property
    def classes(self) -> tuple[str, ...]:
        return tuple(self.table.columns)

    def _with_classes(self, classes: list[str]) -> "Centroids":
        """Return the table of just these classes."""
        return self._with_table(self.table[classes])

    def _with_table(self, table: pd.DataFrame) -> "Centroids":
        """Return other values, with all else that is known of these."""
        other = Centroids(table, self._variance, self._card, self._admixtures)
        if self._card.of_cells:
            known = pd.concat([self.table, self._left_out], axis=1)
            left_out = known.drop(columns=table.columns, errors="ignore")
            other._left_out = None if left_out.empty else left_out
        return other

    @cached_property
    def are_absolute(self) -> bool:
        """Whether the values are levels, as opposed to distances from a cohort's centre."""
        values = self.table.to_numpy()
        return are_absolute(values) or follow_genes(values.T)

    def to_frame(self) -> pd.DataFrame:
        """The column `gene`, and one for each class."""
        return self.table.rename_axis("gene").reset_index(allow_duplicates=True)

    def as_markers(self) -> Signature:
        """Each gene under the class where it is highest, weighted by its lead over the mean."""
        values = self.table.to_numpy()
        leads = values - values.mean(axis=1, keepdims=True)
        classes, genes = np.nonzero(highest(leads.T))
        columns = {"gene": self.table.index[genes], "class": self.table.columns[classes]}
        markers = Signature(pd.DataFrame({**columns, "weight": np.abs(leads[genes, classes])}))
        markers._card = self._card
        return markers

    def __len__(self) -> int:
        return self.table.shape[1]

    def __repr__(self) -> str:
        return (
            f"Centroids of {counted(len(self), 'class')} over {counted(len(self.table), 'gene')}: "
            f"{examples(self.classes, 20)}"
        )


def follow_genes(values: np.ndarray, variance: float = 0.0) -> bool:
    """Whether classes x genes differ more between genes than between and within the classes.

    Levels do so even if each class was centred, as consensusMIBC's were.
    """
    between = values.var(axis=0, ddof=1).mean() if len(values) > 1 else 0
    return bool(values.mean(axis=0).var() > 1.2 * (between + variance))


def highest(values: np.ndarray) -> np.ndarray:
    """Classes x genes: where each gene is highest. A class with no such gene gets its nearest."""
    marks = np.arange(len(values))[:, None] == values.argmax(axis=0)
    marks[np.arange(len(values)), (values - values.max(axis=0)).argmax(axis=1)] = True
    return marks
