"""The page of one patient, which prints on two sheets at most."""

from typing import Any

import numpy as np
import pandas as pd

from hope4genes._data.columns import FLAG_MEANINGS, LATER_COLUMNS
from hope4genes._data.result import Result, as_confidence
from hope4genes._errors import counted
from hope4genes._io.labels.read import as_labels
from hope4genes._log import Log
from hope4genes._report.frame import byline, document, methods_section, section, warning_list
from hope4genes._report.markup import Html, bullets, chip, definitions, join, table, tag
from hope4genes._report.standing import standing_table
from hope4genes._views.confidence import contest_of
from hope4genes._views.digest import Gene, digests
from hope4genes._views.facts import (
    as_probability,
    card_of,
    has_runs,
    result_colors,
)
from hope4genes._views.patient import one_patient
from hope4genes._views.prose import evidence_terms, glossary, settings, weight_of_cohort
from hope4genes._views.verdict import of_another_kind, verdict_of

_GENES_PER_SIDE = 6
# Of warnings, and of decisions, so that the page keeps its length.
_MOST_TEXT = 1_200
# The position of the page's one sample.
_ONLY = np.array([0])


def patient_page(whole: Result, position: int, labels: Any) -> str:
    """Return the page of the sample at this position, which tells nothing of any other."""
    known = None
    if labels is not None:
        known = as_labels(labels, whole.calls.index, Log(quiet=True)).iloc[position]
    return _page(one_patient(whole, position), known)


def _page(result: Result, known: str | None) -> str:
    """Return the page of a result that holds one sample."""
    sample = result.calls.index[0]
    # The scores and the genes of a sample of another kind would speak for a class that it is not.
    is_foreign = of_another_kind(result).item()
    has_evidence = result.calls["status"].item() != "no_evidence" and not is_foreign
    entries = _why_no_class(result) if is_foreign else _call(result)
    if known is not None:
        entries["Known label"] = known
    entries["Compared with"] = _basis(result, result.calls["n_markers"].item())
    used = ", ".join(f"{name} = {value}" for name, value in settings(result).items())
    decisions = _as_many_as_fit(result.provenance["decisions"])
    body = join(
        tag("h1", f"Sample {sample}"),
        byline(result, None),
        section("Call", tag("p", verdict_of(result), class_="verdict"), definitions(entries)),
        section("Warnings", warning_list(_as_many_as_fit(result.provenance["warnings"]))),
        section("Among the classes", standing_table(result)) if has_evidence else "",
        section("Main genes", _genes(result)) if has_evidence else "",
        section("Methods", methods_section(result)),
        section(
            "Provenance", bullets(decisions) if decisions else "", tag("p", f"Settings: {used}.")
        ),
    )
    return document(f"Hope4Genes report: sample {sample}", body, None, "patient")


def _call(result: Result) -> dict[str, object]:
    """Return the entries below the sentence."""
    call, colors, terms = result.calls.iloc[0], result_colors(result), glossary(result)
    entries: dict[str, object] = {}
    if pd.notna(call["nearest"]):
        entries["Nearest class"] = chip(call["nearest"], colors[call["nearest"]])
    meaning = card_of(result).meanings.get(call["prediction"])
    if meaning:
        entries["What that is"] = meaning
    if pd.notna(call["confidence"]):
        entries["Confidence"] = _figure(as_confidence(call["confidence"]), terms["confidence"])
    runner_up = contest_of(result, _ONLY).runner_up.item()
    if runner_up >= 0:
        name = result.scores.columns[runner_up]
        entries["Runner-up"] = chip(name, colors[name])
    if call["flag"] in FLAG_MEANINGS:
        entries["Flag"] = _flag(call["flag"], f"Doubt the call: {FLAG_MEANINGS[call['flag']]}.")
    elif call["flag"] == "none" and call["status"] == "ok":
        entries["Flag"] = _figure("None", "No further reason to doubt the call was found.")
    if pd.notna(call["p_value"]):
        entries["P-value"] = _figure(as_probability(call["p_value"]), terms["p_value"])
    for name, (title, meaning) in LATER_COLUMNS.items():
        value = call.get(name)
        if pd.notna(value) and name == "remark":
            entries[title] = tag("div", value, class_="flag")
        elif pd.notna(value):
            entries[title] = _figure(value if isinstance(value, str) else f"{value:.2f}", meaning)
    return entries


