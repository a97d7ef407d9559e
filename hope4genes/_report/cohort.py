"""The report on a cohort."""

from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import pandas as pd

from hope4genes._data.levels import level_columns
from hope4genes._data.result import Result
from hope4genes._errors import counted
from hope4genes._figures.accuracy import draw_accuracy, draw_confusion
from hope4genes._figures.heatmap import draw_heatmap
from hope4genes._figures.runs import draw_energy, draw_network
from hope4genes._figures.scores import draw_scores
from hope4genes._io.labels.read import as_labels
from hope4genes._log import Log
from hope4genes._report.clusters import cluster_section
from hope4genes._report.figures import picture
from hope4genes._report.frame import (
    byline,
    document,
    methods_section,
    provenance_section,
    section,
    warning_list,
)
from hope4genes._report.markup import Html, chip, definitions, join, table, tag
from hope4genes._report.samples import column_meanings, listed_samples, sample_data
from hope4genes._report.summary import summary_section
from hope4genes._tasks.evaluate import Evaluation, evaluated
from hope4genes._views.clusters import Clusters
from hope4genes._views.confidence import BANDS, confidence_bands, shows_chances
from hope4genes._views.facts import called_classes, has_runs, result_colors
from hope4genes._views.prose import evidence_terms
from hope4genes._views.tracks import look_of

_MOST_DROPPED_TEXT = 5_000


def cohort_page(result: Result, labels: Any, clusters: Clusters | None) -> str:
    """The whole page. A result that was read from an AnnData has no evidence to show."""
    # Doubts about the labels belong in the page, beside those about the run.
    log = Log(quiet=True)
    truth = None if labels is None else as_labels(labels, result.calls.index, log)
    evaluation = None if truth is None else evaluated(result, truth, log)
    doubts = list(dict.fromkeys([*result.provenance["warnings"], *log.warnings]))
    cells = "Cells" if clusters is None or clusters.table is None else "Clusters"
    members = None if clusters is None or clusters.table is None else clusters.members
    sections = {
        "Summary": summary_section(result, evaluation, len(doubts)),
        "Warnings": warning_list(doubts),
        cells: None if clusters is None else cluster_section(result, clusters),
        "Coverage": _coverage(result),
        "Plots": _plots(result, truth),
        "Accuracy": None if evaluation is None else _accuracy(result, truth, evaluation),
        "Samples": _samples(result),
        "Methods": methods_section(result),
        "Provenance": provenance_section(result),
    }
    shown = {name: content for name, content in sections.items() if content is not None}
    body = join(
        tag("h1", "Hope4Genes report"),
        byline(result, labels),
        tag("nav", *(tag("a", name, href=f"#{name.lower()}") for name in shown)),
        *(section(name, part) for name, part in shown.items()),
        tag("script", sample_data(result, truth, members), type="application/json", id="data"),
    )
    return document(f"Hope4Genes report: {counted(len(result.calls), 'sample')}", body, "report.js")


def _coverage(result: Result) -> Html:
    counts = ["listed", "used", "absent", "constant", "all_missing"]
    colors = result_colors(result)
    rows = {}
    for name, row in result.coverage.iterrows():
        dropped = str(row["dropped"])
        if len(dropped) > _MOST_DROPPED_TEXT:
            dropped = dropped[:_MOST_DROPPED_TEXT] + "… The result's coverage has the rest."
        names = tag("details", tag("summary", "Show"), dropped) if dropped else ""
        title = name if name in result.scores.columns else f"{name} (set aside)"
        rows[name] = [chip(title, colors[name]), *(f"{row[c]:,}" for c in counts), names]
    header = ["Class", *(c.replace("_", " ").capitalize() for c in counts), "Dropped markers"]
    width = len(header) - int(not any(row[-1] for row in rows.values()))

    def of(names: Iterable[str]) -> Html:
        return table(header[:width], (rows[n][:width] for n in names), text=[0, len(header) - 1])

    intro = tag("p", "The signature's markers, and why some were not used.", class_="muted")
    if len(shown := called_classes(result)) == result.scores.shape[1]:
        return join(intro, of(rows))
    others = [name for name in rows if name not in shown]
    title = tag("summary", f"{counted(len(others), 'class')} with no call")
    return join(intro, of(shown), tag("details", title, of(others)))


