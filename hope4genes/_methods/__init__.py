"""The methods. Each is the module of its name here, with a `METHOD` that subclasses `Method`.

Nothing else lists them: see docs/development.md.
"""

import pkgutil
from importlib import import_module

from hope4genes._errors import check_choice
from hope4genes._methods._base import Method

DEFAULT_METHOD = "graded"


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
