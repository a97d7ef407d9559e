"""The data behind the report's table of samples, as JSON for report.js."""

import json
import math
from typing import Any

import numpy as np
import pandas as pd

from hope4genes._data.columns import FLAG_MEANINGS
from hope4genes._data.levels import level_columns
from hope4genes._data.result import Result, as_confidence
from hope4genes._progress import progress
from hope4genes._report.markup import Html
from hope4genes._views.confidence import BANDS, Contest, confidence_bands, contest_of, shows_chances
from hope4genes._views.counts import tallies
from hope4genes._views.digest import digests
from hope4genes._views.facts import (
    description,
    has_runs,
    result_colors,
    sample_order,
)
from hope4genes._views.prose import glossary
from hope4genes._views.standing import MOST_CLASSES
from hope4genes._views.verdict import of_another_kind, verdicts

# At about 600 bytes each, these keep the page small enough to send by email.
MOST_SAMPLES = 10_000
_GENES_PER_SIDE = 8
# The column that a tree's page adds, since its `secondary` need not be the likeliest other class.
_RUNNER_UP = "runner_up"


class _Texts(dict[str | None, int]):
    """Each text is sent once, and is known by its place."""

    def place(self, text: str | None) -> int:
        return self.setdefault(text, len(self))


def listed_samples(result: Result) -> np.ndarray:
    """Positions of the samples that the table holds, in input order."""
    return np.sort(sample_order(result, MOST_SAMPLES))


def column_meanings(result: Result) -> dict[str, object]:
    """The meaning of each of the table's columns."""
    meanings = glossary(result)
    if not result._parent_names:
        return meanings
    return meanings | {
        "secondary": "The next class at the last fork on the way down to the call.",
        _RUNNER_UP: "The likeliest other class, wherever in the tree it lies.",
    }


def sample_data(result: Result, truth: pd.Series | None, clusters: pd.Series | None) -> Html:
    """JSON that is safe inside a script element.

    How sure each call is comes already in words, so that it cannot differ from a patient's page.
    """
    kept, texts = listed_samples(result), _Texts()
    contest = contest_of(result, kept)
    columns, n_main = _columns(result, kept, contest, truth, clusters)
    calls = result.calls.iloc[kept]
    data = {
        "columns": columns,
        "mainColumns": n_main,
        "classes": list(result.scores.columns),
        "tallies": [[line.title, line.depth, line.calls] for line in tallies(result)],
        "colors": list(result_colors(result).items()),
        "confidence": ["" if pd.isna(c) else as_confidence(c) for c in calls["confidence"]],
        "bandNames": BANDS,
        "bands": confidence_bands(calls).cat.codes.tolist(),
        "verdicts": [texts.place(sentence) for sentence in verdicts(result, kept)],
        "leading": _leading(result, kept, contest, texts),
        "flags": FLAG_MEANINGS,
        "scoreName": "Confidence" if shows_chances(result) else description(result).score,
        "unit": description(result).lead_unit,
        "hasRuns": has_runs(result),
        "chances": shows_chances(result),
        "evidence": _evidence(result, kept, texts),
        "texts": list(texts),
    }
    text = json.dumps(data, separators=(",", ":"), allow_nan=False)
    return Html(text.replace("<", r"\u003c"))


def _columns(
    result: Result,
    kept: np.ndarray,
    contest: Contest,
    truth: pd.Series | None,
    clusters: pd.Series | None,
) -> tuple[dict[str, list[Any]], int]:
    """Return the table's columns, and how many of the first are shown without being asked for."""
    calls = result.calls if truth is None else result.calls.assign(label=truth.to_numpy())
    calls = (calls if clusters is None else calls.assign(cluster=clusters.to_numpy())).iloc[kept]
    if calls["nearest"].isna().equals(calls["prediction"].isna()):
        calls = calls.drop(columns="nearest")
    # The last level is the call itself.
    calls = calls.drop(columns=level_columns(calls)[-1:])
    rival = "secondary"
    if result._parent_names:
        rival = _RUNNER_UP
        calls[rival] = pd.Categorical.from_codes(contest.runner_up, result.scores.columns)
    filled = [name for name in calls if name == "prediction" or calls[name].notna().any()]
    wanted = [*result._main_columns(), rival, "label", "cluster"]
    main = [name for name in wanted if name in filled]
    columns = {"sample": [str(name) for name in calls.index]}
    for name in dict.fromkeys([*main, *filled]):
        columns[name] = [_plain(value) for value in calls[name].tolist()]
    return columns, 1 + len(main)


def _leading(result: Result, kept: np.ndarray, contest: Contest, texts: _Texts) -> list[Any]:
    """For each sample, its nearest classes: each one's position, its figure, and that in words."""
    in_words = as_confidence if shows_chances(result) else "{:.2f}".format
    is_foreign = of_another_kind(result)[kept]
    every = []
    for row in range(len(kept)):
        classes = [] if is_foreign[row] else contest.leading(row, MOST_CLASSES)
        figures = zip(classes, contest.figures[row, classes].tolist(), strict=True)
        every.append(
            [[c, round(x, 2), texts.place(in_words(x))] for c, x in figures if math.isfinite(x)]
        )
    return every


def _evidence(result: Result, kept: np.ndarray, texts: _Texts) -> list[Any]:
    """Each sample's digest. It is False if its genes speak for no class, and None if not kept."""
    has_values = (result.calls["status"].iloc[kept] != "no_evidence").to_numpy()
    is_explained = has_values & ~of_another_kind(result)[kept]
    evidence: dict[int, Any] = dict.fromkeys(kept[~is_explained].tolist(), False)

    def packed(names: tuple[str | None, ...], numbers: tuple[Any, ...]) -> list[Any]:
        rounded = [round(n * 1e4) / 1e4 if math.isfinite(n) else None for n in numbers]
        return [*map(texts.place, names), *rounded]

    if result._evidence is not None:
        samples = kept[is_explained & result._evidence.holds(kept)]
        width = 6 if has_runs(result) else 4
        with progress("Writing the report", len(samples)) as advance:
            for sample, digest in digests(result, samples, _GENES_PER_SIDE):
                totals = [packed((name,), parts) for name, parts in digest.totals.items()]
                genes = [packed((gene.shown, gene.marks), gene[2:width]) for gene in digest.genes]
                evidence[sample] = [*packed((digest.winner, digest.runner_up), ()), totals, genes]
                advance(1)
    return [evidence.get(sample) for sample in kept.tolist()]


def _plain(value: Any) -> Any:
    """A value that JSON can hold."""
    if pd.isna(value):
        return None
    if isinstance(value, float | np.floating):
        return float(f"{value:.7g}") if math.isfinite(value) else None
    return value
