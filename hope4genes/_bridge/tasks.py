"""The tasks that start from R's input. R names them, and each returns plain data."""

import inspect
from collections.abc import Callable
from typing import Any

import pandas as pd

import hope4genes
from hope4genes._bridge.job import Ask
from hope4genes._bridge.remote import remote_expression
from hope4genes._bridge.results import flat_evaluation, flattened
from hope4genes._bridge.subtypes import flat_subtypes, restored_subtypes
from hope4genes._errors import Hope4GenesError
from hope4genes._io.catalogue import entry_for, named_entry
from hope4genes._io.r.wire import Matrix
from hope4genes._io.reference_file import from_bytes, to_bytes
from hope4genes._io.signatures.read import as_named_model, refuse_reading_options
from hope4genes._log import Log
from hope4genes._tasks.reference import Reference
from hope4genes._views.facts import commonest
from hope4genes._views.projection import scatter
from hope4genes._views.stacks import stacks

Message = dict[str, Any]


def expression_of(message: Message, ask: Ask) -> Any:
    """What `classify` takes, from R's description of a path, a table, a matrix or assays."""
    if "assays" in message:
        return {name: expression_of(part, ask) for name, part in message["assays"].items()}
    if "path" not in message:
        return remote_expression(message, ask)
    path = message["path"] if isinstance(message["path"], str) else list(message["path"])
    if message["layer"] is None:
        return path
    return hope4genes.read_expression(path, layer=message["layer"])


def classify(expression: Any, signature: Message | None, options: Message) -> Message:
    if "reference" in options:
        options["reference"] = _reference_of(options["reference"])
    files = options.pop("files", {})  # those that R has read itself
    result = _call(hope4genes.classify, expression, _signature_of(signature), **options)
    if files:
        result.provenance.setdefault("files", {}).update(files)
    return flattened(result)


def subtype(expression: Any, signature: None, options: Message) -> Message:
    files = options.pop("files", {})  # those that R has read itself
    board = _call(hope4genes.subtype, expression, **options)
    board.provenance["files"].update(files)
    return flat_subtypes(board)


def subtypes_report(board: Message, path: str) -> None:
    hope4genes.plot.report(restored_subtypes(**board), path)


def fit(expression: Any, signature: Message | None, options: Message) -> Message:
    signature = _signature_of(signature)
    return _reference_for_r(_call(hope4genes.fit_reference, expression, signature, **options))


def validate(expression: Any, signature: Message | None, options: Message) -> Message:
    labels, markers = options.pop("labels", None), _signature_of(signature)
    found = _call(hope4genes.cross_validate, expression, labels, markers, **options)
    evaluation = flat_evaluation(found.evaluation)
    return {"calls": found.calls, "evaluation": evaluation, "summary": found._in_words}


def fractions(expression: Any, signature: Message | None, options: Message) -> Message:
    if "reference" in options:
        options["reference"] = _reference_of(options["reference"])
    found = _call(hope4genes.estimate_fractions, expression, _signature_of(signature), **options)
    tables = {name: Matrix(getattr(found, name)) for name in ("fractions", "lower", "upper")}
    return {**tables, "fit": found.fit, "provenance": found.provenance}


def stacked(shares: pd.DataFrame, fit: Any) -> Message:
    view = stacks(shares, pd.Series(fit, shares.index))
    return view._asdict() | {"shares": Matrix(view.shares), "colors": pd.Series(view.colors)}


def project(expression: Any, signature: Message | None, options: Message) -> Message:
    reference = options.pop("reference", None)
    model = _signature_of(signature) if reference is None else _reference_of(reference)
    found = _call(hope4genes.project, expression, model, **options)
    return {"table": Matrix(found.astype(float)), **found.attrs}


def scattered(found: pd.DataFrame, path: Any, labels: Any, classes: Any) -> Message:
    view = scatter(found, [] if path is None else list(path), labels, classes)
    return view._asdict() | {"colors": pd.Series(view.colors)}


def evaluate(calls: pd.DataFrame, labels: Any) -> Message:
    return flat_evaluation(hope4genes.evaluate(calls, labels))


def compare(first: Any, second: Any, numeric: Any, seed: Any) -> Message:
    found = hope4genes.compare(first, second, numeric=numeric, seed=seed)
    return vars(found) | {"table": Matrix(found.table.astype(float)), "summary": found._figures()}


def commonest_part(table: pd.DataFrame, sizes: str | None) -> Message:
    part, note = commonest(table, sizes)
    return {"table": Matrix(part), "note": note}


def derive(expression: Any, signature: None, options: Message) -> Message:
    labels = options.pop("labels", None)
    derived = _call(hope4genes.derive_signature, expression, labels, **options)
    checked = derived.cross_validation
    return {
        "table": derived.to_frame(),
        "statistics": derived.statistics.reset_index(drop=True),
        "crossValidation": None if checked is None else flat_evaluation(checked),
    }


def read_signature(signature: Message, options: Message) -> Message:
    found = _call(hope4genes.read_signature, _signature_of(signature), **options)
    return {"table": found.to_frame(), "model": found._card.name or None}


def models(name: str | None, fetch: bool) -> pd.DataFrame:
    return hope4genes.models(name, fetch=fetch)


def option_names() -> list[str]:
    """The keywords that R may pass on. Dimnames stand in for `genes` and `samples`."""
    functions = "classify", "fit_reference", "cross_validate", "derive_signature", "read_signature"
    found = [inspect.getfullargspec(getattr(hope4genes, name)).kwonlyargs for name in functions]
    return sorted({name for names in found for name in names} - {"genes", "samples"})


def save(reference: bytes | str, path: str, **about: Any) -> None:
    _loaded(reference).save(path, **about)


def genes(reference: bytes | str) -> list[str]:
    return _loaded(reference).genes


def load(reference: bytes | str) -> Message:
    return _reference_for_r(_loaded(reference))


def dataset(name: str) -> Message:
    cohort = getattr(hope4genes.datasets, name)()
    if isinstance(cohort, hope4genes.datasets.Tumours):
        return {"expression": Matrix(cohort.expression), "clinical": cohort.clinical}
    classes = pd.CategoricalDtype(cohort.signature.classes)
    return {
        "expression": Matrix(cohort.expression),
        "labels": cohort.labels.astype(classes),
        "signature": cohort.signature.to_frame(),
        "trainExpression": Matrix(cohort.train_expression),
        "trainLabels": cohort.train_labels.astype(classes),
    }


def _call(function: Callable[..., Any], *arguments: Any, **options: Any) -> Any:
    known = inspect.signature(function).parameters
    for name in options:
        if name not in known:
            refuse_reading_options([name])
            raise Hope4GenesError(f"{name}= is not an option of this function. Leave it out.")
    return function(*arguments, **options)


def _signature_of(message: Message | None) -> Any:
    if message is None:
        return None
    if "assays" in message:
        return {name: _signature_of(part) for name, part in message["assays"].items()}
    for line in message.get("notes", ()):
        Log().say("from_r", line=line)
    if message.get("model"):
        return as_named_model(message["table"], named_entry(message["model"]))
    return message["path"] if "path" in message else message["table"]


def _reference_of(given: Any) -> Any:
    if entry_for(given):
        return given
    if isinstance(given, dict):
        return {name: _reference_of(part) for name, part in given.items()}
    return _loaded(given)


def _loaded(given: bytes | str) -> Reference:
    return (
        Reference(from_bytes(given))
        if isinstance(given, bytes)
        else hope4genes.load_reference(given)
    )


def _reference_for_r(reference: Reference) -> Message:
    return {"content": to_bytes(reference._model), "summary": repr(reference)}
