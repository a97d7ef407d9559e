"""What a result keeps so that it can explain and draw its calls."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Protocol

import numpy as np
import pandas as pd

from hope4genes._methods._base import Explanation, Method
from hope4genes._model.block import MarkerBlock
from hope4genes._model.model import Model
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
class RunEvidence:
    """The `Evidence` of one matrix."""

    method: Method
    store: MarkerStore
    samples: pd.Index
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

    def holds(self, samples: np.ndarray) -> np.ndarray:
        return np.ones(len(samples), bool) if self.held is None else self.held[samples]

    def standardised(self, samples: np.ndarray) -> pd.DataFrame:
        samples = np.asarray(samples, np.int64)
        model, markers = self.model, self.store.take(samples)
        z = self.method.standardised(markers)
        genes = pd.Index(model.panel.genes, name="gene")
        return pd.DataFrame(z.T, index=genes, columns=self.samples[samples])[markers.present]

    def explain(self, sample: int) -> pd.DataFrame:
        markers = self._one(sample)
        return self.tabulate(markers, self.method.explain(markers))

    def tabulate(self, markers: MarkerBlock, found: Explanation) -> pd.DataFrame:
        """One sample's explanation as `Result.explain` gives it, the strongest support first."""
        model = self.model
        z = self.method.standardised(markers)[0]
        columns = {"class": self.panel.gene_classes, "z": z, **found.columns}
        support = columns["ends_on" if found.baseline is None else "contribution"]
        order = np.argsort(-support, kind="stable")
        order = order[markers.present[order]]
        genes = [model.panel.genes[g] for g in order.tolist()]
        columns = {name: column[order] for name, column in columns.items()}
        if found.baseline is not None:
            last: dict[str, Any] = {"class": "", "z": np.nan, "contribution": found.baseline}
            columns = {name: np.append(column, last[name]) for name, column in columns.items()}
            genes.append("baseline")
        table = pd.DataFrame(columns, index=pd.Index(genes, name="gene"), copy=False)
        winner, runner_up = (model.panel.classes[c] if c >= 0 else None for c in found.classes)
        table.attrs.update(winner=winner, runner_up=runner_up, lead=found.lead)
        return table

    def null_energies(self, sample: int) -> np.ndarray:
        return self.method.null_energies(self._one(sample))

    def trajectory(self, sample: int) -> pd.DataFrame:
        return self.method.trajectory(self._one(sample))

    def _one(self, sample: int) -> MarkerBlock:
        return self.store.take(np.array([sample]))
