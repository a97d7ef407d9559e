"""The marker genes of each class."""

import re
from collections.abc import Iterable, Iterator, Mapping
from functools import cached_property
from types import MappingProxyType
from typing import Any

import numpy as np
import pandas as pd

from hope4genes._data.card import Card
from hope4genes._data.names import as_name, as_names
from hope4genes._data.tree import MarkersByClass, as_tree, joined, parents_of, path_to
from hope4genes._errors import Hope4GenesError, counted, examples
from hope4genes._log import Log

_SIGNS = {
    **dict.fromkeys(["", "up", "+", "1", "+1", "pos", "positive", "high"], 1),
    **dict.fromkeys(["down", "-", "-1", "dn", "neg", "negative", "low"], -1),
}
# What makes a list a database, most of whose types may be absent.
LEAST_CLASSES, _LEAST_MARKERS, _SURELY_CLASSES = 8, 100, 50


class Signature(Mapping[str, tuple[str, ...]]):
    """The marker genes of each class: a read-only mapping from class to genes.

    Classes keep the order of first appearance. A gene may mark several classes. A gene listed
    twice in one class keeps its larger weight.

    Parameters
    ----------
    markers : mapping or DataFrame
        `{class: genes}`, where the genes are a list, one text with commas, or weights by gene as a
        mapping or Series. Or a table with the columns `gene` and `class`, and optionally `weight`
        (0 or more), `direction` (`up` or `down`) and `parent`, which makes the classes a tree.

    Examples
    --------
    >>> h4g.Signature({"T": ["CD3E", "CD3D"], "B": ["MS4A1"]})
    Signature of 2 classes: T (2), B (1)
    """

    # What its reader decided, repeated in the provenance of each result.
    _log: Log | None = None
    # What it says of itself, if it is from the catalogue.
    _card: Card = Card()
    # Empty unless the classes form a tree.
    _parents: Mapping[str, str] = MappingProxyType({})

    def __init__(self, markers: "Mapping[Any, Any] | pd.DataFrame") -> None:
        if isinstance(markers, Signature):
            self._markers: MarkersByClass = markers._markers
            self._parents = dict(markers._parents)
            self._card = markers._card
        elif isinstance(markers, pd.DataFrame):
            self._markers = _collect(_table_rows(markers))
            if parents := _parents_in(markers):
                self._markers, self._parents = as_tree(self._markers, parents)
        elif isinstance(markers, Mapping):
            self._markers = _collect(_mapping_rows(markers))
        else:
            raise Hope4GenesError(
                f"A signature cannot be made from a {type(markers).__name__}. Give a "
                "{class: genes} mapping or a DataFrame, or read a file with read_signature."
            )

    @property
    def classes(self) -> tuple[str, ...]:
        """The class names, in order."""
        return tuple(self._markers)

    def to_frame(self) -> pd.DataFrame:
        """The markers as a table.

        Returns
        -------
        DataFrame
            One row per marker: `gene`, `class`, `weight`, `direction`, and in a tree `parent`.
            Centroids have
            `gene` and a column for each class.

        Examples
        --------
        >>> h4g.Signature({"T": ["CD3E"], "B": {"MS4A1": 2}}).to_frame()
            gene class  weight direction
        0   CD3E     T     1.0        up
        1  MS4A1     B     2.0        up
        """
        rows = [(g, c, w, "up" if sign > 0 else "down") for g, c, w, sign in self._rows()]
        table = pd.DataFrame(rows, columns=["gene", "class", "weight", "direction"])
        if self._parents:
            table["parent"] = [self._parents.get(name, "") for name in table["class"]]
        return table

    @cached_property
    def _genes(self) -> list[str]:
        """Every marker once, in alphabetical order."""
        return sorted({gene for genes in self._markers.values() for gene in genes})

    def _flattened(self) -> "Signature":
        """The classes that have no children, each with its ancestors' markers too."""
        flat, inner = Signature(self), set(self._parents.values())
        flat._markers = {
            name: joined(self._markers[one] for one in path_to(name, self._parents)) | genes
            for name, genes in self._markers.items()
            if name not in inner
        }
        flat._parents = {}
        return flat

    @property
    def _is_long_list(self) -> bool:
        """Whether it is long, and was not derived for its classes, which gives weights."""
        if len(self) < LEAST_CLASSES:
            return False
        weights = [weight for _, _, weight, _ in self._rows()]
        is_plain = len(self) >= (LEAST_CLASSES if len(set(weights)) == 1 else _SURELY_CLASSES)
        return is_plain and len(weights) >= _LEAST_MARKERS

    def _rows(self) -> Iterator[tuple[str, str, float, int]]:
        for name, genes in self._markers.items():
            for gene, (weight, sign) in genes.items():
                yield gene, name, weight, sign

    def __getitem__(self, name: str) -> tuple[str, ...]:
        return tuple(self._markers[name])

    def __iter__(self) -> Iterator[str]:
        return iter(self._markers)

    def __len__(self) -> int:
        return len(self._markers)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Signature):
            return NotImplemented
        is_alike = self.classes == other.classes and self._parents == other._parents
        return is_alike and self._markers == other._markers

    def __repr__(self) -> str:
        sizes = (f"{name} ({len(genes)})" for name, genes in self._markers.items())
        return f"Signature of {counted(len(self), 'class')}: {examples(sizes, 20)}"


