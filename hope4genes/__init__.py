"""Assign tumours, tissues and cells to classes from marker-gene signatures."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from hope4genes._errors import Hope4GenesError, Hope4GenesWarning
from hope4genes._version import __version__

if TYPE_CHECKING:
    from hope4genes import datasets as datasets
    from hope4genes import plot as plot
    from hope4genes import r as r
    from hope4genes._data.expression import Expression
    from hope4genes._data.result import Result
    from hope4genes._data.signature import Signature
    from hope4genes._data.subtypes import Subtypes
    from hope4genes._io.matrix.read import read_expression
    from hope4genes._io.signatures.read import read_signature
    from hope4genes._tasks.annotate import annotate
    from hope4genes._tasks.classify import classify
    from hope4genes._tasks.compare import Comparison, compare
    from hope4genes._tasks.cross_validate import cross_validate
    from hope4genes._tasks.derive import derive_signature
    from hope4genes._tasks.evaluate import Evaluation, evaluate
    from hope4genes._tasks.fit import fit_reference
    from hope4genes._tasks.fractions import estimate_fractions
    from hope4genes._tasks.models import models
    from hope4genes._tasks.project import project
    from hope4genes._tasks.reference import Reference, load_reference
    from hope4genes._tasks.subtype import subtype
    from hope4genes._views.prose import methods_text

__all__ = [
    "Comparison",
    "Evaluation",
    "Expression",
    "Hope4GenesError",
    "Hope4GenesWarning",
    "Reference",
    "Result",
    "Signature",
    "Subtypes",
    "__version__",
    "annotate",
    "classify",
    "compare",
    "cross_validate",
    "derive_signature",
    "estimate_fractions",
    "evaluate",
    "fit_reference",
    "load_reference",
    "methods_text",
    "models",
    "project",
    "read_expression",
    "read_signature",
    "subtype",
]

# Names load on first use, so that `hope4genes --help` does not wait for pandas.
_SUBMODULES = ("datasets", "plot", "r")
_HOMES = {
    "Comparison": "_tasks.compare",
    "Evaluation": "_tasks.evaluate",
    "Expression": "_data.expression",
    "Reference": "_tasks.reference",
    "Result": "_data.result",
    "Signature": "_data.signature",
    "Subtypes": "_data.subtypes",
    "annotate": "_tasks.annotate",
    "classify": "_tasks.classify",
    "compare": "_tasks.compare",
    "cross_validate": "_tasks.cross_validate",
    "derive_signature": "_tasks.derive",
    "estimate_fractions": "_tasks.fractions",
    "evaluate": "_tasks.evaluate",
    "fit_reference": "_tasks.fit",
    "load_reference": "_tasks.reference",
    "methods_text": "_views.prose",
    "models": "_tasks.models",
    "project": "_tasks.project",
    "read_expression": "_io.matrix.read",
    "read_signature": "_io.signatures.read",
    "subtype": "_tasks.subtype",
}


def __getattr__(name: str) -> Any:
    if name in _SUBMODULES:
        return import_module(f"{__name__}.{name}")
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    globals()[name] = getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)
    return globals()[name]


def __dir__() -> list[str]:
    return sorted([*__all__, *_SUBMODULES])
