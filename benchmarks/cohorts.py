"""Load labelled cohorts for the benchmarks.

A cohort is a folder with `expression.tsv.gz` (genes x samples), `labels.tsv` (sample, class) and
`signature.tsv` (gene, class, optional weight). It may have `train_expression.tsv.gz` and
`train_labels.tsv`. A name that starts with `sc_` marks single cells.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import pandas as pd


@dataclass(frozen=True)
class Cohort:
    name: str
    expression: pd.DataFrame
    labels: pd.Series
    signature: pd.DataFrame
    train_expression: pd.DataFrame | None
    train_labels: pd.Series | None

    @property
    def kind(self) -> str:
        return "single-cell" if self.name.startswith("sc_") else "bulk"


def _table(path: Path) -> pd.DataFrame:
    text = dict.fromkeys(["gene", "sample", "class"], str)
    return pd.read_csv(path, sep="\t", dtype=text, keep_default_na=False)


def read_matrix(path: Path) -> pd.DataFrame:
    return _table(path).set_index("gene").astype(float).copy()


def read_labels(path: Path) -> pd.Series:
    return _table(path).set_index("sample")["class"]


def load_cohort(folder: Path) -> Cohort:
    """The cohort in one folder."""
    has_training = (folder / "train_labels.tsv").exists()
    return Cohort(
        folder.name,
        read_matrix(folder / "expression.tsv.gz"),
        read_labels(folder / "labels.tsv"),
        _table(folder / "signature.tsv"),
        read_matrix(folder / "train_expression.tsv.gz") if has_training else None,
        read_labels(folder / "train_labels.tsv") if has_training else None,
    )


def load_cohorts(folder: Path) -> Iterator[Cohort]:
    """Every cohort under `folder`, or the folder itself if it is one."""
    found = [*folder.glob("labels.tsv"), *sorted(folder.glob("*/labels.tsv"))]
    if not found:
        raise SystemExit(f"No cohort in {folder}: none of its folders has a labels.tsv.")
    return (load_cohort(path.parent) for path in found)


def markdown(table: pd.DataFrame) -> str:
    """A table of results, with its index, as Markdown."""
    flat = table.reset_index()
    rows = [list(flat.columns), ["---"] * flat.shape[1], *flat.astype(object).to_numpy()]
    return "\n".join("| " + " | ".join(map(str, row)) + " |" for row in rows)


def calibration(calls: pd.DataFrame) -> dict[str, float]:
    """From calls with the columns `right` and `weight`. The error is over 10 bins."""
    calls = calls[calls["confidence"].notna()]
    weight, is_sure = calls["weight"] / calls["weight"].sum(), calls["confidence"] > 0.9
    gaps = weight * (calls["confidence"] - calls["right"])
    bins = (10 * calls["confidence"]).astype(int).clip(upper=9).to_numpy()
    sure = weight[is_sure].sum()
    return {
        "above 0.9": round(100 * sure, 1),
        "right of those": round(100 * weight[is_sure & calls["right"]].sum() / max(sure, 1e-9), 1),
        "calibration error": round(gaps.groupby(bins).sum().abs().sum(), 3),
        "confidence less accuracy": round(gaps.sum(), 3),
        "flagged": round(100 * weight[calls["flag"] != "none"].sum(), 1),
    }
