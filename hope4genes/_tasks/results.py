"""From what a run found to its `Result`."""

from typing import Any

import pandas as pd

from hope4genes._data.centroids import Centroids
from hope4genes._data.levels import with_levels
from hope4genes._data.options import Options
from hope4genes._data.result import Result
from hope4genes._data.signature import Signature
from hope4genes._decide.calls import make_calls
from hope4genes._io.catalogue.ontology import ids_of
from hope4genes._log import Log
from hope4genes._methods import LIKENESS
from hope4genes._methods.tree.state import TreeState
from hope4genes._model.model import Model
from hope4genes._prepare.coverage import coverage_table, with_status
from hope4genes._route import Applied
from hope4genes._tasks.risk import risk_scores
from hope4genes._version import __version__

_ATLASES = ("cancer-type", "tissue", "cell-type", "cell-atlas")


def as_result(
    applied: Applied, classifier: Signature | Model, options: Options, log: Log
) -> Result:
    """The result of a run."""
    outcome, evidence, _, home = applied
    model = evidence.model
    calls, scores = make_calls(outcome, model.classes, evidence.samples, options, log)
    calls = with_levels(calls, model.parents)
    if home.survey is not None:
        calls["resembles"] = home.survey.resembles
    elif model.origin.name in _ATLASES and model.method == LIKENESS:
        calls["resembles"] = calls["nearest"].cat.remove_unused_categories()
    if model.origin.of_cells:
        calls["ontology_id"] = ids_of(calls["prediction"])
    if model.origin.name == "pam50" and model.method in ("centroid", "spearman"):
        risks = risk_scores(evidence, log)  # which mean nothing for another kind of sample
        calls = calls.join(risks[calls["flag"][risks.index] != "unknown"])
    coverage = with_status(coverage_of(model), calls, model)
    record = provenance(model, classifier, len(calls), options, log)
    record |= {"home": home.name} if home.name else {}
    return Result(calls, scores, coverage, record, _evidence=evidence)


def coverage_of(model: Model) -> pd.DataFrame:
    """Every gene is in every centroid, but is counted once."""
    listed = model.listed
    listed = listed.as_markers() if isinstance(listed, Centroids) else listed
    return coverage_table(listed, model.dropped)


def provenance(
    model: Model, classifier: Signature | Model, n_samples: int, options: Options, log: Log
) -> dict[str, Any]:
    """`Result.provenance`, with the options as they were settled."""
    origin, was_given = model.origin, isinstance(classifier, Model)
    settled = {
        "method": model.method,
        "transform": model.scale.transform,
        "center": options.center_word,
        "use_weights": origin.provenance["use_weights"],
        "reference": repr(classifier) if was_given else None,
    }
    if isinstance(model.state, TreeState):
        settled["forks"] = model.state.forks[0].method
    named = {"model": origin.name, "model_version": origin.version, "citation": origin.citation}
    named["model_validation"] = origin.validation
    source = {"n_samples": origin.n_samples, "labelled": origin.provenance["labelled"]}
    return {
        "version": __version__,
        "method": model.method,
        **{key: text for key, text in named.items() if text is not None},
        **({"origin": source} if was_given else {}),
        **({"files": log.files} if log.files else {}),
        "seed": options.seed,
        "n_samples": n_samples,
        "options": options.record() | settled,
        **log.record(),
    }
