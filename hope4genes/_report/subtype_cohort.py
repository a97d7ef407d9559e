"""A cohort's origins and subtypes, with the classifications of each cancer side by side."""

from itertools import groupby

import pandas as pd

from hope4genes._data.result import Result, as_confidence
from hope4genes._data.subtypes import Subtypes
from hope4genes._decide.confidence import LIKELY
from hope4genes._errors import counted
from hope4genes._report.frame import document, section, warning_list
from hope4genes._report.markup import Html, chip, definitions, join, table, tag
from hope4genes._report.subtype_patient import CONFIDENCE, byline, credits
from hope4genes._views.colors import colors_of

_STATUS_WORDS = {
    "origin_in_doubt": "origin in doubt",
    "no_model": "no model for it",
    "no_tumour_seen": "no tumour seen",
    "no_origin": "like no listed kind",
}
_STRIPS = (
    "Each sample has the same place in every strip. A pale colour is a call with a confidence "
    f"under {LIKELY}, and white is a sample that the model is not for."
)


def cohort_page(board: Subtypes) -> str:
    """Return the page of all samples."""
    by_disease: dict[str, list[str]] = {}
    for name in sorted(board._models, key=lambda name: -len(board.results[name].calls)):
        by_disease.setdefault(board.results[name]._evidence.card.disease, []).append(name)
    has_subtype = board.calls.index.isin(_samples_of(board, board._models))
    rest = board.calls.index[~has_subtype]
    title = f"Origins and subtypes of {counted(len(board.calls), 'sample')}"
    body = join(
        tag("h1", title),
        byline(board, with_files=True),
        section("Origins", _origins(board)),
        section("Warnings", warning_list(_warnings(board))),
        *(section(disease, _disease(board, names)) for disease, names in by_disease.items()),
        section("Samples with no subtype", _sample_table(board, rest, [])) if len(rest) else "",
        section("Methods", tag("p", CONFIDENCE), credits(board.results)),
    )
    return document(f"Hope4Genes: {title.lower()}", body, None, "subtypes")


def _samples_of(board: Subtypes, models: list[str]) -> pd.Index:
    """Return the samples that any of these models ran on, in input order."""
    index = board.calls.index
    return index[index.isin([s for name in models for s in board.results[name].calls.index])]


def _origins(board: Subtypes) -> Html:
    calls = board.calls
    origins = calls["origin"].astype(object).fillna("Like no listed kind")
    rows = []
    for origin, n in origins.value_counts().items():
        own = calls[origins == origin]
        share = own["tumour_share"].dropna()
        n_doubtful = (own["status"] == "origin_in_doubt").sum()
        rows.append([origin, n, n_doubtful, f"{share.median():.0%}" if len(share) else ""])
    listed = table(["Origin", "Samples", "In doubt", "Median tumour share"], rows, text=[0])
    if board.provenance["home"] is not None:
        return join(tag("p", f"The samples were said to be {board.provenance['home']}."), listed)
    of_origin = next(iter(board.results.values()))
    return join(listed, tag("p", of_origin.provenance["model_validation"], class_="muted"))


def _warnings(board: Subtypes) -> list[str]:
    lines = {line: line for line in board.provenance["warnings"]}
    for name in board._models:
        record = board.results[name].provenance
        for code, line in zip(record["codes"]["warnings"], record["warnings"], strict=True):
            if code != "origin_unsure":  # which the table of origins shows
                lines.setdefault(line, f"{name}: {line}")
    return list(lines.values())


def _disease(board: Subtypes, models: list[str]) -> Html:
    """Return the strips, each model's classes, and the samples, for the models of one disease."""
    samples = _samples_of(board, models)
    ordered = board.calls.loc[samples].sort_values(models, kind="stable")
    strips = {name: _strip(ordered, board.results[name], name) for name in models}
    return join(
        tag("figure", definitions(strips), tag("figcaption", _STRIPS), class_="strips"),
        *(_model(board, name) for name in models),
        tag("h3", "Samples"),
        _sample_table(board, samples, models),
    )


