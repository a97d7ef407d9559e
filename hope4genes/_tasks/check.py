"""Read and match the input as `classify` would, without classifying."""

from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from hope4genes._data.expression import Expression
from hope4genes._data.options import Options
from hope4genes._errors import Hope4GenesError, counted
from hope4genes._fit import Plan, fitted_to
from hope4genes._log import Log
from hope4genes._model.model import Model
from hope4genes._model.scale import DESCRIPTIONS
from hope4genes._prepare.coverage import coverage_table
from hope4genes._prepare.data import prepare
from hope4genes._prepare.genes import find_markers, open_matrix
from hope4genes._tasks.load import load_model


@dataclass
class Findings:
    """As much as the input allowed, since that helps most after an error."""

    facts: list[str] = field(default_factory=list)
    log: Log = field(default_factory=lambda: Log(quiet=True))
    coverage: pd.DataFrame | None = None
    error: Hope4GenesError | None = None


def check_input(source: Any, signature: Any, options: Options) -> Findings:
    """What was found, and the error that `classify` would raise, if any."""
    findings = Findings()
    try:
        _inspect(source, signature, options, findings)
    except Hope4GenesError as error:
        findings.error = error
    return findings


def _plan_for(expression: Expression, model: Model, options: Options, log: Log) -> Plan:
    return fitted_to(model, prepare(expression, model, options, log), options, log)


def _inspect(source: Any, markers: Any, options: Options, findings: Findings) -> None:
    facts, log = findings.facts, findings.log
    model, options = load_model(markers, None, options, log)
    if model.is_fitted:
        plan = _plan_for(open_matrix(source, options, log), model, options, log)
        facts += [repr(plan.expression), repr(plan.model)]
        return
    signature = model.listed
    genes = signature._genes
    facts.append(f"Signature: {counted(len(signature), 'class')}, {counted(len(genes), 'gene')}")
    expression = open_matrix(source, options, log)
    dropped, columns = dict.fromkeys(genes, "absent"), ["listed", "matched"]
    try:
        found = _plan_for(expression, model, options, log)
        expression, dropped = found.expression, found.model.dropped
        columns += ["used", "absent", "constant", "all_missing"]
        facts.append(f"Values: {DESCRIPTIONS[found.loader.scale.transform]}")
    except Hope4GenesError:
        with suppress(Hope4GenesError):
            expression, rows = find_markers(expression, genes, options, log)
            dropped = {gene: "absent" for gene in genes if gene not in rows}
        raise
    finally:
        n_genes, n_samples = expression.shape
        facts.insert(0, f"Expression: {counted(n_genes, 'gene')}, {counted(n_samples, 'sample')}")
        findings.coverage = coverage_table(signature, dropped)[columns]
