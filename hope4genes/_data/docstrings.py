"""Fill docstrings from the tables of options and columns."""

import inspect
import textwrap
from typing import Any, TypeVar

from hope4genes._data.columns import COLUMNS
from hope4genes._data.options import DEFAULTS, OPTIONS

Documented = TypeVar("Documented")

_TYPES = {
    "whole": "int",
    "number": "float",
    "share": "float",
    "switch": "bool",
    "name": "str",
    "table": "path, Series, DataFrame or mapping",
    "names": "sequence of str",
}


def documented(thing: Documented) -> Documented:
    """Expand `{columns}`, and `{options}` to each option that the text does not describe itself."""
    target: Any = thing
    text = inspect.cleandoc(target.__doc__ or "")
    if "{options}" in text:
        names = [name for name in inspect.signature(target).parameters if name in OPTIONS]
        entries = (_entry(name) for name in names if f"\n{name} : " not in text)
        text = text.replace("{options}", "\n".join(entries))
    columns = (_indented(f"- `{name}`: {column.meaning}", "  ") for name, column in COLUMNS.items())
    target.__doc__ = text.replace("    {columns}", "\n".join(columns))
    return thing


def _entry(name: str) -> str:
    option, default = OPTIONS[name], DEFAULTS[name]
    words = ", ".join(f'"{word}"' for word in option.words)
    kinds = [_TYPES.get(option.kind), f"{{{words}}}" if words else None]
    ending = "optional" if default is None else f"default {default!r}".replace("'", '"')
    return f"{name} : {' or '.join(filter(None, kinds))}, {ending}\n{_indented(option.text)}"


def _indented(text: str, hanging: str = "") -> str:
    return textwrap.fill(text, 96, initial_indent="    ", subsequent_indent="    " + hanging)
