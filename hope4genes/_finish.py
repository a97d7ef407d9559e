"""The one place that turns what was found of each sample into a `Result`."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from hope4genes._assays import joined_assays
from hope4genes._data.card import Card
from hope4genes._data.centroids import Centroids
from hope4genes._data.columns import LATER_COLUMNS
from hope4genes._data.levels import with_levels
from hope4genes._data.options import Options
from hope4genes._data.result import Result
from hope4genes._decide.calls import make_calls
from hope4genes._decide.confidence import LIKELY
from hope4genes._evidence import JointEvidence, RunEvidence
from hope4genes._log import Log
from hope4genes._methods import LIKENESS, method_named
from hope4genes._methods.tree.state import TreeState
from hope4genes._model.model import Model
from hope4genes._prepare.coverage import coverage_table, with_status
from hope4genes._risk import risk_scores
from hope4genes._score import Run
from hope4genes._version import __version__


def finish(runs: Mapping[str, Run], given: Model, options: Options, log: Log) -> Result:
    """Return the result of a run for each assay, by its name. A lone matrix has the name "".

    `given` is the first assay's model as it was loaded, before it met the data.
    """
    first = next(iter(runs.values()))
    model = first.evidence.model
    evidence: RunEvidence | JointEvidence
    if "" in runs:
        outcome, evidence = first.outcome, first.evidence
    else:
        outcome, evidence = joined_assays(runs, options, log)

    calls, scores = make_calls(outcome, model.classes, evidence.samples, options, log)
    calls = with_columns_of_classes(calls, model.parents, model.card)
    for run in runs.values():
        further = _further_columns(run, calls, log)
        calls = calls.assign(**{name: further[name] for name in further if name not in calls})
    if model.card.remark or model.card.remark_if_doubtful:
        calls = calls.assign(remark=_remarks(calls, model.card, first))
    calls = _in_documented_order(calls)

    coverage = with_status(_coverage(runs), calls, model)
    record = _provenance(runs, given, len(calls), options, log)
    return Result(calls, scores, coverage, record, _evidence=evidence)


def with_columns_of_classes(calls: pd.DataFrame, parents: np.ndarray, card: Card) -> pd.DataFrame:
    """Return the calls with what follows from the called class: its path and its ontology term."""
    calls = with_levels(calls, parents)
    if card.of_cells:
        called = calls["prediction"].cat
        terms = pd.Categorical([*map(card.terms.get, called.categories), None])
        calls = calls.assign(ontology_id=terms[called.codes].remove_unused_categories())
    return calls


def _further_columns(run: Run, calls: pd.DataFrame, log: Log) -> dict[str, pd.Series]:
    """Return what one run knows of its samples besides their calls, as columns for `calls`."""
    model = run.evidence.model
    samples = run.evidence.samples.to_flat_index()
    columns = {}
    if run.tissue.resembles is not None:
        columns["resembles"] = pd.Series(run.tissue.resembles, samples)
    elif model.card.is_atlas and model.method == LIKENESS:
        columns["resembles"] = calls["nearest"].cat.remove_unused_categories()
    if model.card.risk_scores and method_named(model.method).takes == "centroids":
        risks = risk_scores(model.card.risk_scores, run.evidence, log)
        fits_a_class = calls["flag"][samples] != "unknown"  # as no sample of another kind does
        columns |= {name: scores.where(fits_a_class) for name, scores in risks.items()}
    if run.tumour_shares is not None:
        columns["tumour_share"] = pd.Series(run.tumour_shares, samples)
    return columns


def _remarks(calls: pd.DataFrame, card: Card, run: Run) -> pd.Categorical:
    """Return the card's remark on each call, with its `remark_if_doubtful` before a doubtful one's.

    That one says that the tumour may be of none of the subtypes. So it is not said of a sample
    that is doubted for being of another kind of cancer.
    """
    is_doubtful = (calls["confidence"] < LIKELY) | (calls["flag"] != "none")
    if run.tissue.is_other_kind is not None:
        is_doubtful &= ~calls.index.isin(run.evidence.samples[run.tissue.is_other_kind])
    if_doubtful = f"{card.remark_if_doubtful} {card.remark}".strip()
    remarks = np.where(is_doubtful, if_doubtful, card.remark)
    texts = sorted({card.remark, if_doubtful} - {""})
    codes = pd.Index(texts).get_indexer(remarks)
    return pd.Categorical.from_codes(np.where(calls["nearest"].notna(), codes, -1), pd.Index(texts))


def _in_documented_order(calls: pd.DataFrame) -> pd.DataFrame:
    later = [name for name in LATER_COLUMNS if name in calls]
    order = [*calls.columns.drop(later), *later]
    return calls if order == list(calls.columns) else calls[order]


def _coverage(runs: Mapping[str, Run]) -> pd.DataFrame:
    """Return each class's markers, summed over the assays."""
    tables = {}
    for assay, run in runs.items():
        listed = run.evidence.model.listed
        if isinstance(listed, Centroids):  # every gene is in every centroid, but is counted once
            listed = listed.as_markers()
        tables[assay] = coverage_table(listed, run.evidence.model.dropped)
    if "" in tables:
        return tables[""]
    for assay, table in tables.items():
        table["dropped"] = [f"{assay} {text}" if text else "" for text in table["dropped"]]
    every = pd.concat(tables.values())
    rules: dict[str, Any] = dict.fromkeys(every.columns, "sum")
    rules["dropped"] = lambda texts: "; ".join(filter(None, texts))
    return every.groupby(level=0, sort=False).agg(rules)


def _provenance(
    runs: Mapping[str, Run], given: Model, n_samples: int, options: Options, log: Log
) -> dict[str, Any]:
    """Return `Result.provenance`, with the options as they were settled."""
    models = {assay: run.evidence.model for assay, run in runs.items()}
    model = next(iter(models.values()))
    settled = {
        "method": model.method,
        "transform": model.scale.transform,
        "center": options.center_word,
        "use_weights": model.training.provenance["use_weights"],
        "reference": repr(given) if given.is_fitted else None,
    }
    if isinstance(model.state, TreeState):
        settled["forks"] = model.state.forks[0].method
    if "" not in models:
        transforms = [f"{assay}: {one.scale.transform}" for assay, one in models.items()]
        settled |= {"transform": "; ".join(transforms), "assays": ", ".join(models)}

    record: dict[str, Any] = {"version": __version__, "method": model.method} | _credit(
        model.card, model.method, options.center_word
    )
    if given.is_fitted:
        is_labelled = model.training.provenance["labelled"]
        record["origin"] = {"n_samples": model.training.n_samples, "labelled": is_labelled}
    if log.files:
        record["files"] = log.files
    record |= {"seed": options.seed, "n_samples": n_samples, "options": options.record() | settled}
    record |= log.record()
    homes = [run.tissue.home for run in runs.values() if run.tissue.home]
    return record | {"home": homes[0]} if homes else record


def _credit(card: Card, method: str, center: str) -> dict[str, Any]:
    """Return what the card gives the provenance."""
    texts = {
        "model": card.name,
        "model_version": card.version,
        "citation": card.citation,
        "model_validation": card.validation,
    }
    credit: dict[str, Any] = {key: text for key, text in texts.items() if text}
    if card.name:
        is_as_published = method == card.authors_method and card.authors_center in ("", center)
        credit["is_authors_rule"] = not card.rule or is_as_published
    return credit