def _strip(calls: pd.DataFrame, result: Result, name: str) -> Html:
    """Return a bar with a stretch of colour for each run of samples that have the same call."""
    colors = colors_of(result.scores.columns)
    looks = zip(
        calls[name].astype(object).fillna(""), calls[f"{name}_confidence"] < LIKELY, strict=True
    )
    stretches = []
    for (called, is_doubtful), run in groupby(looks):
        style = f"flex:{len(list(run))};background:{colors.get(called, 'none')}"
        stretches.append(tag("span", title=called, style=style + ";opacity:.35" * is_doubtful))
    return tag("div", *stretches, class_="strip")


def _model(board: Subtypes, name: str) -> Html:
    """Return a model's classes with their counts and meanings, and what is known of the model."""
    result = board.results[name]
    card, calls = result._evidence.card, result.calls
    colors = colors_of(result.scores.columns)
    rows = []
    for called, n in calls["prediction"].value_counts(sort=False).items():
        n_doubtful = (calls["confidence"][calls["prediction"] == called] < LIKELY).sum()
        if n:
            rows.append(
                [chip(called, colors[called]), n, n_doubtful, card.meanings.get(called, "")]
            )
    about = {
        "For": f"{card.samples.partition(';')[0]}. {card.remark}",
        "A call in doubt": card.remark_if_doubtful,
        "Its authors' rule": _agreement(board, name),
        "In tests": card.validation,
    }
    return join(
        tag("h3", card.title, " ", tag("span", name, class_="muted")),
        table(["Class", "Samples", "In doubt", "Meaning"], rows, text=[0, 3]),
        definitions({term: text for term, text in about.items() if text}),
    )


def _agreement(board: Subtypes, name: str) -> str:
    result = board.results[name]
    if result.provenance["is_authors_rule"]:
        return "That is the rule which gave these calls."
    theirs = board._by_authors(name)
    if isinstance(theirs, str):
        return theirs
    n_same = (theirs.astype(object) == result.calls["prediction"].astype(object)).sum()
    return (
        f"It gives the same call for {n_same:,} of {counted(len(theirs), 'sample')}. Where it "
        "differs, its call stands under ours in the table of samples."
    )


def _sample_table(board: Subtypes, samples: pd.Index, models: list[str]) -> Html:
    calls = board.calls.loc[samples]
    origins = [
        _cell(origin, confidence, _STATUS_WORDS.get(status, ""))
        for origin, confidence, status in calls[
            ["origin", "origin_confidence", "status"]
        ].to_numpy()
    ]
    shares = calls["tumour_share"].map("{:.0%}".format, "ignore").fillna("")
    columns = [samples, origins, shares, *(_column(board, name, samples) for name in models)]
    header = ["Sample", "Origin", "Tumour share", *models]
    return table(header, zip(*columns, strict=True), text=[0, 1, *range(3, len(header))])


def _column(board: Subtypes, name: str, samples: pd.Index) -> list[Html]:
    """Return one model's cell for each sample."""
    result = board.results[name]
    colors = colors_of(result.scores.columns)
    calls = result.calls.reindex(samples)
    theirs = board._by_authors(name)
    theirs = calls["prediction"] if isinstance(theirs, str) else theirs.reindex(samples)
    cells = []
    for ours, confidence, flag, authors in zip(
        calls["prediction"], calls["confidence"], calls["flag"], theirs, strict=True
    ):
        if pd.isna(ours):
            cells.append(Html())
            continue
        notes = [flag] * (flag != "none")
        notes += [f"authors: {authors}"] * (pd.notna(authors) and authors != ours)
        cells.append(_cell(chip(ours, colors[ours]), confidence, "; ".join(notes)))
    return cells


def _cell(called: object, confidence: float, note: str) -> Html:
    return join(
        "" if pd.isna(called) else called,
        "" if pd.isna(confidence) else tag("span", " ", as_confidence(confidence), class_="muted"),
        tag("div", note, class_="muted") if note else "",
    )
