"""The data behind the report's table of samples, as JSON for report.js."""

import json
import math
from typing import Any

import numpy as np
import pandas as pd

from hope4genes._data.columns import FLAG_MEANINGS
from hope4genes._data.levels import level_columns
from hope4genes._data.result import Result
from hope4genes._progress import progress
from hope4genes._report.markup import Html
from hope4genes._views.digest import digests
from hope4genes._views.facts import (
    description,
    has_runs,
    result_colors,
    sample_order,
)

# At about 600 bytes each, these keep the page small enough to send by email.
MOST_SAMPLES = 10_000
_GENES_PER_SIDE, _MOST_SCORES = 8, 10


def listed_samples(result: Result) -> np.ndarray:
    """Positions of the samples that the table holds, in input order."""
    return np.sort(sample_order(result, MOST_SAMPLES))


def sample_data(result: Result, truth: pd.Series | None, clusters: pd.Series | None) -> Html:
    """JSON that is safe inside a script element."""
    kept = listed_samples(result)
    calls = result.calls if truth is None else result.calls.assign(label=truth.to_numpy())
    calls = (calls if clusters is None else calls.assign(cluster=clusters.to_numpy())).iloc[kept]
    if calls["nearest"].isna().equals(calls["prediction"].isna()):
        calls = calls.drop(columns="nearest")
    # The last level is the call itself.
    calls = calls.drop(columns=level_columns(calls)[-1:])
    first = [name for name in ("prediction", "label", "cluster", "flag", "status") if name in calls]
    columns = {"sample": [str(name) for name in calls.index]}
    for name in (*first, *calls.columns.drop(first)):
        if calls[name].notna().any() or name == "prediction":
            columns[name] = [_plain(value) for value in calls[name].tolist()]
    evidence, names = _evidence(result, kept)
    data = {
        "columns": columns,
        "classes": list(result.scores.columns),
        "parents": list(result._parent_names.items()),
        "colors": list(result_colors(result).items()),
        "scores": _scores(result, kept),
        "flags": FLAG_MEANINGS,
        "scoreName": description(result).score,
        "unit": description(result).lead_unit,
        "hasRuns": has_runs(result),
        "shares": description(result).scores_are_shares,
        "evidence": evidence,
        "names": names,
    }
    text = json.dumps(data, separators=(",", ":"), allow_nan=False)
    return Html(text.replace("<", r"\u003c"))


def _scores(result: Result, kept: np.ndarray) -> list[Any]:
    """For each sample, pairs of a class's position and its score: of many, only the highest."""
    values = result.scores.to_numpy(float)[kept]
    places = np.broadcast_to(np.arange(values.shape[1]), values.shape)
    if values.shape[1] > _MOST_SCORES:
        places = np.argsort(-values, axis=1, kind="stable")[:, :_MOST_SCORES]
    scores = np.take_along_axis(values, places, axis=1).round(2)  # as they are shown
    return [places.tolist(), np.where(np.isfinite(scores), scores, None).tolist()]  # type: ignore[call-overload]


def _evidence(result: Result, kept: np.ndarray) -> tuple[list[Any], list[str | None]]:
    """Each sample's digest, with every name replaced by its place in one list of names."""
    names: dict[str | None, int] = {}
    evidence: list[Any] = [None] * len(kept)
    if result._evidence is None:
        return evidence, []

    def packed(texts: tuple[str | None, ...], numbers: tuple[Any, ...]) -> list[Any]:
        rounded = [round(n * 1e4) / 1e4 if math.isfinite(n) else None for n in numbers]
        return [names.setdefault(text, len(names)) for text in texts] + rounded

    has_values = (result.calls["status"].iloc[kept] != "no_evidence").to_numpy()
    rows = np.flatnonzero(has_values & result._evidence.holds(kept))
    width = 6 if has_runs(result) else 4
    with progress("Writing the report", len(rows)) as advance:
        for row, digest in zip(rows, digests(result, kept[rows], _GENES_PER_SIDE), strict=True):
            totals = [packed((name,), parts) for name, parts in digest.totals.items()]
            genes = [packed((gene.shown, gene.marks), gene[2:width]) for gene in digest.genes]
            evidence[row] = [*packed((digest.winner, digest.runner_up), ()), totals, genes]
            advance(1)
    return evidence, list(names)


def _plain(value: Any) -> Any:
    """A value that JSON can hold."""
    if pd.isna(value):
        return None
    if isinstance(value, float | np.floating):
        return float(f"{value:.7g}") if math.isfinite(value) else None
    return value
