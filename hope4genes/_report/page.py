"""The sections of the report."""

import base64
import hashlib
from collections.abc import Iterable
from importlib.resources import files
from typing import Any
from warnings import catch_warnings

import pandas as pd

from hope4genes._errors import Hope4GenesWarning, counted
from hope4genes._figures.accuracy import draw_accuracy, draw_confusion
from hope4genes._figures.heatmap import draw_heatmap
from hope4genes._figures.runs import draw_energy, draw_network
from hope4genes._figures.scores import draw_scores
from hope4genes._model.columns import FLAG_MEANINGS
from hope4genes._model.result import Result, named_model
from hope4genes._report.figures import picture
from hope4genes._report.markup import Html, bullets, join, table, tag
from hope4genes._report.samples import listed_samples, sample_data
from hope4genes._tasks.evaluate import Evaluation, evaluate
from hope4genes._views.colors import FLAG_COLORS, NO_CALL
from hope4genes._views.facts import has_runs, known_labels, result_colors, shown_classes
from hope4genes._views.prose import glossary, methods_paragraph, settings

_MOST_DROPPED_TEXT = 5_000
_ADD_SOURCE = " Add where the signature is from."


def page(result: Result, labels: Any) -> str:
    """The whole page."""
    # Doubts about the labels belong in the page, beside those about the run.
    with catch_warnings(record=True, action="always", category=Hope4GenesWarning) as caught:
        truth = known_labels(result, labels)
        evaluation = None if truth is None else evaluate(result, truth)
    doubts = (str(found.message) for found in caught if found.category is Hope4GenesWarning)
    warnings = list(dict.fromkeys([*result.provenance["warnings"], *doubts]))
    model = named_model(result.provenance) if "model" in result.provenance else ""
    sections = {
        "Summary": _summary(result, evaluation, len(warnings)),
        "Warnings": bullets(warnings, class_="warnings") if warnings else tag("p", "None."),
        "Coverage": _coverage(result),
        "Plots": _plots(result, truth),
        "Accuracy": None if evaluation is None else _accuracy(result, evaluation),
        "Samples": _samples(result),
        "Methods": join(
            tag("p", f"To paste into a paper.{'' if model else _ADD_SOURCE}", class_="muted"),
            tag("blockquote", tag("p", methods_paragraph(result))),
        ),
        "Provenance": _provenance(result),
    }
    shown = {name: content for name, content in sections.items() if content is not None}
    script, sheet = (
        Html(files(__package__).joinpath(name).read_text("utf-8"))
        for name in ("report.js", "report.css")
    )
    # The page may run its own script and no other, and may fetch nothing.
    digest = base64.b64encode(hashlib.sha256(script.encode()).digest()).decode()
    policy = f"default-src 'none'; script-src 'sha256-{digest}'; "
    policy += "img-src data:; style-src 'unsafe-inline'"
    head = tag(
        "head",
        Html('<meta charset="utf-8">'),
        Html(f'<meta http-equiv="Content-Security-Policy" content="{policy}">'),
        Html('<meta name="viewport" content="width=device-width, initial-scale=1">'),
        tag("title", f"Hope4Genes report: {counted(len(result.calls), 'sample')}"),
        tag("style", sheet),
    )
    version, method = result.provenance["version"], result.provenance["method"]
    body = tag(
        "body",
        tag("h1", "Hope4Genes report"),
        tag("p", f"Version {version}, method {method}. For research use only.", class_="muted"),
        tag("p", f"Model: {model}.") if model else "",
        tag("nav", *(tag("a", name, href=f"#{name.lower()}") for name in shown)),
        *(tag("section", tag("h2", name), part, id=name.lower()) for name, part in shown.items()),
        tag("script", sample_data(result, truth), type="application/json", id="data"),
        tag("script", script),
    )
    return f"<!DOCTYPE html>\n{tag('html', head, body, lang='en')}\n"


def _chip(name: str, color: str) -> Html:
    return join(tag("span", class_="chip", style=f"background:{color}"), name)


def _summary(result: Result, evaluation: Evaluation | None, warnings: int) -> Html:
    calls, coverage = result.calls, result.coverage
    called = calls[calls["status"] == "ok"]
    figures = {
        f"of {counted(len(calls), 'sample')} called": f"{len(called):,}",
        "of them at FDR < 0.05": f"{(called['fdr'] < 0.05).sum():,}",
        f"of {coverage['listed'].sum():,} markers used": f"{coverage['used'].sum():,}",
    }
    if evaluation is not None:
        figures["agree with the labels"] = f"{evaluation.accuracy:.1%}"
    if flagged := result._flag_counts():
        figures["flagged, below"] = f"{sum(flagged.values()):,}"
    if warnings:
        figures["warning, below" if warnings == 1 else "warnings, below"] = str(warnings)
    colors = result_colors(result)
    rows = []
    for name in shown_classes(result):
        own = called[called["prediction"] == name]
        median = "" if own["confidence"].isna().all() else f"{own['confidence'].median():.2f}"
        counts = f"{len(own):,}", f"{len(own) / len(calls):.1%}", f"{(own['fdr'] < 0.05).sum():,}"
        rows.append([_chip(name, colors[name]), *counts, median])
    for status, number in calls["status"].value_counts().items():
        if number and status != "ok":
            name = _chip(f"No call: {status.replace('_', ' ')}", NO_CALL)
            rows.append([name, f"{number:,}", f"{number / len(calls):.1%}", "", ""])
    header = ["Class", "Samples", "Share", "FDR < 0.05", "Median confidence"]
    width = len(header) - int(calls["confidence"].isna().all())
    return join(
        tag("div", *(tag("div", tag("b", v), k) for k, v in figures.items()), class_="figures"),
        table(header[:width], (row[:width] for row in rows), text=[0]),
        _flags(flagged) if flagged else "",
    )