def _why_no_class(result: Result) -> dict[str, object]:
    """Return the entries for a sample of another kind than the model is for."""
    call, home = result.calls.iloc[0], result.provenance["home"]
    entries: dict[str, object] = {}
    if pd.notna(call.get("resembles")):
        title, meaning = LATER_COLUMNS["resembles"]
        entries[title] = _figure(call["resembles"], meaning)
    if pd.notna(call["confidence"]):
        meaning = f"The chance that it is {home}, and of the class that it comes nearest to."
        entries["Confidence"] = _figure(as_confidence(call["confidence"]), meaning)
    advice = "The table of calls still lists a nearest class, with this flag. Do not use it."
    entries["Flag"] = _flag(call["flag"], advice)
    return entries


def _flag(name: str, meaning: str) -> Html:
    return tag("div", _figure(name.capitalize(), meaning), class_="flag")


def _figure(value: str, meaning: object) -> Html:
    return join(tag("b", value), " ", tag("span", meaning, class_="muted"))


def _basis(result: Result, n_markers: int) -> str:
    record, n_classes = result.provenance, counted(result.scores.shape[1], "class")
    if (origin := record.get("origin")) and origin["n_samples"] <= result.scores.shape[1]:
        basis = f"The profiles of {n_classes}"
    elif origin:
        basis = f"A reference of {n_classes}, made from {counted(origin['n_samples'], 'sample')}"
    elif record["options"]["reference"]:
        basis = f"A reference of {n_classes}"
    elif record["options"]["center"] == "cohort":
        n = record.get("n_samples", len(result.calls))
        weight = weight_of_cohort(result)
        parts = [f"what is usual for {record['home']}"] if weight < 1 else []
        parts += [f"its own cohort of {counted(n, 'sample')}"] if weight > 0 else []
        basis = f"The {n_classes}, against {' and '.join(parts)}"
    else:
        basis = f"The genes of {n_classes} alone, with no cohort or reference"
    return f"{basis}. {counted(n_markers, 'marker')} of the model were detected in this sample."


def _as_many_as_fit(every: list[str]) -> list[str]:
    """Return as many of the lines as the page has room for, and say if that is not all."""
    n_fitting = int(np.searchsorted(np.cumsum(list(map(len, every))), _MOST_TEXT)) + 1
    lines = every[:n_fitting]
    if n_left := len(every) - len(lines):
        lines.append(f"The report of the whole run lists {n_left} that this page leaves out.")
    return lines


def _genes(result: Result) -> Html:
    _, digest = next(digests(result, _ONLY, _GENES_PER_SIDE))
    last = "Ends on" if has_runs(result) else "Contribution"

    def side(title: str, genes: list[Gene]) -> Html:
        rows = [
            [
                gene.shown,
                gene.marks,
                f"{gene.z:+.1f}",
                f"{gene.ends_on:.0%}" if has_runs(result) else f"{gene.support:+.3f}",
            ]
            for gene in genes
        ]
        listed = table(["Gene", "Marks", "z", last], rows, text=[0, 1])
        return tag("div", tag("h3", title), listed if rows else tag("p", "None."))

    name = digest.winner
    rival = f", not {digest.runner_up}" if digest.runner_up else ""
    titles = (f"For {name}{rival}", f"Against {name}") if name else ("Most off", "Most on")
    terms = {k: v for k, v in evidence_terms(result).items() if k not in ("Baseline", "Starts")}
    return join(
        tag(
            "div",
            side(titles[0], [gene for gene in digest.genes if gene.support > 0]),
            side(titles[1], [gene for gene in reversed(digest.genes) if gene.support < 0]),
            class_="columns",
        ),
        definitions(terms),
    )
