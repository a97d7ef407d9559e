"""The top of a cohort's page: how many calls there are of each class, and how sure they are."""

import pandas as pd

from hope4genes._data.columns import FLAG_MEANINGS
from hope4genes._data.result import Result, as_confidence
from hope4genes._errors import counted
from hope4genes._report.markup import Html, chip, join, table, tag
from hope4genes._tasks.evaluate import Evaluation
from hope4genes._views.colors import FLAG_COLORS, NO_CALL
from hope4genes._views.confidence import BANDS, confidence_bands
from hope4genes._views.counts import tallies
from hope4genes._views.facts import result_colors
from hope4genes._views.verdict import other_kinds_note

# A method that gives no confidence is summed up by its calls under this false discovery rate.
_LOW_FDR = 0.05


def summary_section(result: Result, evaluation: Evaluation | None, n_warnings: int) -> Html:
    """Return the section. It opens with any samples that the model is not for."""
    note, flagged = other_kinds_note(result), result._flag_counts()
    figures = _figures(result, evaluation, n_warnings)
    return join(
        tag("p", note, class_="flag foreign") if note else "",
        tag("div", *(tag("div", tag("b", n), what) for n, what in figures), class_="figures"),
        _classes(result),
        _flags(flagged) if flagged else "",
    )


def _figures(
    result: Result, evaluation: Evaluation | None, n_warnings: int
) -> list[tuple[str, str]]:
    """Return each large figure, and the words that follow it."""
    calls = result.calls
    is_called = calls["status"] == "ok"
    of_all = f"of {counted(len(calls), 'sample')}"
    if calls["confidence"].notna().any():
        sizes = confidence_bands(calls).value_counts()
        counts = [(sizes[BANDS[0]], f"{of_all} called with a confidence {BANDS[0]}")]
        counts += [(sizes[band], f"with a confidence {band}") for band in BANDS[1:]]
    else:
        counts = [(is_called.sum(), f"{of_all} called")]
        counts.append(((calls["fdr"][is_called] < _LOW_FDR).sum(), f"at FDR < {_LOW_FDR}"))
    if not is_called.all():
        counts.append(((~is_called).sum(), "with no call"))
    if result._flag_counts():
        counts.append((sum(result._flag_counts().values()), "flagged, below"))
    if n_warnings:
        counts.append((n_warnings, "warning, below" if n_warnings == 1 else "warnings, below"))
    n_used, of_what = result._markers_used()
    counts.append((n_used, f"{of_what} used"))
    figures = [(f"{number:,}", what) for number, what in counts]
    if evaluation is not None:
        figures.append((f"{evaluation.accuracy:.1%}", "agree with the labels"))
    return figures


def _classes(result: Result) -> Html:
    calls, colors = result.calls, result_colors(result)
    has_confidence = calls["confidence"].notna().any()

    def row(name: Html, members: pd.DataFrame, how_sure: str) -> list[object]:
        n_flagged = members["flag"].isin(list(FLAG_MEANINGS)).sum()
        share = len(members) / len(calls)
        return [name, f"{len(members):,}", f"{share:.1%}", how_sure, f"{n_flagged:,}"]

    rows = []
    for line in tallies(result):
        members = calls[calls["prediction"].isin(line.calls)]
        if not has_confidence:
            how_sure = f"{(members['fdr'] < _LOW_FDR).sum():,}"
        else:
            how_sure = as_confidence(members["confidence"].median()) if len(members) else ""
        name = chip(line.title, colors[line.name])
        rows.append(row(tag("div", name, style=f"margin-left:{line.depth}em"), members, how_sure))
    for status, members in calls[calls["status"] != "ok"].groupby("status", observed=True):
        rows.append(row(chip(f"No call: {str(status).replace('_', ' ')}", NO_CALL), members, ""))
    heading = "Median confidence" if has_confidence else f"FDR < {_LOW_FDR}"
    return table(["Class", "Samples", "Share", heading, "Flagged"], rows, text=[0])


def _flags(counts: dict[str, int]) -> Html:
    rows = (
        [chip(flag, FLAG_COLORS[flag]), f"{number:,}", f"{FLAG_MEANINGS[flag].capitalize()}."]
        for flag, number in counts.items()
    )
    return join(tag("h3", "Flags"), table(["Flag", "Samples", "Meaning"], rows, text=[0, 2]))