def _flags(counts: dict[str, int]) -> Html:
    rows = (
        [_chip(flag, FLAG_COLORS[flag]), f"{number:,}", f"{FLAG_MEANINGS[flag].capitalize()}."]
        for flag, number in counts.items()
    )
    return join(tag("h3", "Flags"), table(["Flag", "Samples", "Meaning"], rows, text=[0, 2]))


def _coverage(result: Result) -> Html:
    counts = ["listed", "used", "absent", "constant", "all_missing"]
    colors = result_colors(result)
    rows = {}
    for name, row in result.coverage.iterrows():
        dropped = str(row["dropped"])
        if len(dropped) > _MOST_DROPPED_TEXT:
            dropped = dropped[:_MOST_DROPPED_TEXT] + "…"
        names = tag("details", tag("summary", "Show"), dropped) if dropped else ""
        title = name if name in result.scores.columns else f"{name} (set aside)"
        rows[name] = [_chip(title, colors[name]), *(f"{row[c]:,}" for c in counts), names]
    header = ["Class", *(c.replace("_", " ").capitalize() for c in counts), "Dropped markers"]
    width = len(header) - int(not any(row[-1] for row in rows.values()))

    def of(names: Iterable[str]) -> Html:
        return table(header[:width], (rows[n][:width] for n in names), text=[0, len(header) - 1])

    intro = tag("p", "The signature's markers, and why some were not used.", class_="muted")
    if len(shown := shown_classes(result)) == result.scores.shape[1]:
        return join(intro, of(rows))
    others = [name for name in rows if name not in shown]
    title = tag("summary", f"{counted(len(others), 'class')} with no call")
    return join(intro, of(shown), tag("details", title, of(others)))


def _plots(result: Result, truth: pd.Series | None) -> Html:
    pictures = [
        picture(
            "A sample that fits its call is red in its own class's band and blue in the others. "
            "Bands have one height, so a band with many markers shows means of neighbouring ones.",
            *(draw_heatmap, result, truth, None),
        ),
        picture("A sample that scores in two rows lies between two classes.", draw_scores, result),
    ]
    called = result.calls[result.calls["status"] == "ok"]
    if has_runs(result) and len(called):
        # From the median p-value upwards, since a clear sample starts settled and shows no run.
        ranked = called["p_value"].sort_values(kind="stable").index[len(called) // 2 :][:20]
        trajectory = result._evidence.trajectory
        moving = (s for s in ranked if trajectory(result._position(s)).shape[1] > 1)
        typical = next(moving, ranked[0])
        pictures += [
            picture("An example: a sample with a middling p-value.", draw_network, result, typical),
            picture(
                "The same sample. Its p-value is about the share of the shuffles at or left of "
                "the line.",
                *(draw_energy, result, typical),
            ),
        ]
    return join(*pictures)


def _accuracy(result: Result, evaluation: Evaluation) -> Html:
    tables = {result.provenance["method"]: evaluation.by_fdr}
    return join(
        picture(
            "A sample with no call counts as wrong, unless its label is no class of the "
            "signature. Samples from which that was derived would make these figures too high.",
            *(draw_confusion, result, evaluation),
        ),
        picture("Labelled samples only.", draw_accuracy, tables, "lines"),
    )


def _samples(result: Result) -> Html:
    advice = "Click a heading to sort, and a row to see its evidence below the table."
    if (listed := len(listed_samples(result))) < len(result.calls):
        advice += (
            f" To keep the page small, the table holds {listed:,} of the {len(result.calls):,} "
            "samples, evenly spaced by call and confidence. The table of calls has them all."
        )
    controls = Html(
        '<input id="search" type="search" placeholder="Search samples, classes and flags" '
        'aria-label="Search"><span id="count" class="muted" role="status"></span>'
        '<button id="previous">Previous</button><button id="next">Next</button>'
    )
    return join(
        tag("p", advice, class_="muted"),
        tag("noscript", "The table needs JavaScript. Open this file in a web browser."),
        tag("div", controls, class_="controls"),
        tag("div", tag("table", id="calls"), class_="scroll"),
        tag("div", id="evidence"),
        tag("h3", "What the columns mean"),
        _definitions(glossary(result)),
    )


def _provenance(result: Result) -> Html:
    record = result.provenance
    return join(
        tag("h3", "Decisions about the input"),
        bullets(record["decisions"]) if record["decisions"] else tag("p", "None was needed."),
        tag("h3", "Settings"),
        _definitions(settings(result)),
    )


def _definitions(entries: dict[str, object]) -> Html:
    return tag("dl", *(join(tag("dt", name), tag("dd", text)) for name, text in entries.items()))
