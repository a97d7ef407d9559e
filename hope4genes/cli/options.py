"""Each option of `classify` as a flag. A flag that is not given leaves the function's default."""

import re
import shlex
from collections.abc import Callable
from typing import Any, TypeVar

import click

from hope4genes._data.options import DEFAULTS, OPTIONS, Option
from hope4genes._io.guard import writing_to

Command = TypeVar("Command", bound=Callable[..., Any])

# Only an array needs its names given, and the command line takes none.
ALL = tuple(name for name, option in OPTIONS.items() if option.kind != "names")
_SPELLED = (*ALL, "reference", "labels", "classes", "tissue", "species", "top", "folds", "groups")
_SPELLED += ("groupby", "numeric", "columns", "format", "path")
_ARGUMENT = re.compile(rf"(?<![\w-])({'|'.join(_SPELLED)})=(?:\"([^\"]*)\"|(True)|(\d+))?")


def flags(*names: str) -> Callable[[Command], Command]:
    """Add these options of `classify` to a command. Pass their values through `given`."""

    def decorate(command: Command) -> Command:
        for name in (name for name in reversed(names) if name in ALL):
            option, default, flag = OPTIONS[name], DEFAULTS[name], "--" + name.replace("_", "-")
            text = option.text
            if default is True:
                flag, text = f"{flag}/--no-{flag[2:]}", f"{text} Default: yes."
            elif name in ("database", "use_raw"):
                flag = f"{flag}/--no-{flag[2:]}"
            elif default:
                text = f"{text} Default: {default}."
            add = click.option(flag, name, default=None, help=text, **_settings(option))
            command = add(command)
        return command

    return decorate


def _settings(option: Option) -> dict[str, Any]:
    if option.kind == "choice":
        return {"type": click.Choice(option.words)}
    if option.kind == "whole" and option.words:
        metavar = "|".join(["N", *option.words])
        return {
            "type": lambda text: text if text in option.words else int(text),
            "metavar": metavar,
        }
    by_kind: dict[str, dict[str, Any]] = {
        "whole": {"type": int, "metavar": "N"},
        "number": {"type": float, "metavar": "X"},
        "share": {"type": float, "metavar": "X"},
        "switch": {"is_flag": True},
        "name": {"metavar": "NAME"},
        "table": {"metavar": "|".join([*option.words, "FILE"])},
    }
    return by_kind[option.kind]


study_flag = click.option(
    "--study", nargs=2, multiple=True, metavar="MATRIX LABELS", help="Another study. Repeatable."
)


def with_studies(cohort: str, options: dict[str, Any]) -> Any:
    """The cohort, or all studies by their files. The option of labels then becomes theirs."""
    if not (others := options.pop("study")):
        return cohort
    options["labels"] = {cohort: options["labels"], **dict(others)}
    return {path: path for path in options["labels"]}


def given(options: dict[str, Any]) -> dict[str, Any]:
    """The options that the user set."""
    return {name: value for name, value in options.items() if value is not None}


def protect(*outputs: str | None) -> None:
    """From now on, refuse to read a file that the command is to write. "-" is stdout."""
    click.get_current_context().with_resource(writing_to(outputs))


def in_flag_spelling(message: str) -> str:
    """Rewrite `on_missing_class="drop"` as `--on-missing-class drop`, and so on."""

    def flag(match: re.Match[str]) -> str:
        value = match[2] or match[4] or ""
        return f"--{match[1].replace('_', '-')} {value and shlex.quote(value)}".rstrip()

    message = message.replace(" of read_signature", "").replace("use_raw=False", "--no-use-raw")
    return _ARGUMENT.sub(flag, message).replace("hope4genes.models()", "`hope4genes models`")
