"""What a result keeps so that it can explain and draw its calls."""

from dataclasses import dataclass, replace
from typing import Any, Protocol

import numpy as np
import pandas as pd
from scipy import sparse

from hope4genes._errors import Hope4GenesError
from hope4genes._methods import Method
from hope4genes._methods.classic import Classic
from hope4genes._methods.protocol import Explanation
from hope4genes._model.markers import Markers
from hope4genes._model.reference import Reference
from hope4genes._model.values import Values
from hope4genes._pipeline.loader import Loader


class MarkerStore(Protocol):
    def take(self, samples: np.ndarray) -> Markers:
        """The markers of the samples at these positions, in this order."""


@dataclass
class KeptMarkers:
    """The blocks of a run, joined only when first asked for."""

    blocks: list[Markers]

    def take(self, samples: np.ndarray) -> Markers:
        if len(blocks := self.blocks) > 1:
            parts = [block.values for block in blocks]
            joined = Markers(
                np.vstack(parts) if blocks[0].is_dense else sparse.vstack(parts, format="csr"),
                blocks[0].present,
                np.concatenate([block.detected for block in blocks]),
                np.concatenate([block.informative for block in blocks]),
            )
            self.blocks = [joined]
        return self.blocks[0].take(samples)


@dataclass
class RereadMarkers:
    """A matrix too large to keep a part of."""

    values: Values
    loader: Loader

    def take(self, samples: np.ndarray) -> Markers:
        ascending, places = np.unique(samples, return_inverse=True)
        return replace(self.loader.read(self.values, ascending), others=None).take(places)


@dataclass(frozen=True)
class Evidence:
    """Implements the protocol of the same name in `_model.result`."""

    reference: Reference
    method: Method
    store: MarkerStore
    samples: pd.Index

    def markers(self) -> pd.DataFrame:
        table = self.reference._model.panel.to_frame()
        dropped = self.reference._model.dropped
        return table[~table["gene"].isin(dropped)].reset_index(drop=True)

    def standardised(self, samples: np.ndarray) -> pd.DataFrame:
        samples = np.asarray(samples, np.int64)
        model, markers = self.reference._model, self.store.take(samples)
        z = (markers.to_array() - model.centre) / model.scale
        genes = pd.Index(model.panel.genes, name="gene")
        return pd.DataFrame(z.T, index=genes, columns=self.samples[samples])[markers.present]

    def explain(self, sample: int) -> pd.DataFrame:
        markers = self._one(sample)
        return self.tabulate(markers, self.method.explain(markers))

    def tabulate(self, markers: Markers, found: Explanation) -> pd.DataFrame:
        """One sample's explanation as `Result.explain` gives it, the strongest support first."""
        model = self.reference._model
        z = (markers.to_array()[0] - model.centre) / model.scale
        columns = {"class": model.panel.gene_classes, "z": z, **found.columns}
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
        return self._classic().null_energies(self._one(sample))

    def trajectory(self, sample: int) -> pd.DataFrame:
        return self._classic().trajectory(self._one(sample))

    def _one(self, sample: int) -> Markers:
        return self.store.take(np.array([sample]))

    def _classic(self) -> Classic:
        if not isinstance(self.method, Classic):
            raise Hope4GenesError(
                f"Only the published network has runs to show, and this result is from "
                f'{self.reference.method}. Classify with method="classic".'
            )
        return self.method