def _plots(result: Result, truth: pd.Series | None) -> Html:
    between = "A sample that is high in two rows lies between two classes."
    if result._parent_names:
        between = "A parent's row takes in the classes below it. Its number is of its own calls."
    scores = picture(between, draw_scores, result, shows_chances(result))
    if result._evidence is None:
        return scores
    pictures = [
        picture(
            "A sample that fits its call is red in its own class's band and blue in the others. "
            "Bands have one height, so a band with many markers shows means of neighbouring ones.",
            *(draw_heatmap, result, look_of(result, truth), None),
        ),
        scores,
    ]
    called = result.calls[result.calls["status"] == "ok"]
    if has_runs(result) and len(called):
        # From the median p-value upwards, since a clear sample starts settled and shows no run.
        ranked = called["p_value"].sort_values(kind="stable").index[len(called) // 2 :][:20]
        trajectory = result._evidence.trajectory
        moving = (s for s in ranked if trajectory(result._position(s)).shape[1] > 1)
        typical = next(moving, ranked[0])
        pictures += [
            picture(
                "An example: a sample with a middling p-value. A marker starts on if it is above "
                "its centre. One at a time, the markers then follow the rest of the network: each "
                "turns on or falls silent. Several classes can rise, and the run goes to the "
                "first that has nearly all of its markers on. The call is the commonest end of "
                "many runs.",
                *(draw_network, result, typical),
            ),
            picture(
                "The same sample. Its energy is low if one class's markers are on and the rest "
                "off. A shuffle deals its values out to the markers at random, and the p-value is "
                "about the share of those at or left of the line.",
                *(draw_energy, result, typical),
            ),
        ]
    return join(*pictures)


def _accuracy(result: Result, truth: pd.Series | None, evaluation: Evaluation) -> Html:
    confusion = picture(
        "A sample with no call counts as wrong, unless its label is no class of the signature. "
        "Samples from which that was derived would make these figures too high.",
        *(draw_confusion, result, evaluation),
    )
    if result.calls["confidence"].notna().any():
        return join(confusion, _accuracy_by_confidence(result, truth, evaluation))
    tables = {result.provenance["method"]: evaluation.by_fdr}
    return join(confusion, picture("Labelled samples only.", draw_accuracy, tables, "lines"))


def _accuracy_by_confidence(
    result: Result, truth: pd.Series | None, evaluation: Evaluation
) -> Html:
    """Return how often the calls in each range of the confidence agree with their labels."""
    calls, bands = result.calls, confidence_bands(result.calls)
    n_labelled = evaluation.confusion.to_numpy().sum()
    rows = []
    for band in BANDS:
        kept = {c: calls[c].where(bands == band) for c in ("prediction", *level_columns(calls))}
        part = evaluated(replace(result, calls=calls.assign(**kept)), truth, Log(quiet=True))
        share_right = f"{part.accuracy_kept:.1%}" if part.share_kept else ""
        rows.append([band.capitalize(), f"{round(part.share_kept * n_labelled):,}", share_right])
    return table(["Confidence", "Labelled calls", "Agree with the label"], rows, text=[0])


def _samples(result: Result) -> Html:
    advice = "Click a heading to sort, and a row to see its evidence below the table."
    part = ""
    if (listed := len(listed_samples(result))) < len(result.calls):
        part = (
            f"To keep the page small, the table holds {listed:,} of the {len(result.calls):,} "
            "samples, evenly spaced by call and confidence, and so does its download. The table "
            "of calls has them all."
        )
    controls = Html(
        '<input id="search" type="search" placeholder="Sample name" aria-label="Sample name">'
        '<select id="class" aria-label="Class"></select>'
        '<select id="confidence" aria-label="Confidence"></select>'
        '<select id="cluster" aria-label="Cluster"></select>'
        '<select id="flag" aria-label="Flag"></select><button id="download">Download CSV</button>'
        '<button id="previous">Previous</button><button id="next">Next</button>'
        '<label><input id="all-columns" type="checkbox"> All columns</label>'
    )
    return join(
        tag("p", advice, class_="muted screen"),
        tag("p", part, class_="muted") if part else "",
        tag("p", "The main columns are printed. The download has them all.", class_="muted paper"),
        tag("noscript", "The table needs JavaScript. Open this file in a web browser."),
        tag("div", controls, class_="controls screen"),
        tag("p", id="count", class_="muted", role="status"),
        tag("div", tag("table", id="calls"), class_="scroll"),
        tag("div", id="evidence", tabindex=-1, role="region", **{"aria-label": "Evidence"}),
        tag("h3", "What the columns mean"),
        definitions(column_meanings(result)),
        "" if result._evidence is None else tag("h3", "What the terms of the evidence mean"),
        "" if result._evidence is None else definitions(evidence_terms(result)),
    )
