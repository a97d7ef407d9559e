"""Explain a call that several assays made together."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from hope4genes._methods._base import pairs_of
from hope4genes._model.evidence import Explained, Explanation, Pair, RowName
from hope4genes._pipeline.evidence import RunEvidence
from hope4genes._tasks.assays.joint import Assay


@dataclass(frozen=True)
class JointEvidence:
    """The assays' evidence side by side, each gene named `assay:gene`."""

    assays: dict[str, Assay]
    classes: tuple[str, ...]
    samples: pd.Index
    winner: np.ndarray
    second: np.ndarray
    damping: np.ndarray

    def markers(self) -> pd.DataFrame:
        table = self._stacked(lambda assay: assay.evidence.markers().set_index("gene"))
        order = np.argsort(pd.Index(self.classes).get_indexer(table["class"]), kind="stable")
        return table.iloc[order].reset_index()

    def holds(self, samples: np.ndarray) -> np.ndarray:
        return np.ones(len(samples), bool)

    def row_names(self) -> dict[str, RowName]:
        return {
            f"{name}:{gene}": row
            for name, assay in self.assays.items()
            for gene, row in assay.evidence.row_names().items()
        }

    def values(self, samples: np.ndarray) -> pd.DataFrame:
        return self._table(samples, RunEvidence.values)

    def standardised(self, samples: np.ndarray) -> pd.DataFrame:
        return self._table(samples, RunEvidence.standardised)

    def _table(self, samples: np.ndarray, read: Callable[..., pd.DataFrame]) -> pd.DataFrame:
        def of(assay: Assay) -> pd.DataFrame:
            places = assay.evidence.samples.get_indexer(self.samples[samples])
            table = read(assay.evidence, np.unique(places[places >= 0]))
            return table.reindex(columns=self.samples[samples])

        return self._stacked(of)

    def typical(self) -> pd.DataFrame:
        return self._stacked(lambda assay: assay.evidence.typical())

    def explain(self, samples: np.ndarray, pair: Pair | None = None) -> Explained:
        pairs, n = pairs_of(self.winner[samples], self.second[samples], pair), len(samples)
        rows = {name: assay.rows(samples) for name, assay in self.assays.items()}
        squares = sum(self.assays[name].temperature ** 2 * (own >= 0) for name, own in rows.items())
        gain, lead, tables = self.damping[samples] / np.sqrt(squares), np.zeros(n), []
        for name, assay in self.assays.items():
            if not (has := rows[name] >= 0).any():
                continue
            markers, odds = assay.markers.take(rows[name][has]), assay.strengths[rows[name][has]]
            last = np.where(odds > -np.inf, odds, np.inf).min(axis=1, keepdims=True)
            odds = np.take_along_axis(np.maximum(odds, last), pairs[has], axis=1)
            lead[has] += (odds[:, 0] - odds[:, 1]) * gain[has]
            factor = gain[has] * assay.temperature
            found = assay.method.compare(markers, assay.own_class[pairs[has]], factor)
            own = assay.evidence.named(markers, found)
            z, parts = np.full((n, len(own.genes)), np.nan), np.zeros((n, len(own.genes)))
            z[has], parts[has] = own.z, own.found.columns["contribution"]
            tables.append((f"{name}:" + own.genes, own.marks, z, parts))
        genes, marks, z, parts = map(np.hstack, zip(*tables, strict=True))
        found = Explanation({"contribution": parts}, lead - parts.sum(axis=1), pairs, lead)
        return Explained(genes, marks, z, found)

    def null_energies(self, sample: int) -> np.ndarray:
        return next(iter(self.assays.values())).evidence.null_energies(sample)

    def trajectory(self, sample: int) -> pd.DataFrame:
        return next(iter(self.assays.values())).evidence.trajectory(sample)

    def _stacked(self, table_of: Callable[[Assay], pd.DataFrame]) -> pd.DataFrame:
        return _prefixed({name: table_of(assay) for name, assay in self.assays.items()})


def _prefixed(tables: dict[str, pd.DataFrame]) -> pd.DataFrame:
    return pd.concat(
        [table.add_prefix(f"{name}:", axis=0) for name, table in tables.items()]
    ).rename_axis("gene")
