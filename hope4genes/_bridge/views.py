"""The tasks that start from a result: its tables, and the figures that R's plots draw."""

from typing import Any

import numpy as np
import pandas as pd

import hope4genes
from hope4genes._bridge.results import flat_evaluation
from hope4genes._data.result import Result
from hope4genes._errors import counted
from hope4genes._io.labels.read import as_labels
from hope4genes._io.r.wire import Matrix
from hope4genes._log import Log
from hope4genes._tasks.groups import call_groups
from hope4genes._views import facts
from hope4genes._views.bands import marker_bands
from hope4genes._views.colors import FLAG_COLORS
from hope4genes._views.digest import Gene, digest_of
from hope4genes._views.tracks import look_of

View = dict[str, Any]


def explain(result: Result, sample: Any) -> View:
    table = result.explain(sample)
    # A marker may itself be called `baseline`, and R refuses a repeated row name.
    names = np.where(table.index.duplicated(), "(baseline)", table.index)
    return {"table": table.set_axis(pd.Index(names)), "about": table.attrs}


def evaluate(result: Result, labels: Any, level: int | None) -> View:
    return flat_evaluation(hope4genes.evaluate(result, labels, level=level))


def groups(result: Result, labels: Any) -> View:
    found = call_groups(result, as_labels(labels, result.calls.index, Log(), what="groupBy"))
    return {"table": found.table, "columns": found.by_sample()}


def report(result: Result, path: str, labels: Any, groupby: Any, embedding: Any) -> None:
    hope4genes.plot.report(result, path, labels=labels, groupby=groupby, embedding=embedding)


def methods(result: Result) -> str:
    return hope4genes.methods_text(result)


def order(result: Result) -> View:
    positions = facts.sample_order(result, facts.MOST_COLUMNS)
    return {
        "order": positions + 1,
        "flagColors": pd.Series(FLAG_COLORS),
        "scoreName": facts.description(result).score,
        "classes": result.scores.columns.get_indexer(facts.shown_classes(result)) + 1,
    }


def heatmap(result: Result, labels: Any, top: Any, tracks: Any, colors: Any) -> View:
    if top is not None:
        facts.check_top(top)
    positions = facts.sample_order(result, facts.MOST_COLUMNS)
    bands, n_markers, has_down = marker_bands(result, positions, top)
    sizes = [
        f"{len(bands[name])} of " * (len(bands[name]) < size) + counted(size, "marker")
        for name, size in n_markers.items()
    ]
    look = look_of(result, labels, tracks, colors)
    return {
        "order": positions + 1,
        "bands": {name: Matrix(band) for name, band in bands.items()},
        "sizes": sizes,
        "colors": pd.Series(look.colors),
        "tracks": {name: track.fills[positions] for name, track in look.tracks.items()},
        "keys": {name: pd.Series(track.key) for name, track in look.tracks.items() if track.key},
        "flagColors": pd.Series(FLAG_COLORS),
        "valueName": "Standardised value" + " (down negated)" * has_down,
    }


def evidence(result: Result, sample: str, top: Any) -> View:
    facts.check_top(top)
    digest = digest_of(result, sample, top)
    rival = f" over {digest.runner_up}" if digest.runner_up else ""
    if facts.has_runs(result):
        axis = "Size of z, against (left) and for (right) the call"
    else:
        axis = f"Contribution to the lead ({facts.description(result).lead_unit})"
    return {
        "genes": pd.DataFrame(digest.genes, columns=Gene._fields).astype(
            {"z": float, "support": float}
        ),
        "outcome": digest.winner + rival if digest.winner else "unclassified",
        "caption": facts.describe_call(result, sample),
        "axis": axis,
    }


def energy(result: Result, sample: str) -> View:
    position = facts.run_position(result, sample, "shuffled energies")
    if (winner := facts.run_winner(result, position)) is None:
        raise hope4genes.Hope4GenesError(
            f"Sample {sample} is unclassified and has no null. See why with plot.network."
        )
    null = result._evidence.null_energies(position)
    return {"null": null, "winner": winner, "caption": facts.describe_call(result, sample)}


def network(result: Result, sample: str) -> View:
    position = facts.run_position(result, sample, "network of genes")
    states, winner = result._evidence.trajectory(position), facts.run_winner(result, position)
    return {
        "states": Matrix(states.droplevel("class")),
        "classes": states.index.get_level_values("class").to_numpy(object),
        "outcome": f"settles on {winner}" if winner else "reaches no class",
        "ending": facts.run_ending(result, winner, states.shape[1] > 1),
    }