def _table_rows(table: pd.DataFrame) -> Iterable[tuple[str, str, Any, int]]:
    found = as_names(table.columns)
    columns = {name.lower(): table.iloc[:, i] for i, name in enumerate(found)}
    if "gene" not in columns or "class" not in columns:
        raise Hope4GenesError(
            f"The signature has the columns {examples(found, 10)}. It needs gene and class, and "
            "may have weight and direction. Rename the columns."
        )
    weights = columns["weight"].tolist() if "weight" in columns else [1.0] * len(table)
    signs = [1] * len(table)
    if "direction" in columns:
        words = [word.lower() for word in as_names(columns["direction"])]
        if unknown := sorted(set(words) - set(_SIGNS)):
            raise Hope4GenesError(
                f"The signature's direction column holds {examples(unknown)}. Write up or down."
            )
        signs = [_SIGNS[word] for word in words]
    return zip(as_names(columns["gene"]), as_names(columns["class"]), weights, signs, strict=True)


def _parents_in(table: pd.DataFrame) -> dict[str, str]:
    columns = {name.lower(): i for i, name in enumerate(as_names(table.columns))}
    if "parent" not in columns:
        return {}
    names, parents = (as_names(table.iloc[:, columns[title]]) for title in ("class", "parent"))
    return parents_of(zip(names, parents, strict=True))


def _mapping_rows(mapping: Mapping[Any, Any]) -> Iterator[tuple[str, str, Any, int]]:
    names = [as_name(name) for name in mapping]
    if len(set(names)) < len(names):
        raise Hope4GenesError(f"Two classes share a name in {examples(names, 20)}. Rename one.")
    for name, genes in zip(names, mapping.values(), strict=True):
        if isinstance(genes, pd.Series) and _holds_weights(genes):
            weights, genes = genes.tolist(), genes.index
        else:
            weights = list(genes.values()) if isinstance(genes, Mapping) else []
        if isinstance(genes, str | bytes) or not isinstance(genes, Iterable):
            genes = listed_genes(as_name(genes))
        listed = sorted(as_names(genes)) if isinstance(genes, set | frozenset) else as_names(genes)
        if not any(listed):
            raise Hope4GenesError(f"Class {name} has no genes. Give it markers, or leave it out.")
        for gene, weight in zip(listed, weights or [1.0] * len(listed), strict=True):
            yield gene, name, weight, 1


def _holds_weights(series: pd.Series) -> bool:
    """Whether a Series is weights by gene, and not a column of genes, which may be Entrez ids."""
    if not pd.api.types.is_numeric_dtype(series):
        return False
    return not pd.api.types.is_numeric_dtype(series.index) or bool((series.dropna() % 1).any())


def listed_genes(text: str) -> list[str]:
    """The genes in one text, such as 'CD3D, CD3E'."""
    return re.split(r"\s*[,;\t\n]\s*", text.strip(",; \t\n"))


def without_sign(gene: str) -> tuple[str, int]:
    """`CD3D+` and `CD3D-` as the gene and its direction. That is 0 for any other name."""
    if len(gene) > 2 and gene[-1] in "+-\u2212\u2013" and gene[-2].isalnum():
        return gene[:-1], 1 if gene[-1] == "+" else -1
    return gene, 0


def _collect(rows: Iterable[tuple[str, str, Any, int]]) -> MarkersByClass:
    markers: MarkersByClass = {}
    for gene, name, given, sign in rows:
        if not gene:
            continue
        if not name:
            raise Hope4GenesError(f"The marker {gene} has no class. Give it one, or remove it.")
        try:
            weight = float(given)
        except (TypeError, ValueError):
            weight = np.nan
        if not 0 <= weight < np.inf:
            hint = " For a marker that goes down, write down in a direction column." * (weight < 0)
            shown = "missing" if pd.isna(given) is True else repr(given)
            raise Hope4GenesError(
                f"The weight of {gene} in class {name} is {shown}. Give a number of 0 or more, or "
                f"remove the weights.{hint}"
            )
        genes = markers.setdefault(name, {})
        if gene in genes:
            if genes[gene][1] != sign:
                raise Hope4GenesError(f"{gene} goes both up and down in class {name}. Keep one.")
            weight = max(weight, genes[gene][0])
        genes[gene] = weight, sign
    if not markers:
        raise Hope4GenesError("The signature lists no genes. Give each class at least one marker.")
    return markers
