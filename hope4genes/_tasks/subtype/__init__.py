"""From a tumour to its kind and its subtypes."""

from dataclasses import replace
from functools import cache
from typing import Any

import numpy as np
import pandas as pd

from hope4genes._data.docstrings import documented
from hope4genes._data.options import Options
from hope4genes._data.result import Result
from hope4genes._data.subtypes import STATUSES, Subtypes
from hope4genes._decide.confidence import LIKELY
from hope4genes._errors import Hope4GenesError
from hope4genes._io.catalogue import Entry, atlas_entry, entries
from hope4genes._log import Log
from hope4genes._model.model import Model
from hope4genes._prepare.data import Data, prepare
from hope4genes._prepare.genes import open_matrix
from hope4genes._tasks.load import load_model
from hope4genes._tasks.subtype.origins import Origins, found_origins, given_origins
from hope4genes._tasks.subtype.runs import Runs
from hope4genes._version import __version__


@documented
def subtype(
    expression: Any,
    *,
    home: str | None = None,
    site: str | None = None,
    transform: str | None = None,
    genes: Any = None,
    samples: Any = None,
    samples_in: str | None = None,
    layer: str | int | None = None,
    use_raw: bool | None = None,
    sheet: str | int | None = None,
    decimal: str | None = None,
    value_columns: str | None = None,
    gene_column: str | None = None,
    gene_map: Any = None,
    gene_matching: str = "flexible",
    duplicates: str | None = None,
    seed: int = 0,
    threads: int | None = None,
) -> Subtypes:
    """Find the kind of cancer that each tumour is, and run every model of subtypes for that kind.

    Tumours of different kinds can share a table. A model is downloaded when it is first needed.

    Parameters
    ----------
    expression : path, DataFrame, Series, array, AnnData or R object
        Bulk tumours, with genes in rows, or a Series for one. Give all genes if you have them.
    home : str, optional
        The kind of cancer, if it is known: a code such as "BRCA", or an organ such as "lung".
    {options}

    Returns
    -------
    Subtypes
        The table of `calls`, and each model's own result in `results`.

    Raises
    ------
    Hope4GenesError
        The input cannot be used. The message says why, and what to do.

    Examples
    --------
    >>> typical = h4g.read_signature("cancer-type").to_frame().set_index("gene")
    >>> board = h4g.subtype(typical["Uveal melanoma (UVM)"])
    >>> board.calls[["origin", "status"]].iloc[0].tolist()
    ['Uveal melanoma (UVM)', 'ok']
    """
    options = Options.among(locals())
    if home == "none":
        raise Hope4GenesError("subtype needs a kind of cancer. Leave home= out to have it found.")
    log = Log()
    matrix = open_matrix(expression, options, log)
    # Each model's result repeats what was said of the input, but not what only the atlas was told.
    # So those two are collected apart, and `log` gets what the user should hear of both.
    about_input = Log(quiet=True, said=dict(log.said), files=dict(log.files))

    # The genes and the scale are settled once, against the atlas, which has most genes. The
    # matrix as it is then prepared is called the survey.
    atlas_name = atlas_entry(of_cells=False).card.name
    atlas_log = Log(quiet=True, said=dict(log.said), files=dict(log.files))
    atlas_model, _ = load_model(atlas_name, None, options, Log(quiet=True))
    survey = prepare(matrix, atlas_model, replace(options, home=None), atlas_log)
    _refuse_cells(survey)
    about_input.repeat(survey.scale_log)

    models = _models_of_subtypes()
    if home is None:
        origins = _found_or_refused(survey, atlas_model, options, atlas_log)
    else:
        homes = [survey.atlas.atlas.kinds_named(entry.card.home) for entry in models]
        origins = given_origins(survey, atlas_model, homes, options, log)
    log.repeat(about_input)
    log.repeat(atlas_log.doubts())

    runs = Runs(survey, origins, options, about_input)
    for entry in models:
        runs.add(entry)
    for name, reason in runs.not_run.items():
        log.say("model_not_run", model=name, text=reason)

    calls = _calls(origins, runs.results, atlas_model.card.healthy_calls)
    n_doubtful = int((calls["status"] == "origin_in_doubt").sum())
    if n_doubtful and home is None:
        log.say("origin_in_doubt", n=n_doubtful)
    results = {} if origins.result is None else {atlas_name: origins.result}
    record = {"version": __version__, "home": home, "site": site, "files": log.files}
    record |= {"not_run": runs.not_run, **log.record()}
    by_authors = cache(runs.by_authors)
    return Subtypes(
        calls, results | runs.results, record, _by_authors=by_authors, _missed=runs.missed
    )


def _models_of_subtypes() -> list[Entry]:
    """Return the catalogue's models for one kind of cancer. Those for a part of one come last."""
    listed = [entry for entry in entries().values() if entry.card.disease]
    return sorted(listed, key=lambda entry: bool(entry.card.only_if))


def _refuse_cells(survey: Data) -> None:
    if survey.scale.sparse:
        raise Hope4GenesError(
            "Most of the values are 0, as in single cells, and subtype is for bulk tumours. Add up "
            "the cells of each tumour first, or name the cells with classify and cell-atlas."
        )


def _found_or_refused(survey: Data, atlas_model: Model, options: Options, log: Log) -> Origins:
    """Return `found_origins`. If ratios stop that, say so with the advice that suits `subtype`."""
    try:
        return found_origins(survey, atlas_model, options, log)
    except Hope4GenesError as error:
        if survey.scale.is_absolute:
            raise
        raise Hope4GenesError(
            "The values lie about 0, like log ratios or z-scores, so they do not show where a "
            'tumour is from. Name the kind of cancer, as in home="BRCA", and give a cohort.'
        ) from error


def _calls(origins: Origins, results: dict[str, Result], healthy: set[str]) -> pd.DataFrame:
    """Return `Subtypes.calls`."""
    table = origins.table
    columns = {}
    has_subtype = np.zeros(len(table), bool)
    for name, result in results.items():
        columns[name] = result.calls["prediction"].reindex(table.index)
        columns[f"{name}_confidence"] = result.calls["confidence"].reindex(table.index)
        has_subtype |= table.index.isin(result.calls.index)
    reasons = {
        "no_origin": table["origin"].isna(),
        "no_tumour_seen": table["origin"].isin(healthy),
        "origin_in_doubt": table["origin_confidence"] < LIKELY,
        "no_model": ~has_subtype,
    }
    status = np.select(list(reasons.values()), list(reasons), "ok")
    return table.assign(status=pd.Categorical(status, STATUSES), **columns)
