"""Set calls of cells against their authors' classes, by the Cell Ontology.

DATA_DIR has `cells/terms.tsv`, which gives each class its terms, and `fine_types.py`, which says
whether a term is right, a true parent or wrong. Both are model-labelled.
"""

import runpy
from collections.abc import Callable, Iterator
from functools import cache
from pathlib import Path
from typing import Any

import pandas as pd
from cohorts import read_labels

from hope4genes._io.catalogue import ontology


@cache
def _rules(folder: Path) -> dict[str, Any]:
    return runpy.run_path(str(folder / "fine_types.py"))


def labelled_sets(folder: Path) -> Iterator[tuple[Path, pd.Series]]:
    """Yield each set's folder, and the ids of each cell's terms. A cell with none is left out."""
    table = pd.read_csv(folder / "cells/terms.tsv", sep="\t")
    for name, rows in table.groupby("set", sort=False):
        path = next(folder.glob(f"*/{name}"))
        ids = read_labels(path / "labels.tsv").map(rows.set_index("class")["ontology_id"])
        yield path, ids.dropna()


def _id_of(call: str) -> str | None:
    term = ontology.term_of(call)
    return term and ontology.terms()["id"][term]


def verdict(folder: Path, call: object, label: str) -> str:
    """Return "right", "parent" or "wrong". No call is the parent of all, and no term is wrong."""
    if not isinstance(call, str):
        return "parent"
    called = _id_of(call)
    return _rules(folder)["verdict"](called, label) if called else "wrong"


def verdict_shares(folder: Path, calls: pd.Series, labels: pd.Series) -> pd.Series:
    """Return the % of each verdict in one set. Each of its labels counts once."""
    verdicts = [verdict(folder, call, label) for call, label in zip(calls, labels, strict=True)]
    shares = pd.crosstab(labels.to_numpy(), verdicts, normalize="index").mean()
    return 100 * shares.reindex(["right", "parent", "wrong"], fill_value=0.0)


def as_fine_as(folder: Path, labels: pd.Series) -> Callable[[str], str]:
    """Return what takes a call up to the finest of these labels above it, if there is one."""
    above = _rules(folder)["above"]
    terms = sorted({term for label in labels for term in label.split("|")})

    def coarser(call: str) -> str:
        called = _id_of(call)
        over_it = [term for term in terms if called and term in above(called)]
        return max(over_it, key=lambda term: len(above(term)), default=call)

    return coarser
