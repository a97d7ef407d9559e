"""One call from several assays of the same samples."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from hope4genes._data.levels import with_levels
from hope4genes._data.options import Options
from hope4genes._data.result import Result
from hope4genes._data.signature import Signature
from hope4genes._decide.calls import make_calls
from hope4genes._errors import Hope4GenesError, examples
from hope4genes._evidence import JointEvidence
from hope4genes._log import Log
from hope4genes._methods import DEFAULT_METHOD
from hope4genes._methods._assays import Assay, join
from hope4genes._model.model import Model
from hope4genes._prepare.coverage import with_status
from hope4genes._prepare.genes import open_matrix
from hope4genes._route import Applied, run
from hope4genes._tasks.classifier import as_classifier
from hope4genes._tasks.results import coverage_of, provenance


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
    log, classifiers, runs = Log(), [], dict[str, Applied]()
    are_several = len(expressions) > 1
    if are_several and references is None and options.method is None:
        options = replace(options, method=DEFAULT_METHOD)  # so that all give probabilities
    for name, expression in expressions.items():
        signature, reference = (models[name], None) if references is None else (None, models[name])
        try:
            classifier = as_classifier(signature, reference, options, own := Log(quiet=True))
            if are_several and isinstance(classifier, Signature) and classifier._parents:
                own.say("flattened")
                classifier = classifier._flattened()
            runs[str(name)] = run(open_matrix(expression, options, own), classifier, options, own)
        except Hope4GenesError as error:
            raise Hope4GenesError(f"{name}: {error}") from error
        classifiers.append(classifier)
        log.repeat(own, str(name))
        log.files |= {f"{name} {what}": file for what, file in own.files.items()}
    return _joined(runs, classifiers[0], options, log)


def _joined(
    runs: dict[str, Applied], classifier: Signature | Model, options: Options, log: Log
) -> Result:
    evidences = {name: applied.evidence for name, applied in runs.items()}
    first, *others = evidences.values()
    classes, samples = first.model.classes, first.samples
    for evidence in others:
        samples = samples.append(evidence.samples[~evidence.samples.isin(samples)])
    if others and len(samples) == sum(len(own.samples) for own in evidences.values()):
        log.say("assays_apart")
    settings, assays = options.record() | {"center": options.center_word}, []
    about = first.method.describe(settings)
    for name, (outcome, evidence, *_) in runs.items():
        if set(own := evidence.model.classes) != set(classes):
            raise Hope4GenesError(
                f"{name} has the classes {examples(own)}, and the first assay {examples(classes)}. "
                "Give every assay markers for the same classes."
            )
        if (score := evidence.method.describe(settings).score) != about.score or (
            others and evidence.model.parents.max() >= 0
        ):
            raise Hope4GenesError(
                f"{name}: its scores ({evidence.model.method}: {score.lower()}) cannot be added to "
                "another assay's. Fit each reference by one method, on classes with no parents."
            )
        if len(lacking := samples[~samples.isin(evidence.samples)]):
            log.say("assay_lacks", assay=name, samples=lacking)
        places = samples.get_indexer(evidence.samples), pd.Index(classes).get_indexer(own)
        assays.append(Assay(outcome, *places))
    outcome = join(assays, len(samples), about.scores_are_shares)
    calls, scores = make_calls(outcome, classes, samples, options, log)
    calls = with_levels(calls, first.model.parents)
    record = provenance(first.model, classifier, len(calls), options, log)
    transforms = (f"{name}: {own.model.scale.transform}" for name, own in evidences.items())
    record["options"] |= {"transform": "; ".join(transforms), "assays": ", ".join(evidences)}
    tables = [coverage_of(own.model) for own in evidences.values()]
    for name, table in zip(evidences, tables, strict=True):
        table["dropped"] = [f"{name} {text}" if text else "" for text in table["dropped"]]
    rules: dict[str, Any] = dict.fromkeys(tables[0].columns, "sum")
    rules["dropped"] = lambda texts: "; ".join(filter(None, texts))
    coverage = pd.concat(tables).groupby(level=0, sort=False).agg(rules)
    joint = JointEvidence(evidences, classes, samples, np.c_[outcome.winner, outcome.second])
    return Result(calls, scores, with_status(coverage, calls, first.model), record, _evidence=joint)
