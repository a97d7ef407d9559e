"""One call from several assays of the same samples."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import pandas as pd

from hope4genes._errors import Hope4GenesError, counted, examples
from hope4genes._log import Log
from hope4genes._model.options import Options
from hope4genes._model.result import Result
from hope4genes._model.signature import Signature
from hope4genes._pipeline.calls import make_calls
from hope4genes._pipeline.coverage import coverage_table, with_status
from hope4genes._pipeline.evidence import RunEvidence
from hope4genes._pipeline.find_markers import open_matrix
from hope4genes._tasks.assays.evidence import JointEvidence
from hope4genes._tasks.assays.joint import NEEDS_GRADED, join, place
from hope4genes._tasks.run import as_classifier, provenance, run


def classify_assays(
    expressions: Mapping[Any, Any], signatures: Any, references: Any, options: Options
) -> Result:
    """`classify` for `{assay: expression}`, with `{assay: signature}` or `{assay: reference}`."""
    if (signatures is None) == (references is None):
        raise Hope4GenesError("Give each assay a signature or a reference=, but not both.")
    models = signatures if references is None else references
    if not expressions or not isinstance(models, Mapping) or set(models) != set(expressions):
        raise Hope4GenesError(
            f"A mapping of matrices is taken as several assays ({examples(expressions)}). Give a "
            "mapping with the same keys, of one signature or one reference for each. For a single "
            "matrix, pass a DataFrame."
        )
    if options.method not in (None, "graded") or not options.fits_cohort:
        raise Hope4GenesError(f"{NEEDS_GRADED} and the default center=.")
    log, evidences = Log(), {}
    for name, expression in expressions.items():
        signature, reference = (models[name], None) if references is None else (None, models[name])
        evidences[str(name)] = _run_one(str(name), expression, signature, reference, options, log)
    first = next(iter(evidences.values()))
    classes, samples = first.model.panel.classes, first.samples
    for evidence in evidences.values():
        samples = samples.append(evidence.samples[~evidence.samples.isin(samples)])
    assays = {name: place(name, found, classes, samples) for name, found in evidences.items()}
    _review_samples(evidences, samples, log)
    outcome, n_markers = join(list(assays.values()), len(samples), len(classes))
    calls, scores = make_calls(outcome, n_markers, classes, samples, options, log)
    coverages = {
        name: coverage_table(found.model.listed, found.model.dropped)
        for name, found in evidences.items()
    }
    record = provenance(first.model, options, log, references is not None)
    record["options"]["transform"] = "; ".join(
        f"{name}: {options.transform or found.model.preprocessing.transform}"
        for name, found in evidences.items()
    )
    record["options"]["assays"] = ", ".join(evidences)
    assert outcome.damping is not None
    joint = JointEvidence(assays, classes, samples, outcome.winner, outcome.second, outcome.damping)
    return Result(
        calls, scores, with_status(_joint_coverage(coverages), calls), record, _evidence=joint
    )


def _run_one(
    name: str, expression: Any, signature: Any, reference: Any, options: Options, log: Log
) -> RunEvidence:
    """Run one assay, with its name before each of its messages."""
    own = Log(quiet=True)
    try:
        # Centroids become markers.
        options = options if signature is None else replace(options, method="graded")
        classifier = as_classifier(signature, reference, options, own)
        if isinstance(classifier, Signature) and classifier._parents:
            own.note("Assays are joined class by class, so the tree's finest classes were used.")
            classifier = classifier._flattened()
        evidence = run(open_matrix(expression, options, own), classifier, options, own).evidence
    except Hope4GenesError as error:
        raise Hope4GenesError(f"{name}: {error}") from error
    log.repeat(own, name)
    log.files |= {f"{name} {what}": file for what, file in own.files.items()}
    return evidence


def _review_samples(evidences: dict[str, RunEvidence], samples: pd.Index, log: Log) -> None:
    if len(evidences) > 1 and len(samples) == sum(len(e.samples) for e in evidences.values()):
        log.warn("No sample name is in two assays, so none was joined. Use the same names in each.")
    for name, evidence in evidences.items():
        if len(lacking := samples[~samples.isin(evidence.samples)]):
            log.note(
                f"{name} lacks {counted(len(lacking), 'sample')}, called from the other assays: "
                f"{examples(lacking)}."
            )


def _joint_coverage(coverages: dict[str, pd.DataFrame]) -> pd.DataFrame:
    tables = [
        table.assign(dropped=[f"{name} {text}" if text else "" for text in table["dropped"]])
        for name, table in coverages.items()
    ]
    rules: dict[str, Any] = dict.fromkeys(tables[0].columns, "sum")
    rules["dropped"] = lambda texts: "; ".join(filter(None, texts))
    return pd.concat(tables).groupby(level=0, sort=False).agg(rules)
