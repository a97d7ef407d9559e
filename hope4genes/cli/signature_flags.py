"""The options of `read_signature` as flags, for each command that takes a SIGNATURE."""

from typing import Any

import click

import hope4genes as h4g
from hope4genes._errors import Hope4GenesError
from hope4genes.cli.options import Command

_FLAGS: dict[str, tuple[dict[str, Any], str]] = {
    "classes": ({"metavar": "A,B", "multiple": True}, "Keep only these classes of the signature."),
    "tissue": (
        {"metavar": "NAME", "multiple": True},
        "Keep this tissue of a database. Repeatable.",
    ),
    "species": ({"type": click.Choice(["human", "mouse"])}, "Keep this species of a database."),
    "top": ({"type": int, "metavar": "N"}, "Keep each class's N markers of largest weight."),
    "columns": ({"metavar": "GENES,CLASSES"}, "The signature's headings, and any of directions."),
    "format": ({"metavar": "NAME"}, "Its layout: long, wide, gmt, gmx, genepattern or centroids."),
    "signature-sheet": ({"metavar": "NAME"}, "Its sheet in a workbook."),
}


def signature_flags(command: Command) -> Command:
    """Add the flags to a command, which passes its options through `filtered_signature`."""
    for name, (settings, text) in reversed(_FLAGS.items()):
        command = click.option(f"--{name}", help=text, **settings)(command)
    return command


def filtered_signature(path: str | None, options: dict[str, Any]) -> Any:
    """The signature to hand on. The flags are taken out of `options`."""
    given = {name: options.pop(name.replace("-", "_")) for name in _FLAGS}
    filters = {name: value for name, value in given.items() if value not in (None, ())}
    if not filters:
        return path
    if path is None:
        raise Hope4GenesError(f"--{next(iter(filters))} filters a SIGNATURE, and none was given.")
    if len(filters.get("classes", ())) == 1:  # given several times, a name may hold a comma
        filters["classes"] = filters["classes"][0].split(",")
    return h4g.read_signature(path, sheet=filters.pop("signature-sheet", None), **filters)
