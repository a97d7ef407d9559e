"""What `subtype` found of one patient, in sentences. The page and the terminal share them."""

import pandas as pd

from hope4genes._data.names import organ_of
from hope4genes._data.result import as_confidence
from hope4genes._data.subtypes import Subtypes
from hope4genes._decide.confidence import LIKELY, VERY_LIKELY
from hope4genes._views.verdict import RULES_NOTHING_OUT

# Under this share of tumour, subtypes were much less often right in tests.
LITTLE_TUMOUR = 0.5


def origin_sentence(board: Subtypes, position: int) -> str:
    """Return what the sample is, with no more claim than its confidence allows."""
    call = board.calls.iloc[position]
    origin, status = call["origin"], call["status"]
    if status == "no_origin":
        return "This sample is like none of the listed cancers or tissues, so no subtype is given."
    if status == "no_tumour_seen":
        return (
            f"No tumour was seen in this sample, which resembles healthy {organ_of(origin)}. So no "
            f"subtype is given. {RULES_NOTHING_OUT}"
        )
    is_given = board.provenance["home"] is not None
    if status == "origin_in_doubt":
        doubt = (
            f"This sample was said to be {board.provenance['home']}, but is not clearly {origin}."
            if is_given
            else f"The origin of this sample is in doubt. The likeliest is {origin}."
        )
        return f"{doubt} No subtype can be given with confidence."
    if is_given:
        sentence = f"This sample was taken to be {origin}."
    elif _is_an_organ(board, origin):
        how_sure = _how_sure(call["origin_confidence"])
        sentence = f"This sample is {how_sure} a cancer of this origin: {origin}."
    else:
        sentence = f"This sample is {_how_sure(call['origin_confidence'])} {origin}."
    if status == "no_model" and board._not_run_for(position):
        sentence += " Its models of subtypes could not be run."
    elif status == "no_model":
        sentence += " There is no model of subtypes for that kind of cancer."
    return sentence


def _is_an_organ(board: Subtypes, origin: str) -> bool:
    of_origin = next(iter(board.results.values()))
    return origin in of_origin._parent_names.values()


def _how_sure(confidence: float) -> str:
    return "very likely" if confidence > VERY_LIKELY else "probably"


def subtype_sentence(call: pd.Series) -> str:
    """Return the gist of one row of a model's calls."""
    if pd.isna(call["prediction"]):
        return "No subtype can be given: its markers are all missing or all equal."
    if call["confidence"] < LIKELY or call["flag"] != "none":
        return f"No subtype can be given with confidence. The nearest is {call['prediction']}."
    return f"{_how_sure(call['confidence']).capitalize()} {call['prediction']}."


def purity_sentence(share: float) -> str:
    """Return a caution if the sample holds little tumour, and else nothing."""
    if not share < LITTLE_TUMOUR:
        return ""
    return (
        f"Only about {share:.0%} of this sample is tumour, and healthy tissue can change a "
        "subtype. Another sample would be safer."
    )


def models_for(board: Subtypes, position: int) -> list[str]:
    """Return the names of the models that ran on the sample at this position."""
    sample = board.calls.index[position]
    return [name for name in board._models if sample in board.results[name].calls.index]


def patient_lines(board: Subtypes) -> list[str]:
    """Return the lines for the terminal, if there is one patient."""
    origin = _with_confidence(origin_sentence(board, 0), board.calls["origin_confidence"].iloc[0])
    lines = [origin, purity_sentence(board.calls["tumour_share"].iloc[0])]
    for name in models_for(board, 0):
        call = board.results[name].calls.iloc[0]
        sentence = _with_confidence(subtype_sentence(call), call["confidence"])
        remark = call["remark"] if pd.notna(call.get("remark")) else ""
        lines.append(f"  {name}: {sentence} {remark}".rstrip())
    return list(filter(None, lines))


def _with_confidence(sentence: str, confidence: float) -> str:
    return (
        sentence if pd.isna(confidence) else f"{sentence} Confidence: {as_confidence(confidence)}."
    )


def cohort_lines(board: Subtypes) -> list[str]:
    """Return the lines for the terminal: how many samples have each origin and each subtype."""
    lines = []
    for name in ("origin", *board._models):
        counts = board.calls[name].value_counts()
        listed = ", ".join(f"{called} {n:,}" for called, n in counts.items() if n)
        lines.append(f"{name}: {listed or 'none'}")
    return lines
