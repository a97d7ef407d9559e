"""The data behind the report's table of samples, as JSON for report.js."""

import json
import math
from typing import Any

import numpy as np
import pandas as pd

from hope4genes._model.columns import FLAG_MEANINGS
from hope4genes._model.result import Result
from hope4genes._pipeline.levels import level_columns
from hope4genes._progress import progress
from hope4genes._report.markup import Html
from hope4genes._views.digest import Digester
from hope4genes._views.facts import (
    description,
    has_runs,
    result_colors,
    sample_order,
    shown_classes,
)

# At about 600 bytes each, these keep the page small enough to send by email.
MOST_SAMPLES = 10_000
_GENES_PER_SIDE = 8


def listed_samples(result: Result) -> np.ndarray:
    """Positions of the samples that the table holds, in input order."""
    return np.sort(sample_order(result, MOST_SAMPLES))


def sample_data(result: Result, truth: pd.Series | None) -> Html:
    """JSON that is safe inside a script element."""
    kept = listed_samples(result)
    calls = result.calls if truth is None else result.calls.assign(label=truth.to_numpy())
    calls = calls.iloc[kept]
    if calls["nearest"].isna().equals(calls["prediction"].isna()):
        calls = calls.drop(columns="nearest")
    # The last level is the call itself.
    calls = calls.drop(columns=level_columns(calls)[-1:])
    first = [name for name in ("prediction", "label", "flag", "status") if name in calls]
    columns = {"sample": [str(name) for name in calls.index]}
    for name in (*first, *calls.columns.drop(first)):
        if calls[name].notna().any() or name == "prediction":
            columns[name] = [_plain(value, 7) for value in calls[name].tolist()]
    evidence, names = _evidence(result, calls)
    data = {
        "columns": columns,
        "classes": list(shown := shown_classes(result)),
        "colors": list(result_colors(result).items()),
        "scores": [[_plain(v, 3) for v in row] for row in result.scores[shown].to_numpy()[kept]],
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


def _evidence(result: Result, calls: pd.DataFrame) -> tuple[list[Any], list[str | None]]:
    """Each sample's digest, with every name replaced by its place in one list of names."""
    digester = Digester(result, _GENES_PER_SIDE)
    names: dict[str | None, int] = {}

    def packed(texts: tuple[str | None, ...], numbers: tuple[Any, ...]) -> list[Any]:
        return [*(names.setdefault(t, len(names)) for t in texts), *(_plain(n) for n in numbers)]

    width = 6 if has_runs(result) else 4
    evidence: list[Any] = []
    with progress("Writing the report", len(calls)) as advance:
        for sample, status in calls["status"].items():
            if status == "no_evidence":
                evidence.append(None)
            else:
                digest = digester(sample)
                totals = [packed((name,), parts) for name, parts in digest.totals.items()]
                genes = [packed(gene[:2], gene[2:width]) for gene in digest.genes]
                evidence.append([*packed((digest.winner, digest.runner_up), ()), totals, genes])
            advance(1)
    return evidence, list(names)


def _plain(value: Any, digits: int = 4) -> Any:
    """A value that JSON can hold."""
    if pd.isna(value):
        return None
    if isinstance(value, float | np.floating):
        return float(f"{value:.{digits}g}") if math.isfinite(value) else None
    return value
