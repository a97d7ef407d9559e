"""The page of one patient, which prints on two sheets at most."""

from typing import Any

import numpy as np
import pandas as pd

from hope4genes._data.columns import FLAG_MEANINGS, LATER_COLUMNS
from hope4genes._data.names import organ_of
from hope4genes._data.result import Result
from hope4genes._data.tree import best_two
from hope4genes._decide.confidence import VERY_LIKELY
from hope4genes._errors import counted
from hope4genes._figures.standing import draw_standing
from hope4genes._io.labels.read import as_labels
from hope4genes._log import Log
from hope4genes._report.figures import picture
from hope4genes._report.frame import byline, document, methods_section, section, warning_list
from hope4genes._report.markup import Html, bullets, chip, definitions, join, table, tag
from hope4genes._views.colors import NO_CALL
from hope4genes._views.digest import Gene, digest_of
from hope4genes._views.facts import as_probability, description, has_runs, result_colors
from hope4genes._views.patient import one_patient
from hope4genes._views.prose import evidence_terms, glossary, settings, was_homed
from hope4genes._views.standing import nearest_classes, standing

_GENES_PER_SIDE, _LONGEST_NAME = 6, 60
# Of warnings, and of decisions, so that the page keeps its length.
_MOST_TEXT = 1_200
# Under this confidence, the page gives no one class.
_LIKELY = 0.6
# Only the tissue check takes the confidence of an `unknown` sample this low.
_OF_ANOTHER_KIND = 0.15
_DOUBTED = {
    "unknown": "This sample fits none of the classes well. The nearest is {}.",
    "mixed": "This sample looks like a mixture, in which {} is the strongest part.",
    "weak": "There is too little evidence to class this sample. The nearest class is {}.",
    "outlier": "This sample's values are unlike the others', so its class, {}, is in doubt.",
}
_NO_CALL = {
    "no_evidence": "Its markers are all missing or all equal, so there is nothing to go by.",
    "unclassified": "The network reached no class.",
    "below_threshold": "The call was withheld, since it fell short of a limit that was set.",
}


def patient_page(whole: Result, position: int, labels: Any) -> str:
    """Return the page of the sample at this position, which tells nothing of any other."""
    known = None
    if labels is not None:
        known = as_labels(labels, whole.calls.index, Log(quiet=True)).iloc[position]
    return _page(one_patient(whole, position), known)


def _page(result: Result, known: str | None) -> str:
    """Return the page of a result that holds one sample."""
    sample = result.calls.index[0]
    has_evidence = result.calls["status"].item() != "no_evidence"
    used = ", ".join(f"{name} = {value}" for name, value in settings(result).items())
    decisions = _as_many_as_fit(result.provenance["decisions"])
    body = join(
        tag("h1", f"Sample {sample}"),
        byline(result, None),
        section("Call", _call(result, known)),
        section("Warnings", warning_list(_as_many_as_fit(result.provenance["warnings"]))),
        section("Among the classes", _among(result)) if has_evidence else "",
        section("Main genes", _genes(result)) if has_evidence else "",
        section("Methods", methods_section(result)),
        section(
            "Provenance", bullets(decisions) if decisions else "", tag("p", f"Settings: {used}.")
        ),
    )
    return document(f"Hope4Genes report: sample {sample}", body, None, "patient")


def _sentence(result: Result, call: pd.Series) -> str:
    """What a clinician can repeat. It claims no more than the confidence and the flag allow."""
    first, second, home = call["nearest"], call["secondary"], result.provenance.get("home", "")
    if call["status"] != "ok":
        return f"No class is given for this sample. {_NO_CALL[call['status']]}"
    card = result._evidence.card
    is_other_kind = card.covers_home or not call["confidence"] > _OF_ANOTHER_KIND
    if call["flag"] == "unknown" and home and is_other_kind:
        like = f" It is most like {call['resembles']}." * pd.notna(call.get("resembles"))
        return f"This sample does not look like {home}, so no class is given.{like}"
    if first in card.no_tumour and call["flag"] in ("none", "mixed"):
        return (
            f"No tumour was seen in this sample, which resembles healthy {organ_of(first)}. That "
            "does not rule out cancer: a tumour can be missed, or be hidden by its organ."
        )
    if call["flag"] in _DOUBTED:
        return _DOUBTED[call["flag"]].format(first)
    if call["confidence"] < _LIKELY and pd.notna(second):
        return (
            f"This sample lies between {first} and {second}: neither can be given with confidence."
        )
    if pd.isna(call["confidence"]):
        return f"This sample is nearest to {first}."
    how_sure = "very likely" if call["confidence"] > VERY_LIKELY else "probably"
    if card.healthy_beside and first in card.parents.values():
        sentence = f"This sample is {how_sure} a cancer of this origin: {first}."
        sentence += " Its exact type is not clear."
    else:
        sentence = f"This sample is {how_sure} {first}."
    return f"{sentence} The model is untested." if card.is_untested else sentence


