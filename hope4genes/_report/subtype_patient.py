"""One patient's origin and subtypes, on a page that prints on the two sides of a sheet."""

import datetime

import pandas as pd

from hope4genes._data.columns import FLAG_MEANINGS, LATER_COLUMNS
from hope4genes._data.result import Result, as_confidence, named_model
from hope4genes._data.subtypes import Subtypes
from hope4genes._data.tree import path_to
from hope4genes._report.frame import document, section, warning_list
from hope4genes._report.markup import Html, bullets, definitions, join, tag
from hope4genes._report.patient import _figure
from hope4genes._views.digest import digest_of
from hope4genes._views.patient import one_patient
from hope4genes._views.subtypes import (
    models_for,
    origin_sentence,
    purity_sentence,
    subtype_sentence,
)

_GENES_SHOWN = 6
# Other origins are listed if they have at least this chance, and no more than so many of them.
_WORTH_LISTING = 0.05
_MOST_OTHER_ORIGINS = 3
# The columns of a model's calls that the page gives in other places.
_GIVEN_ELSEWHERE = ("resembles", "tumour_share", "remark")
_TUMOUR_SHARE = (
    "The share of its RNA that is not from the healthy organ, muscle or fat. A tumour's own stroma "
    "counts as tumour, so this is not the share of cancer cells."
)
_IF_NO_TUMOUR = "This is never above a half, since a biopsy can miss a tumour."
CONFIDENCE = (
    "A confidence is the chance that the call is right, as judged from tests on other studies. "
    "That of a subtype allows for doubt about the origin."
)


def patient_page(board: Subtypes, position: int) -> str:
    """Return the page of the sample at this position, which tells nothing of any other."""
    sample = board.calls.index[position]
    results = {
        name: one_patient(result, result._position(sample))
        for name, result in board.results.items()
        if sample in result.calls.index
    }
    models = models_for(board, position)
    blocks = [_subtype(board, name, results[name]) for name in models]
    of_origin = next((results[name] for name in results if name not in models), None)
    body = join(
        tag("h1", f"Sample {sample}"),
        byline(board, with_files=len(board.calls) == 1),
        section("Origin", _origin(board, position, of_origin)),
        section("Subtypes", *blocks) if blocks else "",
        section("Warnings", warning_list(_warnings(board, position, results))),
        section("Methods", tag("p", CONFIDENCE), credits(results)),
    )
    return document(f"Hope4Genes subtypes: sample {sample}", body, None, "patient subtypes")


def byline(board: Subtypes, *, with_files: bool) -> Html:
    """Return when the page was written, and from what."""
    record = board.provenance
    text = f"Written on {datetime.date.today()} by Hope4Genes {record['version']}"
    if with_files and "expression" in record["files"]:
        text += f", from {record['files']['expression']}"
    return tag("p", f"{text}. For research use only.", class_="muted")


def credits(results: dict[str, Result]) -> Html:
    """Return each model's version and citation."""
    return bullets(f"{named_model(result.provenance)}." for result in results.values())


def _origin(board: Subtypes, position: int, result: Result | None) -> Html:
    call = board.calls.iloc[position]
    entries: dict[str, object] = {}
    if pd.notna(call["origin_confidence"]):
        words = _IF_NO_TUMOUR if call["status"] == "no_tumour_seen" else ""
        entries["Confidence"] = _figure(as_confidence(call["origin_confidence"]), words)
    if result is not None and (others := _other_origins(result, call["origin"])):
        entries["Also like"] = others
    if board.provenance["site"]:
        entries["Biopsy from"] = board.provenance["site"]
    title, _ = LATER_COLUMNS["tumour_share"]
    if pd.notna(call["tumour_share"]):
        entries[title] = _figure(f"{call['tumour_share']:.0%}", _TUMOUR_SHARE)
    elif call["status"] not in ("no_origin", "no_tumour_seen"):
        entries[title] = "Not estimated. That takes most genes, and a cancer of a solid organ."
    if result is not None:
        entries["In tests"] = result.provenance["model_validation"]
    caution = purity_sentence(call["tumour_share"])
    return join(
        tag("p", origin_sentence(board, position), class_="verdict"),
        tag("p", caution, class_="flag") if caution else "",
        definitions(entries),
    )


