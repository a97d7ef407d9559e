"""`Result.explain` cut down to what fits in a picture."""

from collections.abc import Hashable
from typing import NamedTuple

import numpy as np
import pandas as pd

from hope4genes._model.result import Result
from hope4genes._views.facts import has_runs


class Gene(NamedTuple):
    """One gene's part in a call. `start` and `ends_on` are missing unless the method has runs."""

    name: str
    marks: str
    z: float
    # Positive for the winner: the contribution, or with runs the signed size of z.
    support: float
    start: float
    ends_on: float


class Digest(NamedTuple):
    """The evidence for one call."""

    winner: str | None
    runner_up: str | None
    # Name -> (part of the lead,), or with runs (share on at the start, and at the end).
    # Empty if no other class had a marker with a value.
    totals: dict[str, tuple[float, ...]]
    # The strongest genes for the winner, then the strongest against, by falling support.
    genes: list[Gene]


class Digester:
    """Digests the evidence of a result's samples, with `top` genes on each side."""

    def __init__(self, result: Result, top: int) -> None:
        self._result, self._top = result, top
        markers = result._evidence.markers()
        self._genes = pd.Index(markers["gene"].unique())
        self._classes = classes = result.scores.columns
        # Genes x classes: 1 for a marker that goes up, -1 for one that goes down.
        self._signs = np.zeros((len(self._genes), len(classes)), np.int8)
        places = self._genes.get_indexer(markers["gene"]), classes.get_indexer(markers["class"])
        self._signs[places] = np.where(markers["direction"] == "down", -1, 1)

    def __call__(self, sample: Hashable) -> Digest:
        table = self._result.explain(sample)
        winner, runner_up = (_name(table.attrs[key]) for key in ("winner", "runner_up"))
        # pandas copies `attrs` at every step, which would take most of the time.
        table.attrs = {}
        shows_runs = has_runs(self._result)
        n = len(table) if shows_runs else len(table) - 1
        signs = self._signs[self._genes.get_indexer(table.index[:n])]
        groups = self._groups(signs, winner, runner_up)
        z = table["z"].to_numpy(float)[:n]
        totals: dict[str, tuple[float, ...]]
        if shows_runs:
            start, ends_on = (table[column].to_numpy(float) for column in ("start", "ends_on"))
            own = 0 if winner is None else signs[:, self._classes.get_loc(winner)]
            support = z * np.where(own != 0, own, -np.sign(signs.sum(axis=1)))
            taking_part = {name: part & (np.abs(start) == 1) for name, part in groups.items()}
            totals = {
                name: (float(np.mean(start[part] > 0)), float(np.nanmean(ends_on[part])))
                for name, part in taking_part.items()
                if part.any()
            }
        else:
            start = ends_on = np.full(n, np.nan)
            parts = np.nan_to_num(table["contribution"].to_numpy(float), posinf=0)
            support = parts[:n]
            totals = {name: (support[part].sum(),) for name, part in groups.items() if part.any()}
            totals |= {"Baseline": (parts[n],), "Lead": (parts.sum(),)}
            if runner_up is None:  # the lead over no rival is infinite
                totals = {}
        marks = table["class"].to_numpy()
        genes = [
            Gene(table.index[i], marks[i], z[i], support[i], start[i], ends_on[i])
            for i in self._strongest(support)
        ]
        return Digest(winner, runner_up, totals, genes)

    def _groups(
        self, signs: np.ndarray, winner: str | None, runner_up: str | None
    ) -> dict[str, np.ndarray]:
        """The genes behind each total. With no winner, every class gets one."""
        marks = dict(zip(self._classes, signs.T != 0, strict=True))
        if winner is None:
            return {f"Markers of {name}": members for name, members in marks.items()}
        groups, left = {}, np.ones(len(signs), bool)
        for name in filter(None, (winner, runner_up)):
            groups[f"Markers of {name}"], left = marks[name] & left, left & ~marks[name]
        return {**groups, "Other markers": left}

    def _strongest(self, support: np.ndarray) -> np.ndarray:
        order = np.argsort(-support, kind="stable")
        ranked = support[order]
        return np.concatenate([order[ranked > 0][: self._top], order[ranked < 0][-self._top :]])


def _name(value: object) -> str | None:
    return value if isinstance(value, str) else None
