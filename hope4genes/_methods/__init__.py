"""The methods. Each is the module of its name here, with a `METHOD` that subclasses `Method`.

Nothing else lists them: see docs/development.md.
"""

import pkgutil
from importlib import import_module

from hope4genes._errors import check_choice
from hope4genes._methods._base import Method
from hope4genes._model.centroids import Centroids
from hope4genes._model.signature import Signature

DEFAULT_METHOD = "graded"


def method_for(signature: Signature, given: str | None) -> str:
    """The method that was asked for, or else the default for this kind of signature."""
    if signature._parents and given in (None, DEFAULT_METHOD):
        return "tree"
    if given is not None or not isinstance(signature, Centroids):
        return DEFAULT_METHOD if given is None else given
    return "profile" if signature.are_absolute else "centroid"


def method_names() -> list[str]:
    """Every method's name."""
    return [found.name for found in pkgutil.iter_modules(__path__) if found.name[0] != "_"]


def method_named(name: str) -> type[Method]:
    """The method, which is loaded on first use."""
    if not isinstance(name, str) or name not in _LOADED:
        check_choice("method", name, method_names())
        _LOADED[name] = import_module(f"{__name__}.{name}").METHOD
    return _LOADED[name]


_LOADED: dict[str, type[Method]] = {}