def _other_origins(result: Result, origin: object) -> str:
    """Return the other kinds that the sample is somewhat like, from the likeliest."""
    scores = result.scores.iloc[0]
    parents = result._parent_names
    is_other = scores.index.map(lambda kind: origin not in path_to(kind, parents)).to_numpy(bool)
    others = scores[(scores >= _WORTH_LISTING) & is_other]
    return "; ".join(others.nlargest(_MOST_OTHER_ORIGINS).index)


def _subtype(board: Subtypes, name: str, result: Result) -> Html:
    """Return one model's part of the page."""
    call, card = result.calls.iloc[0], result._evidence.card
    entries: dict[str, object] = {}
    if pd.notna(call["prediction"]):
        if call["prediction"] in card.meanings:
            entries[call["prediction"]] = card.meanings[call["prediction"]]
        entries["Confidence"] = _confidence(call, result)
        entries["Main genes"] = _main_genes(result)
    for column, (title, meaning) in LATER_COLUMNS.items():
        if column not in _GIVEN_ELSEWHERE and pd.notna(call.get(column)):
            entries[title] = _figure(f"{call[column]:.2f}", meaning)
    entries["Its authors' rule"] = _by_authors(board, name, result)
    entries["For"] = f"{card.samples.partition(';')[0]}."
    entries["In tests"] = card.validation
    return tag(
        "div",
        tag("h3", card.title, " ", tag("span", name, class_="muted")),
        tag("p", subtype_sentence(call), class_="verdict"),
        tag("p", call["remark"], class_="flag") if pd.notna(call.get("remark")) else "",
        definitions(entries),
        class_="subtype",
    )


def _confidence(call: pd.Series, result: Result) -> Html:
    words = [f"The runner-up is {call['secondary']}."] if pd.notna(call["secondary"]) else []
    if call["flag"] == "unknown" and result._evidence.card.covers_home:
        words.append("The sample may well be of another kind than this model is for.")
    elif call["flag"] in FLAG_MEANINGS:
        words.append(f"Flagged as {call['flag']}: {FLAG_MEANINGS[call['flag']]}.")
    return _figure(as_confidence(call["confidence"]), " ".join(words))


def _main_genes(result: Result) -> str:
    """Return the genes that speak most for the call, each with its direction."""
    genes = digest_of(result, result.calls.index[0], _GENES_SHOWN).genes
    genes = [gene for gene in genes if gene.support > 0]
    if result.provenance["options"]["center"] != "cohort":  # so there is no usual level
        return ", ".join(gene.shown for gene in genes) or "None"
    sides = {
        "High": [gene.shown for gene in genes if gene.z > 0],
        "Low": [gene.shown for gene in genes if gene.z <= 0],
    }
    return " ".join(f"{side}: {', '.join(names)}." for side, names in sides.items() if names)


def _by_authors(board: Subtypes, name: str, result: Result) -> object:
    if result.provenance["is_authors_rule"]:
        return "That is the rule which gave this call."
    theirs = board._by_authors(name)
    if isinstance(theirs, str):
        return theirs
    call = theirs[result.calls.index[0]]
    if pd.isna(call):
        return "It gives no call."
    agrees = call == result.calls["prediction"].iloc[0]
    return _figure(call, "The same as ours." if agrees else "It differs from ours.")


def _warnings(board: Subtypes, position: int, results: dict[str, Result]) -> list[str]:
    """Return the doubts that bear on this sample, each under its model."""
    lines: dict[str, str] = {}
    for name, result in results.items():
        codes = result.provenance["codes"]["warnings"]
        for code, line in zip([*codes, ""], result.provenance["warnings"], strict=False):
            if code != "origin_unsure":  # which the page's first sentence says
                lines.setdefault(line, f"{name}: {line}")
    not_run = board._not_run_for(position)
    return [*lines.values(), *(f"{name} was not run. {not_run[name]}" for name in not_run)]
