"""What lies behind the calls of a result."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple, Protocol

import numpy as np
import pandas as pd

from hope4genes._data.card import Card

# The positions of a winner and a runner-up, or -1.
Pair = tuple[int, int]
_VALUES_AT_ONCE = 1_000_000


class Explanation(NamedTuple):
    """The evidence in some samples. Every array has a row for each."""

    # By gene: `contribution`; or for a method that has runs, `start` and `ends_on`.
    columns: dict[str, np.ndarray]
    baseline: np.ndarray | None  # None if the method has runs
    pairs: np.ndarray
    lead: np.ndarray


class Explained(NamedTuple):
    """An explanation, with the genes' names, the classes that they mark, and their values."""

    genes: np.ndarray
    marks: np.ndarray
    z: np.ndarray
    found: Explanation


class RowName(NamedTuple):
    """What the data calls a marker: its row's name, and its symbol if the data has any."""

    own: str
    symbol: str


class Evidence(Protocol):
    """Samples go by position."""

    @property
    def card(self) -> Card:
        """What the model says of itself."""

    def markers(self) -> pd.DataFrame:
        """The markers in use, by class: `gene`, `class`, `weight`, `direction`."""

    def row_names(self) -> dict[str, RowName]:
        """For each marker of which the data's name is known."""

    def holds(self, samples: np.ndarray) -> np.ndarray:
        """Whether it has each one's values. A large result that R has saved lacks most."""

    def only(self, sample: int) -> "Evidence":
        """The evidence of one sample, which is then at position 0."""

    def values(self, samples: np.ndarray) -> pd.DataFrame:
        """Marker genes x samples, on the log scale."""

    def standardised(self, samples: np.ndarray) -> pd.DataFrame:
        """The same, centred and scaled as the method saw them, and not negated."""

    def typical(self) -> pd.DataFrame:
        """Marker genes x classes: each class's mean of those in the fit. NaN if unknown."""

    def explain(self, samples: np.ndarray, pair: Pair | None = None) -> Explained:
        """Each sample's lead of its call over its runner-up, or of the first of `pair`."""

    def null_energies(self, sample: int) -> np.ndarray:
        """If the method has runs: the starting energies of the shuffles with the same call."""

    def trajectory(self, sample: int) -> pd.DataFrame:
        """If the method has runs: one that ends in the sample's call, by neuron.

        The index is (`gene`, `class`), and each column holds the states (1, -1 or 0; missing
        for a neuron that takes no part) after the number of changes that names it.
        """


def in_blocks(
    evidence: Evidence, samples: np.ndarray, pair: Pair | None = None
) -> Iterator[Explained]:
    """`Evidence.explain`, for so many samples at a time that the memory stays small."""
    start, size = 0, 16
    while start < len(samples):
        yield (block := evidence.explain(samples[start : start + size], pair))
        start, size = start + size, max(1, _VALUES_AT_ONCE // len(block.genes))


def mean_table(blocks: Iterator[Explained], classes: Sequence[str]) -> pd.DataFrame:
    """The samples' mean as `Result.explain` gives it, the strongest support first."""
    sums, counts, marks = pd.DataFrame(), pd.DataFrame(), dict[str, str]()
    leads, baselines = [], []
    for genes, own, z, found in blocks:
        columns = {"z": z, **found.columns}
        total = pd.DataFrame({k: np.nansum(v, axis=0) for k, v in columns.items()}, genes)
        seen = pd.DataFrame({k: (v == v).sum(axis=0) for k, v in columns.items()}, genes)
        sums = sums.add(total, fill_value=0) if marks else total
        counts = counts.add(seen, fill_value=0) if marks else seen
        marks |= dict(zip(genes, own, strict=True))
        leads.append(found.lead)
        baselines += [] if found.baseline is None else [found.baseline]
    lead = np.concatenate(leads)
    # A sample that lacks every marker of one of the two classes adds nothing to the sums.
    counted = np.isfinite(lead) if np.isfinite(lead).any() else np.ones(len(lead), bool)
    if baselines:
        counts["contribution"] = counted.sum()
    table = (sums / counts).astype(sums.dtypes.to_dict() if len(lead) == 1 else float)
    table.insert(0, "class", table.index.map(marks))
    support = "contribution" if baselines else "ends_on"
    table = table.sort_values(support, ascending=False, kind="stable")
    if baselines:
        last = {"class": "", "z": np.nan, "contribution": np.concatenate(baselines)[counted].mean()}
        table = pd.concat([table, pd.DataFrame(last, ["baseline"])])
    winner, runner_up = (classes[c] if c >= 0 else None for c in found.pairs[0])
    table = table.rename_axis("gene")
    table.attrs.update(winner=winner, runner_up=runner_up, lead=float(lead[counted].mean()))
    return table