def _call(result: Result, known: str | None) -> Html:
    call, colors, terms = result.calls.iloc[0], result_colors(result), glossary(result)
    entries: dict[str, object] = {}
    if pd.notna(call["nearest"]):
        entries["Nearest class"] = chip(call["nearest"], colors[call["nearest"]])
    if pd.notna(call["confidence"]):
        entries["Confidence"] = _figure(_share(call["confidence"]), terms["confidence"])
    if pd.notna(call["secondary"]):
        entries["Runner-up"] = chip(call["secondary"], colors[call["secondary"]])
    if call["flag"] in FLAG_MEANINGS:
        doubt = _figure(
            call["flag"].capitalize(), f"Doubt the call: {FLAG_MEANINGS[call['flag']]}."
        )
        entries["Flag"] = tag("div", doubt, class_="flag")
    elif call["flag"] == "none" and call["status"] == "ok":
        entries["Flag"] = _figure("None", "No further reason to doubt the call was found.")
    if pd.notna(call["p_value"]):
        entries["P-value"] = _figure(as_probability(call["p_value"]), terms["p_value"])
    for name in (name for name in LATER_COLUMNS if pd.notna(call.get(name))):
        text = call[name] if isinstance(call[name], str) else f"{call[name]:.2f}"
        entries[LATER_COLUMNS[name][0]] = _figure(text, LATER_COLUMNS[name][1])
    if known is not None:
        entries["Known label"] = known
    entries["Compared with"] = _basis(result, call["n_markers"])
    return join(tag("p", _sentence(result, call), class_="verdict"), definitions(entries))


def _figure(value: str, meaning: object) -> Html:
    return join(tag("b", value), " ", tag("span", meaning, class_="muted"))


def _share(value: float) -> str:
    """No call is certain, so none is rounded up to 1."""
    return "over 0.99" if value >= 0.995 else "under 0.01" if 0 <= value < 0.005 else f"{value:.2f}"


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
        parts = [f"what is usual for {record['home']}"] if was_homed(record) else []
        parts += [f"its own cohort of {counted(n, 'sample')}"] * (n > 1)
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


def _among(result: Result) -> Html:
    colors, classes = result_colors(result), nearest_classes(result, 0)
    scores, about, rest = result.scores.iloc[0], description(result), 0.0
    if about.scores_are_shares:  # as the confidence has them: with those below, and with its doubt
        scores = pd.Series(best_two(scores.to_numpy()[None], result._parents)[2][0], scores.index)
        call = result.calls.iloc[0]
        share = scores.get(call["nearest"], np.nan)
        if call["confidence"] < 0.999 * share:  # what it lost goes to none of the classes
            rest = 1 - call["confidence"] / share
            scores *= 1 - rest
    scores = scores[classes]
    among = (
        "the reference's classes" if result.provenance["options"]["reference"] else "the classes"
    )
    form = _share if about.scores_are_shares else "{:.2f}".format
    rows = [[chip(_short(c), colors[c]), "" if pd.isna(s) else form(s)] for c, s in scores.items()]
    rows += [[chip("No single one of the classes", NO_CALL), _share(rest)]] * bool(rest)
    more = result.scores.shape[1] - len(classes)
    caption = f"The nearest {len(classes)} classes are shown, and {more:,} more are not." * bool(
        more
    )
    return join(
        picture(caption, draw_standing, standing(result, 0), colors, among),
        table(["Class", about.score], rows, text=[0]),
    )


def _genes(result: Result) -> Html:
    digest = digest_of(result, result.calls.index[0], _GENES_PER_SIDE)
    last = "Ends on" if has_runs(result) else "Contribution"

    def side(title: str, genes: list[Gene]) -> Html:
        rows = [
            [
                *map(_short, (gene.shown, gene.marks)),
                f"{gene.z:+.1f}",
                f"{gene.ends_on:.0%}" if has_runs(result) else f"{gene.support:+.3f}",
            ]
            for gene in genes
        ]
        listed = table(["Gene", "Marks", "z", last], rows, text=[0, 1])
        return tag("div", tag("h3", title), listed if rows else tag("p", "None."))

    name = digest.winner and _short(digest.winner)
    rival = f", not {_short(digest.runner_up)}" if digest.runner_up else ""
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


def _short(name: str) -> str:
    return name if len(name) <= _LONGEST_NAME else name[: _LONGEST_NAME - 1] + "…"
