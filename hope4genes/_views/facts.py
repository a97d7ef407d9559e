"""Small facts about a result."""

from collections.abc import Hashable
from numbers import Integral

import numpy as np
import pandas as pd

from hope4genes._data.card import Card
from hope4genes._data.columns import FLAG_MEANINGS
from hope4genes._data.result import MANY_CLASSES, Result, as_confidence
from hope4genes._errors import Hope4GenesError
from hope4genes._evidence import JointEvidence, RunEvidence
from hope4genes._methods import method_named
from hope4genes._methods._base import Description, without_runs
from hope4genes._model.model import Model
from hope4genes._views.colors import colors_of

# About one pixel each. More would be dropped or blurred by whatever shows the picture.
MOST_COLUMNS = 800
MOST_ROWS = 40  # of classes


def check_result(result: object) -> None:
    """Refuse anything but a Result, such as its `calls` table."""
    if not isinstance(result, Result):
        raise Hope4GenesError(
            f"This is made from what classify returns, not from a {type(result).__name__}. "
            "Pass the whole Result."
        )


def model_of(result: Result) -> Model | None:
    """The model as it was applied, to the first assay. A result from an AnnData has none."""
    evidence = result._evidence
    first = evidence.first if isinstance(evidence, JointEvidence) else evidence
    return first.model if isinstance(first, RunEvidence) else None


def card_of(result: Result) -> Card:
    """What the result's model says of itself. A result from an AnnData has a blank card."""
    return Card() if result._evidence is None else result._evidence.card


def result_colors(result: Result) -> dict[str, str]:
    """The colour of each class. A dropped class keeps its place, so the others keep theirs.

    Of very many classes, those with a call come first, since the first colours differ most.
    """
    first = (
        [*shown_classes(result), *called_classes(result)]
        if result.scores.shape[1] > MANY_CLASSES
        else ()
    )
    return colors_of(dict.fromkeys([*first, *result.coverage.index, *result.scores.columns]))


def shown_classes(result: Result) -> pd.Index:
    """The classes that a plot has room for: the commonest of `called_classes`."""
    classes = called_classes(result)
    if len(classes) <= MOST_ROWS:
        return classes
    sizes = result.calls["prediction"].value_counts(sort=False).reindex(classes)
    return classes[classes.isin(sizes.nlargest(MOST_ROWS).index)]


def commonest(table: pd.DataFrame, sizes: str | None = None) -> tuple[pd.DataFrame, str]:
    """The part of a cross table, or of one with a column of `sizes`, that a plot has room for."""
    totals = table[sizes] if sizes else table.sum(axis=1)
    part = table[table.index.isin(totals.nlargest(MOST_ROWS).index)]
    if not sizes:
        part = part.loc[:, part.columns.isin(part.sum().nlargest(MOST_ROWS + 1).index)]
    note = f"Only the commonest classes are shown, {len(part)} of {len(table):,} rows."
    return part, note if part.shape != table.shape else ""


def called_classes(result: Result) -> pd.Index:
    """All classes, or of very many only those with a call."""
    classes = result.scores.columns
    called = classes[classes.isin(result.calls["prediction"].dropna().unique())]
    return called if len(classes) > MANY_CLASSES and len(called) else classes


def call_codes(result: Result) -> np.ndarray:
    """Each sample's call as a column of `scores`, or the number of columns if it has none."""
    codes = result.scores.columns.get_indexer(result.calls["prediction"].astype(object))
    return np.where(codes < 0, result.scores.shape[1], codes)


def sample_order(result: Result, most: int) -> np.ndarray:
    """Positions of the samples by call, the surest first, and those with no call last.

    Of more than about `most`, each class keeps its share, evenly spaced, and at least one.
    """
    calls, codes = result.calls, call_codes(result)
    scores = np.sort(np.nan_to_num(result.scores.to_numpy(float)), axis=1)
    lead = scores[:, -1] - scores[:, -2:][:, 0]
    confidence = calls["confidence"].fillna(0).to_numpy(float)
    # Vote shares are often all 1, and then the p-value decides.
    order = np.lexsort((calls["p_value"].to_numpy(float), -lead, -confidence, codes))
    if len(order) <= most:
        return order
    kept = []
    for members in np.split(order, np.flatnonzero(np.diff(codes[order])) + 1):
        number = max(1, round(len(members) * most / len(order)))
        kept.append(members[((np.arange(number) + 0.5) * len(members) / number).astype(int)])
    return np.concatenate(kept)


def description(result: Result) -> Description:
    """The result's method, in words.

    Besides the options, the method is told what came of the fit, so that it can leave out the
    steps that did not run.
    """
    model = model_of(result)
    settings = result.provenance["options"] | {
        "model": model,
        "is_tree": bool(result._parent_names),
    }
    return method_named(result.provenance["method"]).describe(settings)


def has_runs(result: Result) -> bool:
    """Whether the result's method simulates a network, whose runs can be shown."""
    return method_named(result.provenance["method"]).has_runs


def check_top(top: object) -> None:
    """Refuse a number of genes to show that is none."""
    if isinstance(top, bool) or not isinstance(top, Integral) or int(top) < 1:
        raise Hope4GenesError(f"top= is a number of genes, 1 or more, not {top!r}.")


def as_probability(value: float) -> str:
    """A p-value or an FDR with two significant digits."""
    return "< 1e-300" if value < 1e-300 else f"{value:.2g}" if value >= 1e-3 else f"{value:.1e}"


def describe_call(result: Result, sample: Hashable) -> str:
    """The figures of one call, as a line of text."""
    call = result.calls.iloc[result._position(sample)]
    parts = [] if call["status"] == "ok" else [f"no call ({call['status'].replace('_', ' ')})"]
    if call["flag"] in FLAG_MEANINGS:
        parts.append(f"flagged {call['flag']}")
    if pd.notna(call["confidence"]):
        parts.append(f"confidence {as_confidence(call['confidence'])}")
    for column, name in (("p_value", "P"), ("fdr", "FDR")):
        if pd.notna(call[column]):
            parts.append(f"{name} = {as_probability(call[column])}".replace("= <", "<"))
    return ", ".join(parts)


def run_position(result: Result, sample: Hashable, what: str) -> int:
    """The position of a sample that has `what`, which only a method with runs makes."""
    if not has_runs(result):
        raise without_runs(result.provenance["method"], what)
    position = result._position(sample)
    if result.calls["status"].iloc[position] == "no_evidence":
        raise Hope4GenesError(
            f"Sample {sample} has no {what}: its markers are all missing or all equal. Choose "
            "another sample."
        )
    return position


def run_winner(result: Result, position: int) -> str | None:
    """The class that the network reached, even if a threshold then withheld the call."""
    if result.calls["status"].iloc[position] == "unclassified":
        return None
    call = result.calls["prediction"].iloc[position]
    return result.scores.iloc[position].idxmax() if pd.isna(call) else call


def run_ending(result: Result, winner: str | None, has_moved: bool) -> str:
    """Why a run of the network stopped."""
    share = "95%" if result.provenance["options"]["rule"] == "paper" else "90%"
    if winner is None:
        return f"It stopped when no marker could change, before any class had {share} of them on."
    if not has_moved:
        return f"It took no step, since {share} of this class's markers were on from the start."
    return f"It stopped once {share} of this class's markers were on, whatever the others did."
