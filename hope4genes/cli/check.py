"""`hope4genes check`."""

from typing import Any

import click

from hope4genes._data.options import Options, names_of
from hope4genes.cli.options import flags, given, in_flag_spelling
from hope4genes.cli.signature_flags import filtered_signature, signature_flags


@click.command()
@click.argument("expression")
@click.argument("signature")
@signature_flags
@flags(*names_of("read", "match"))
@flags("method", "transform", "center", "batch", "database", "home", "duplicates")
@flags("min_markers", "on_missing_class")
def check(expression: str, signature: str, **options: Any) -> None:
    """Show how EXPRESSION and SIGNATURE are read and matched, without classifying.

    Exits with 2 if `classify` would refuse them.
    """
    from hope4genes._tasks.check import check_input

    markers = filtered_signature(signature, options)
    found = check_input(expression, markers, Options(**given(options)))
    notes = [f"Note: {line}" for line in found.log.decisions]
    notes += [f"Warning: {line}" for line in found.log.warnings]
    sections = ["\n".join(found.facts), "\n".join(map(in_flag_spelling, notes))]
    if found.coverage is not None:
        sections.append(found.coverage.reset_index().to_string(index=False))
    if any(sections):
        click.echo("\n\n".join(filter(None, sections)))
    if found.error is not None:
        raise found.error
