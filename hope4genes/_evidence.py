"""What a result keeps so that it can explain and draw its calls."""

from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Protocol

import numpy as np
import pandas as pd

from hope4genes._data.block import MarkerBlock
from hope4genes._data.card import Card
from hope4genes._data.evidence import Explained, Explanation, Pair, RowName
from hope4genes._data.names import as_names
from hope4genes._data.options import DEFAULTS
from hope4genes._data.values import Values
from hope4genes._errors import Hope4GenesError
from hope4genes._genes.table import mostly_symbols
from hope4genes._methods._base import Method, pairs_of
from hope4genes._model.model import Model
from hope4genes._model.panel import Panel
from hope4genes._prepare.loader import Loader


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

    @property
    def card(self) -> Card:
        return self.model.card

    def markers(self) -> pd.DataFrame:
        table = self.panel.to_frame()
        dropped = self.model.dropped
        return table[~table["gene"].isin(dropped)].reset_index(drop=True)

    def row_names(self) -> dict[str, RowName]:
        return self.names.of(self.model.panel.genes)

    def holds(self, samples: np.ndarray) -> np.ndarray:
        return np.ones(len(samples), bool) if self.held is None else self.held[samples]

    def only(self, sample: int) -> "RunEvidence":
        return self.of_samples(np.array([sample]))

    def of_samples(self, samples: np.ndarray) -> "RunEvidence":
        """Return the evidence of the samples at these positions, and of no others."""
        store = KeptMarkers([self.store.take(samples)])
        return RunEvidence(self.method, store, self.samples[samples], self.names)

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
        found = self.method.explain(markers, pair)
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


@dataclass(frozen=True)
class JointEvidence:
    """Several assays' evidence side by side, each gene named `assay:gene`."""

    assays: dict[str, RunEvidence]
    classes: tuple[str, ...]
    samples: pd.Index
    pairs: np.ndarray  # each sample's call and runner-up

    def markers(self) -> pd.DataFrame:
        table = self._stacked(lambda assay: assay.markers().set_index("gene"))
        order = np.argsort(pd.Index(self.classes).get_indexer(table["class"]), kind="stable")
        return table.iloc[order].reset_index()

    def holds(self, samples: np.ndarray) -> np.ndarray:
        return np.ones(len(samples), bool)

    def row_names(self) -> dict[str, RowName]:
        named = ((name, assay.row_names()) for name, assay in self.assays.items())
        return {f"{name}:{gene}": row for name, rows in named for gene, row in rows.items()}

    @property
    def card(self) -> Card:
        return self.first.card

    def only(self, sample: int) -> "JointEvidence":
        name = self.samples[[sample]]
        assays = {
            title: assay.of_samples(np.flatnonzero(assay.samples.isin(name)))
            for title, assay in self.assays.items()
        }
        return JointEvidence(assays, self.classes, name, self.pairs[[sample]])

    def values(self, samples: np.ndarray) -> pd.DataFrame:
        return self._table(self.samples[samples], RunEvidence.values)

    def standardised(self, samples: np.ndarray) -> pd.DataFrame:
        return self._table(self.samples[samples], RunEvidence.standardised)

    def typical(self) -> pd.DataFrame:
        return self._stacked(RunEvidence.typical)

    def explain(self, samples: np.ndarray, pair: Pair | None = None) -> Explained:
        """Each assay's lead within the joint pair, summed as `_methods/_assays.py` sums them."""
        winner, second = self.pairs[samples].T
        pairs, names = pairs_of(winner, second, pair), self.samples[samples]
        tables: dict[str, list[pd.DataFrame]] = defaultdict(list)
        marks, leads = dict[str, str](), np.full((len(self.assays), len(samples)), np.nan)
        for lead, (name, assay) in zip(leads, self.assays.items(), strict=True):
            places = assay.samples.get_indexer(names)
            has = np.flatnonzero(places >= 0)
            has = has[assay.store.take(places[has]).informative]
            own = np.append(pd.Index(assay.model.classes).get_indexer(self.classes), -1)[pairs]
            parts = defaultdict(list)
            for two in np.unique(own[has], axis=0):
                rows = has[(own[has] == two).all(axis=1)]
                genes, marked, z, found = assay.explain(places[rows], tuple(two))
                marks |= dict(zip(genes := f"{name}:" + genes, marked, strict=True))
                lead[rows] = np.nan_to_num(found.lead, posinf=0, neginf=0)
                for column, values in {"z": z, **found.columns}.items():
                    parts[column].append(pd.DataFrame(values, rows, genes))
            for column, pieces in parts.items():
                tables[column].append(pd.concat(pieces).reindex(range(len(samples))))
        columns = {k: pd.concat(own, axis=1).to_numpy(float) for k, own in tables.items()}
        are_odds = self.first.method.describe(DEFAULTS | {"center": "cohort"}).scores_are_shares
        gain = np.count_nonzero(leads == leads, axis=0).clip(1) ** (-0.5 if are_odds else -1.0)
        lead, baseline, z = gain * np.nansum(leads, axis=0), None, columns.pop("z")
        if "contribution" in columns:
            columns["contribution"] = gain[:, None] * np.nan_to_num(columns["contribution"])
            baseline = lead - columns["contribution"].sum(axis=1)
        genes, marked = (np.array(list(own), object) for own in (marks, marks.values()))
        return Explained(genes, marked, z, Explanation(columns, baseline, pairs, lead))

    def null_energies(self, sample: int) -> np.ndarray:
        return self.first.null_energies(self._in_first(sample))

    def trajectory(self, sample: int) -> pd.DataFrame:
        table = self.first.trajectory(self._in_first(sample))
        return table.rename(lambda gene: f"{next(iter(self.assays))}:{gene}", level="gene")

    @property
    def first(self) -> RunEvidence:
        return next(iter(self.assays.values()))

    def _in_first(self, sample: int) -> int:
        if self.samples[sample] not in self.first.samples:
            raise Hope4GenesError("Runs are shown for the first assay, which lacks this sample.")
        return int(self.first.samples.get_loc(self.samples[sample]))

    def _table(self, names: pd.Index, read: Callable[..., pd.DataFrame]) -> pd.DataFrame:
        def of(assay: RunEvidence) -> pd.DataFrame:
            places = assay.samples.get_indexer(names)
            return read(assay, np.unique(places[places >= 0])).reindex(columns=names)

        return self._stacked(of)

    def _stacked(self, table_of: Callable[[RunEvidence], pd.DataFrame]) -> pd.DataFrame:
        tables = [table_of(own).add_prefix(f"{name}:", axis=0) for name, own in self.assays.items()]
        return pd.concat(tables).rename_axis("gene")
