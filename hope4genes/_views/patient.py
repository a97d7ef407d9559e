"""One patient's part of a result. A page is made from this alone, so no one else reaches it."""

from typing import Any

import numpy as np

from hope4genes._data.options import OPTIONS
from hope4genes._data.result import Result
from hope4genes._decide.drift import ADVICE, drift_of
from hope4genes._evidence import RunEvidence
from hope4genes._messages import ABOUT_THE_MODEL, Message
from hope4genes._model.scale import DESCRIPTIONS

# The options whose values can name a sample: tables, files, and the headings or parts of a file.
_PRIVATE_OPTIONS = {name for name, option in OPTIONS.items() if option.stage == "read"}
_PRIVATE_OPTIONS |= {"gene_column", "gene_map"}
_PRIVATE_TABLES = ("batch", "balance")
_FILES_OF_THE_MODEL = ("signature", "reference")
_LEFT_OUT = "What was said of the file and of its other samples is in the report of the whole run."


def one_patient(whole: Result, position: int) -> Result:
    """Return the result of the sample at this position, with its row and the model only."""
    evidence = whole._evidence.only(position)
    record = dict(whole.provenance)
    is_the_whole_input = record.get("n_samples") == 1 and record["options"]["value_columns"] is None
    if not is_the_whole_input:
        record |= _about_the_model(record)
        if record["options"]["reference"] and isinstance(evidence, RunEvidence):
            record["warnings"] += _drift_warnings(evidence)
    calls = whole.calls.iloc[[position]].assign(fdr=np.nan)
    coverage = whole.coverage.drop(columns="status", errors="ignore")
    return Result(calls, whole.scores.iloc[[position]], coverage, record, _evidence=evidence)


def _about_the_model(record: dict[str, Any]) -> dict[str, Any]:
    """Return the messages, options and files of a run, with only what tells of its model."""
    parts: dict[str, Any] = {"codes": {}}
    for kind in ("decisions", "warnings"):
        messages = zip(record.get("codes", {}).get(kind, ()), record[kind], strict=False)
        kept = [(code, line) for code, line in messages if code in ABOUT_THE_MODEL]
        parts["codes"][kind] = [code for code, _ in kept]
        parts[kind] = [line for _, line in kept]
    parts["decisions"].append(_LEFT_OUT)
    options = record["options"] | dict.fromkeys(_PRIVATE_OPTIONS)
    options |= {name: "(given)" for name in _PRIVATE_TABLES if options.get(name) is not None}
    files = record.get("files", {})
    parts["options"] = options
    parts["files"] = {what: files[what] for what in _FILES_OF_THE_MODEL if what in files}
    return parts


def _drift_warnings(evidence: RunEvidence) -> list[str]:
    """Return a warning if this patient's own values are unlike those of the reference's cohort."""
    markers = evidence.store.take(np.zeros(1, np.int64))
    drift = drift_of(evidence.model, markers) if markers.informative[0] else ""
    change = DESCRIPTIONS[evidence.model.scale.transform]
    fields = {"seen": drift, "change": change, "advice": ADVICE}
    return [Message("other_scale", fields).text] if drift else []
