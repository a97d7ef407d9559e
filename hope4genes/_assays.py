"""Join the runs of several assays of the same samples into one outcome."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from hope4genes._data.options import Options
from hope4genes._decide.confidence import ceiling_of
from hope4genes._errors import Hope4GenesError, examples
from hope4genes._evidence import JointEvidence, RunEvidence
from hope4genes._log import Log
from hope4genes._methods._assays import Assay, join
from hope4genes._model.outcome import Outcome
from hope4genes._score import Run


def joined_assays(
    runs: Mapping[str, Run], options: Options, log: Log
) -> tuple[Outcome, JointEvidence]:
    """Return the outcome and the evidence of every sample that any assay has."""
    evidences = {name: run.evidence for name, run in runs.items()}
    first, *others = evidences.values()
    samples = first.samples
    for evidence in others:
        samples = samples.append(evidence.samples[~evidence.samples.isin(samples)])
    if others and len(samples) == sum(len(evidence.samples) for evidence in evidences.values()):
        log.say("assays_apart")

    classes = first.model.classes
    settings = options.record() | {"center": options.center_word}
    assays = []
    for name, run in runs.items():
        if others:
            _refuse_unlike(name, run.evidence, first, settings)
        lacking = samples[~samples.isin(run.evidence.samples)]
        if len(lacking):
            log.say("assay_lacks", assay=name, samples=lacking)
        sample_places = samples.get_indexer(run.evidence.samples)
        class_places = pd.Index(classes).get_indexer(run.evidence.model.classes)
        assays.append(Assay(run.outcome, sample_places, class_places))

    outcome = join(assays, len(samples), first.method.describe(settings).scores_are_shares)
    if outcome.confidence is not None:
        ceilings = [ceiling_of(evidence.model.card) for evidence in evidences.values()]
        outcome.confidence = outcome.confidence.clip(max=min(ceilings))
    pairs = np.column_stack([outcome.winner, outcome.second])
    return outcome, JointEvidence(evidences, classes, samples, pairs)


def _refuse_unlike(name: str, assay: RunEvidence, first: RunEvidence, settings: dict) -> None:
    """Stop unless this assay's scores can be added to the first one's."""
    if set(assay.model.classes) != set(first.model.classes):
        raise Hope4GenesError(
            f"{name} has the classes {examples(assay.model.classes)}, and the first assay "
            f"{examples(first.model.classes)}. Give every assay markers for the same classes."
        )
    score = assay.method.describe(settings).score
    if score != first.method.describe(settings).score or assay.model.is_tree:
        raise Hope4GenesError(
            f"{name}: its scores ({assay.model.method}: {score.lower()}) cannot be added to "
            "another assay's. Fit each reference by one method, on classes with no parents."
        )
