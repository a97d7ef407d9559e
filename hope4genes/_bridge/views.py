"""The tasks that start from a result: its tables, and the figures that R's plots draw."""

from typing import Any

import numpy as np
import pandas as pd

import hope4genes
from hope4genes._bridge.results import flat_evaluation
from hope4genes._errors import counted
from hope4genes._io.labels.read import as_labels
from hope4genes._io.r.wire import Matrix
from hope4genes._log import Log
from hope4genes._model.result import Result
from hope4genes._tasks.annotate import call_groups
from hope4genes.plot import _check_top, _facts
from hope4genes.plot._digest import Digester, Gene

View = dict[str, Any]


def explain(result: Result, sample: str) -> View:
    table = result.explain(sample)
    # A marker may itself be called `baseline`, and R refuses a repeated row name.
    names = np.where(table.index.duplicated(), "(baseline)", table.index)
    return {"table": table.set_axis(pd.Index(names)), "about": table.attrs}


def evaluate(result: Result, labels: Any) -> View:
    return flat_evaluation(hope4genes.evaluate(result, labels))


def groups(result: Result, labels: Any) -> Any:
    """The call of each sample's group."""
    names = as_labels(labels, result.calls.index, Log(), what="groupBy")
    table, _, members = call_groups(result, names)
    return table["prediction"].array.take(members, allow_fill=True)


def report(result: Result, path: str, labels: Any) -> None:
    hope4genes.plot.report(result, path, labels=labels)


def order(result: Result) -> View:
    positions = _facts.sample_order(result, _facts.MOST_COLUMNS)
    return {"order": positions + 1, "scoreName": _facts.score_name(result)}


def heatmap(result: Result, labels: Any, top: Any) -> View:
    if top is not None:
        _check_top(top)
    positions = _facts.sample_order(result, _facts.MOST_COLUMNS)
    values, markers = result._evidence.standardised(positions), result._evidence.markers()
    markers = markers[markers["gene"].isin(values.index)]
    bands, sizes = {}, []
    for name in result.scores.columns:
        own = markers[markers["class"] == name]
        shown = own.sort_values("weight", ascending=False, kind="stable").iloc[:top]
        signs = np.where(shown["direction"] == "down", -1, 1)
        bands[name] = Matrix(values.loc[shown["gene"]].mul(signs, axis=0))
        sizes.append(f"{len(shown)} of " * (len(shown) < len(own)) + counted(len(own), "marker"))
    truth = _facts.known_labels(result, labels)
    has_down = bool((markers["direction"] == "down").any())
    return {
        "order": positions + 1,
        "bands": bands,
        "sizes": sizes,
        "labels": None if truth is None else truth.to_numpy()[positions],
        "valueName": "Standardised value" + " (down negated)" * has_down,
    }


def evidence(result: Result, sample: str, top: Any) -> View:
    _check_top(top)
    digest = Digester(result, top)(sample)
    rival = f" over {digest.runner_up}" if digest.runner_up else ""
    if result.provenance["method"] == "classic":
        axis = "Size of z, against (left) and for (right) the call"
    else:
        axis = f"Contribution to the lead ({_facts.lead_unit(result)})"
    return {
        "genes": pd.DataFrame(digest.genes, columns=Gene._fields).astype(
            {"z": float, "support": float}
        ),
        "outcome": digest.winner + rival if digest.winner else "unclassified",
        "caption": _facts.describe_call(result, sample),
        "axis": axis,
    }


def energy(result: Result, sample: str) -> View:
    position = _facts.classic_position(result, sample, "shuffled energies")
    if (winner := _facts.classic_winner(result, position)) is None:
        raise hope4genes.Hope4GenesError(
            f"Sample {sample} is unclassified and has no null. See why with plot.network."
        )
    null = result._evidence.null_energies(position)
    return {"null": null, "winner": winner, "caption": _facts.describe_call(result, sample)}


def network(result: Result, sample: str) -> View:
    position = _facts.classic_position(result, sample, "network of genes")
    states, winner = result._evidence.trajectory(position), _facts.classic_winner(result, position)
    return {
        "states": Matrix(states.droplevel("class")),
        "classes": states.index.get_level_values("class").to_numpy(object),
        "outcome": f"settles on {winner}" if winner else "reaches no class",
    }
