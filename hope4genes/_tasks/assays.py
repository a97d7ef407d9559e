"""One call from several assays of the same samples.

Each assay has its own graded network. Their evidence is taken as independent, so the logits add.
A temperature is the root of a mean lead, so the squares of the temperatures add too.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from hope4genes._errors import Hope4GenesError, counted, examples
from hope4genes._log import Log
from hope4genes._methods.graded import Graded, upper_tail, with_doubt
from hope4genes._methods.protocol import Outcome
from hope4genes._model.markers import Markers
from hope4genes._model.options import Options
from hope4genes._model.result import Result
from hope4genes._pipeline.assess import assess
from hope4genes._pipeline.coverage import coverage_table
from hope4genes._pipeline.evidence import Evidence
from hope4genes._tasks.run import provenance, run

_NEEDS_GRADED = 'Several assays are joined by their probabilities, which needs method="graded"'


@dataclass(frozen=True)
class _Assay:
    """One assay's samples that have evidence, set among all samples and the common class order."""

    evidence: Evidence
    method: Graded
    markers: Markers
    samples: np.ndarray  # each one's position among all samples; -1 if R has dropped its row
    own_class: np.ndarray  # each common class's position in this assay
    strengths: np.ndarray

    @property
    def temperature(self) -> float:
        return float(self.method.model.learned["temperature"])

    def row(self, sample: int) -> np.ndarray:
        """The sample's row here, as an array that is empty if it lacks this assay."""
        return np.flatnonzero(self.samples == sample)


def classify_assays(
    expressions: Mapping[Any, Any], signatures: Any, references: Any, options: Options
) -> Result:
    """`classify` for `{assay: expression}`, with `{assay: signature}` or `{assay: reference}`."""
    models = signatures if references is None else references
    if not expressions or not isinstance(models, Mapping) or set(models) != set(expressions):
        raise Hope4GenesError(
            f"A mapping of matrices is taken as several assays ({examples(expressions)}). Give a "
            "mapping with the same keys, of one signature or one reference for each. For a single "
            "matrix, pass a DataFrame."
        )
    if options.method not in (None, "graded") or options.center not in (None, "cohort"):
        raise Hope4GenesError(f"{_NEEDS_GRADED} and the default center=.")
    log, evidences = Log(), {}
    for name, expression in expressions.items():
        signature, reference = (models[name], None) if references is None else (None, models[name])
        evidences[str(name)] = _run_one(str(name), expression, signature, reference, options, log)
    first = next(iter(evidences.values()))
    classes, samples = first.reference._model.panel.classes, first.samples
    for evidence in evidences.values():
        samples = samples.append(evidence.samples[~evidence.samples.isin(samples)])
    assays = {name: _place(name, found, classes, samples) for name, found in evidences.items()}
    _review_samples(evidences, samples, log)
    outcome = _join(list(assays.values()), len(samples), len(classes))
    calls, scores = assess(outcome, classes, samples, options, log)
    coverages = {
        name: coverage_table(found.reference.signature, found.reference._model.dropped)
        for name, found in evidences.items()
    }
    record = provenance(first.reference, options, log, references is not None)
    record["options"]["transform"] = "; ".join(
        f"{name}: {options.transform or found.reference.transform}"
        for name, found in evidences.items()
    )
    record["options"]["assays"] = ", ".join(evidences)
    joint = _JointEvidence(assays, classes, samples, outcome["winner"], outcome["second"])
    return Result(calls, scores, _joint_coverage(coverages), record, _evidence=joint)


def _run_one(
    name: str, expression: Any, signature: Any, reference: Any, options: Options, log: Log
) -> Evidence:
    """Run one assay, with its name before each of its messages."""
    own = Log(quiet=True)
    try:
        evidence = run(expression, signature, reference, options, own).evidence
    except Hope4GenesError as error:
        raise Hope4GenesError(f"{name}: {error}") from error
    log.repeat(own.decisions, own.warnings, f"{name}: ")
    return evidence


def _place(name: str, evidence: Evidence, classes: tuple[str, ...], samples: pd.Index) -> _Assay:
    method, own = evidence.method, evidence.reference._model.panel.classes
    if not isinstance(method, Graded):
        raise Hope4GenesError(f"{name}: {_NEEDS_GRADED}. Fit its reference again.")
    if set(own) != set(classes):
        raise Hope4GenesError(
            f"{name} has the classes {examples(own)}, and the first assay {examples(classes)}. "
            "Give every assay markers for the same classes."
        )
    markers = evidence.store.take(np.arange(len(evidence.samples)))
    strengths = method.strengths(markers)
    usable = np.flatnonzero(markers.informative & (strengths > -np.inf).any(axis=1))
    markers, own_class = markers.take(usable), pd.Index(own).get_indexer(classes)
    places = samples.get_indexer(evidence.samples[usable])
    return _Assay(evidence, method, markers, places, own_class, strengths[usable][:, own_class])


def _review_samples(evidences: dict[str, Evidence], samples: pd.Index, log: Log) -> None:
    if len(evidences) > 1 and len(samples) == sum(len(e.samples) for e in evidences.values()):
        log.warn("No sample name is in two assays, so none was joined. Use the same names in each.")
    for name, evidence in evidences.items():
        if len(lacking := samples[~samples.isin(evidence.samples)]):
            log.note(
                f"{name} lacks {counted(len(lacking), 'sample')}, called from the other assays: "
                f"{examples(lacking)}."
            )


