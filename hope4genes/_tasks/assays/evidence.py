"""Explain a call that several assays made together."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pandas as pd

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

    def standardised(self, samples: np.ndarray) -> pd.DataFrame:
        def of(assay: Assay) -> pd.DataFrame:
            places = assay.evidence.samples.get_indexer(self.samples[samples])
            table = assay.evidence.standardised(np.unique(places[places >= 0]))
            return table.reindex(columns=self.samples[samples])

        return self._stacked(of)

    def explain(self, sample: int) -> pd.DataFrame:
        pair = int(self.winner[sample]), int(self.second[sample])
        tables, baseline = {}, 0.0
        rows = {name: row for name, assay in self.assays.items() if len(row := assay.row(sample))}
        temperature = np.sqrt(sum(self.assays[name].temperature ** 2 for name in rows))
        temperature /= self.damping[sample]
        for name, row in rows.items():
            assay = self.assays[name]
            markers, own = assay.markers.take(row), assay.own_class[list(pair)]
            odds = assay.strengths[row[0]] / temperature
            odds = np.maximum(odds, odds[odds > -np.inf].min())
            found = assay.method.compare(markers, int(own[0]), int(own[1]), 1.0)
            table = assay.evidence.tabulate(markers, found).iloc[:-1].copy()
            table["contribution"] *= assay.temperature / temperature
            baseline += odds[pair[0]] - odds[pair[1]] - table["contribution"].sum()
            tables[name] = table
        table = _prefixed(tables).sort_values("contribution", ascending=False, kind="stable")
        table.loc["baseline"] = ["", np.nan, baseline]
        winner, runner_up = (self.classes[c] if c >= 0 else None for c in pair)
        table.attrs = {
            "winner": winner,
            "runner_up": runner_up,
            "lead": table["contribution"].sum(),
        }
        return table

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
