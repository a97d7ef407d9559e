"""What a result keeps so that it can explain and draw its calls."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Protocol

import numpy as np
import pandas as pd

from hope4genes._genes.table import mostly_symbols
from hope4genes._methods._base import Method
from hope4genes._model.block import MarkerBlock
from hope4genes._model.evidence import Explained, Explanation, Pair, RowName
from hope4genes._model.model import Model
from hope4genes._model.names import as_names
from hope4genes._model.panel import Panel
from hope4genes._model.values import Values
from hope4genes._pipeline.preprocess import Loader


class MarkerStore(Protocol):
    def take(self, samples: np.ndarray) -> MarkerBlock:
        """The markers of the samples at these positions, in this order."""


@dataclass
class KeptMarkers:
    """The blocks of a run, joined only when first asked for."""

    blocks: list[MarkerBlock]

    def take(self, samples: np.ndarray) -> MarkerBlock:
        self.blocks = [MarkerBlock.joined(self.blocks)]
        return self.blocks[0].take(samples)


@dataclass
class RereadMarkers:
    """A matrix too large to keep a part of."""

    values: Values
    loader: Loader

    def take(self, samples: np.ndarray) -> MarkerBlock:
        ascending, places = np.unique(samples, return_inverse=True)
        return replace(self.loader.read(self.values, ascending), others=None).take(places)


@dataclass(frozen=True)
class DataNames:
    """A matrix's names and side columns, and each marker's rows in them."""

    ids: Sequence[str] = ()
    sides: Mapping[str, Any] = field(default_factory=dict)
    rows: Sequence[tuple[int, ...]] = ()

    def of(self, genes: Sequence[str]) -> dict[str, RowName]:
        first = {gene: rows[0] for gene, rows in zip(genes, self.rows, strict=False) if rows}
        own = [self.ids[row] for row in first.values()]
        sides = (np.asarray(cells, object)[list(first.values())] for cells in self.sides.values())
        symbols = next(filter(mostly_symbols, map(as_names, sides)), [""] * len(own))
        return dict(zip(first, map(RowName, own, symbols), strict=True))


@dataclass(frozen=True)
class RunEvidence:
    """The `Evidence` of one matrix."""

    method: Method
    store: MarkerStore
    samples: pd.Index
    names: DataNames
    # Per sample: whether the store has it. None if it has them all.
    held: np.ndarray | None = None

    @property
    def model(self) -> Model:
        return self.method.model

    @cached_property
    def panel(self) -> Panel:
        return self.method.shown_panel()

    def markers(self) -> pd.DataFrame:
        table = self.panel.to_frame()
        dropped = self.model.dropped
        return table[~table["gene"].isin(dropped)].reset_index(drop=True)

    def row_names(self) -> dict[str, RowName]:
        return self.names.of(self.model.panel.genes)

    def holds(self, samples: np.ndarray) -> np.ndarray:
        return np.ones(len(samples), bool) if self.held is None else self.held[samples]

    def values(self, samples: np.ndarray) -> pd.DataFrame:
        return self._table(samples, MarkerBlock.to_array)

    def standardised(self, samples: np.ndarray) -> pd.DataFrame:
        return self._table(samples, self.method.standardised)

    def _table(self, samples: np.ndarray, of: Callable[[MarkerBlock], np.ndarray]) -> pd.DataFrame:
        markers = self.store.take(samples := np.asarray(samples, np.int64))
        genes = pd.Index(self.model.panel.genes, name="gene")
        return pd.DataFrame(of(markers).T, genes, self.samples[samples])[markers.present]

    def typical(self) -> pd.DataFrame:
        return pd.DataFrame(self.method.typical().T, self.model.panel.genes, self.model.classes)

    def explain(self, samples: np.ndarray, pair: Pair | None = None) -> Explained:
        markers = self.store.take(samples)
        return self.named(markers, self.method.explain(markers, pair))

    def named(self, markers: MarkerBlock, found: Explanation) -> Explained:
        """An explanation, cut down to the genes that the data has."""
        present, genes = markers.present, np.array(self.model.panel.genes, object)
        found = found._replace(columns={k: v[:, present] for k, v in found.columns.items()})
        z = self.method.standardised(markers)[:, present]
        return Explained(genes[present], self.panel.gene_classes[present], z, found)

    def null_energies(self, sample: int) -> np.ndarray:
        return self.method.null_energies(self._one(sample))

    def trajectory(self, sample: int) -> pd.DataFrame:
        return self.method.trajectory(self._one(sample))

    def _one(self, sample: int) -> MarkerBlock:
        return self.store.take(np.array([sample]))