def _join(assays: list[_Assay], n: int, p: int) -> Outcome:
    from hope4genes._kernels.graded import softmax
    from hope4genes._kernels.rows import top_two

    strengths, running, squares = np.zeros((n, p)), np.zeros((n, p), bool), np.zeros((n, 1))
    for assay in assays:
        # An assay that saw no marker of a class ranks it last, and does not rule it out.
        seen = assay.strengths > -np.inf
        last = np.where(seen, assay.strengths, np.inf).min(axis=1, keepdims=True)
        strengths[assay.samples] += np.where(seen, assay.strengths, last)
        running[assay.samples] |= seen
        squares[assay.samples] += assay.temperature**2
    strengths[~running] = -np.inf
    winner, second = top_two(strengths)
    shares, _ = softmax(strengths / np.sqrt(np.maximum(squares, 1)), 1.0)
    _, log_sums = softmax(strengths, 1.0)
    scores = with_doubt(
        shares, running, min(float(a.method.model.learned["doubt"]) for a in assays)
    )
    # Independent sums add their means, variances and third cumulants.
    sums, detected, tested = np.zeros((4, n)), np.zeros(n, np.int64), np.zeros(n)
    for assay in assays:
        found = assay.method.test(assay.markers, assay.own_class[winner[assay.samples]])[:4]
        sums[:, assay.samples] += np.nan_to_num(found)
        tested[assay.samples] += ~np.isnan(found[0])
        detected[assay.samples] += assay.markers.detected
    tested[tested == 0] = np.nan
    score, skew = sums[0] / tested**0.5, sums[1] / tested**1.5
    return {
        "winner": winner,
        "second": second,
        "scores": scores,
        "confidence": scores[np.arange(n), winner],
        "energy": -log_sums,
        "statistic": np.nan_to_num(score),
        "p_value": np.minimum(1, running.sum(axis=1) * upper_tail(score, skew, sums[2])),
        "novelty": -sums[3] / tested,
        "n_markers": detected,
        "informative": running.any(axis=1),
    }


def _joint_coverage(coverages: dict[str, pd.DataFrame]) -> pd.DataFrame:
    tables = [
        table.assign(dropped=[f"{name} {text}" if text else "" for text in table["dropped"]])
        for name, table in coverages.items()
    ]
    rules: dict[str, Any] = dict.fromkeys(tables[0].columns, "sum")
    rules["dropped"] = lambda texts: "; ".join(filter(None, texts))
    return pd.concat(tables).groupby(level=0, sort=False).agg(rules)


@dataclass(frozen=True)
class _JointEvidence:
    """The assays' evidence side by side, each gene named `assay:gene`."""

    assays: dict[str, _Assay]
    classes: tuple[str, ...]
    samples: pd.Index
    winner: np.ndarray
    second: np.ndarray

    def markers(self) -> pd.DataFrame:
        table = self._stacked(lambda assay: assay.evidence.markers().set_index("gene"))
        order = np.argsort(pd.Index(self.classes).get_indexer(table["class"]), kind="stable")
        return table.iloc[order].reset_index()

    def standardised(self, samples: np.ndarray) -> pd.DataFrame:
        def of(assay: _Assay) -> pd.DataFrame:
            places = assay.evidence.samples.get_indexer(self.samples[samples])
            table = assay.evidence.standardised(np.unique(places[places >= 0]))
            return table.reindex(columns=self.samples[samples])

        return self._stacked(of)

    def explain(self, sample: int) -> pd.DataFrame:
        pair = int(self.winner[sample]), int(self.second[sample])
        tables, baseline = {}, 0.0
        rows = {name: row for name, assay in self.assays.items() if len(row := assay.row(sample))}
        temperature = np.sqrt(sum(self.assays[name].temperature ** 2 for name in rows))
        for name, row in rows.items():
            assay = self.assays[name]
            markers, own = assay.markers.take(row), assay.own_class[list(pair)]
            odds = assay.strengths[row[0]] / temperature
            odds = np.maximum(odds, odds[odds > -np.inf].min())
            found = assay.method.compare(markers, int(own[0]), int(own[1]))
            table = assay.evidence.tabulate(markers, found).iloc[:-1].copy()
            table["contribution"] *= assay.temperature / temperature
            baseline += odds[pair[0]] - odds[pair[1]] - table["contribution"].sum()
            tables[name] = table
        table = _prefixed(tables).sort_values("contribution", ascending=False, kind="stable")
        table.loc["baseline"] = ["", np.nan, baseline]
        winner, runner_up = (self.classes[c] if c >= 0 else None for c in pair)
        table.attrs = {
            "winner": winner,
            "runner_up": runner_up,
            "lead": table["contribution"].sum(),
        }
        return table

    def null_energies(self, sample: int) -> np.ndarray:
        return next(iter(self.assays.values())).evidence.null_energies(sample)

    def trajectory(self, sample: int) -> pd.DataFrame:
        return next(iter(self.assays.values())).evidence.trajectory(sample)

    def _stacked(self, table_of: Callable[[_Assay], pd.DataFrame]) -> pd.DataFrame:
        return _prefixed({name: table_of(assay) for name, assay in self.assays.items()})


def _prefixed(tables: dict[str, pd.DataFrame]) -> pd.DataFrame:
    return pd.concat(
        [table.add_prefix(f"{name}:", axis=0) for name, table in tables.items()]
    ).rename_axis("gene")
