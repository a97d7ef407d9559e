"""A call in one sentence, which the pages and the terminal share."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from hope4genes._data.card import Card
from hope4genes._data.names import organ_of
from hope4genes._data.result import Result
from hope4genes._decide.confidence import LIKELY, VERY_LIKELY
from hope4genes._errors import counted
from hope4genes._views.confidence import contest_of, shows_chances
from hope4genes._views.facts import card_of

# Only the tissue check takes the confidence of an `unknown` sample this low.
_OF_ANOTHER_KIND = 0.15
# An unsure call is a tie if the runner-up has this part of its chance.
_TIE = 0.25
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
RULES_NOTHING_OUT = (
    "That does not rule out cancer: a tumour can be missed, or be hidden by its organ."
)


def of_another_kind(result: Result) -> np.ndarray:
    """Return, for each sample, whether it is not of the kind that the model is for."""
    calls = result.calls
    is_unknown = (calls["flag"] == "unknown").to_numpy() & bool(result.provenance.get("home"))
    if card_of(result).covers_home:
        return is_unknown
    return is_unknown & ~(calls["confidence"] > _OF_ANOTHER_KIND).to_numpy()


def verdicts(result: Result, samples: np.ndarray) -> list[str]:
    """Return what a clinician can repeat of each of the samples at these positions.

    It claims no more than the confidence and the flag allow.
    """
    card, classes = card_of(result), [*result.scores.columns, None]
    contest, rows = contest_of(result, samples), np.arange(len(samples))
    tied_with = contest.runner_up
    if shows_chances(result):
        of_the_call = contest.figures[rows, contest.nearest]
        is_close = contest.figures[rows, contest.runner_up] >= _TIE * of_the_call
        tied_with = np.where(is_close, contest.runner_up, -1)
    is_foreign = of_another_kind(result)[samples]
    sentences = []
    for row, call in enumerate(result.calls.iloc[samples].to_dict("records")):
        if is_foreign[row]:
            sentences.append(_not_of_the_home(call, result.provenance["home"]))
        else:
            sentences.append(_verdict(call, classes[tied_with[row]], card))
    return sentences


def verdict_of(result: Result) -> str:
    """Return the sentence for a result of one sample."""
    return verdicts(result, np.array([0]))[0]


def other_kinds_note(result: Result) -> str:
    """Return how many of a cohort's samples are of another kind, or "" if none is."""
    is_foreign = of_another_kind(result)
    if not is_foreign.any():
        return ""
    n_foreign = int(is_foreign.sum())
    verb, whose = ("does", "Its class means") if n_foreign == 1 else ("do", "Their classes mean")
    return (
        f"{n_foreign:,} of {counted(len(is_foreign), 'sample')} {verb} not look like "
        f"{result.provenance['home']}, which the model is for. {whose} little."
    )


def _not_of_the_home(call: Mapping[Any, Any], home: str) -> str:
    sentence = f"This sample does not look like {home}, so no class is given."
    if pd.isna(call.get("resembles")):
        return sentence
    return f"{sentence} It is most like {call['resembles']}."


def _verdict(call: Mapping[Any, Any], tied_with: str | None, card: Card) -> str:
    nearest, confidence, flag = call["nearest"], call["confidence"], call["flag"]
    if call["status"] != "ok":
        return f"No class is given for this sample. {_NO_CALL[call['status']]}"
    if nearest in card.healthy_calls and flag in ("none", "mixed"):
        return (
            f"No tumour was seen in this sample, which resembles healthy {organ_of(nearest)}. "
            f"{RULES_NOTHING_OUT}"
        )
    if flag in _DOUBTED:
        return _DOUBTED[flag].format(_in_words(nearest, card))
    if pd.isna(confidence):
        return f"This sample is nearest to {nearest}."
    if confidence < LIKELY:
        return _unsure(nearest, tied_with, card)
    how_sure = "very likely" if confidence > VERY_LIKELY else "probably"
    if _is_an_origin(nearest, card):
        sentence = f"This sample is {how_sure} a cancer of this origin: {nearest}."
        sentence += " Its exact type is not clear."
    else:
        sentence = f"This sample is {how_sure} {nearest}."
    return f"{sentence} The model is untested." if card.is_untested else sentence


def _unsure(nearest: str, tied_with: str | None, card: Card) -> str:
    first = _in_words(nearest, card)
    if tied_with is None:
        return f"This sample is nearest to {first}, but that cannot be given with confidence."
    return (
        f"This sample lies between {first} and {_in_words(tied_with, card)}: neither can be given "
        "with confidence."
    )


def _is_an_origin(name: str, card: Card) -> bool:
    """Whether the class is named for an organ, and stands for all of that organ's cancers."""
    is_a_parent = name in card.parents.values()
    return bool(card.healthy_beside) and is_a_parent and name not in card.healthy_calls


def _in_words(name: str, card: Card) -> str:
    return f"a cancer of the {name.lower()}" if _is_an_origin(name, card) else name
