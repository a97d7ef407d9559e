"""`hope4genes fit`."""

from typing import Any

import click

import hope4genes as h4g
from hope4genes._data.options import names_of
from hope4genes.cli.options import flags, given, protect
from hope4genes.cli.signature_flags import filtered_signature, signature_flags


@click.command()
@click.argument("cohort")
@click.argument("signature", required=False)
@click.option("-o", "--output", metavar="FILE", required=True, help="Such as crc.h4g.")
@click.option("--labels", metavar="FILE", help="The cohort's known classes. Or FILE:COLUMN.")
@flags(*names_of("read", "match", "fit"))
@signature_flags
def fit(cohort: str, signature: str | None, output: str, **options: Any) -> None:
    """Learn a reference from COHORT, to classify later samples one at a time.

    With --labels and no SIGNATURE it learns a profile for each class, which works on other
    platforms too.
    """
    from hope4genes._io.atomic import check_writable

    protect(output)
    check_writable(output)
    markers = filtered_signature(signature, options)
    reference = h4g.fit_reference(cohort, markers, **given(options))
    reference.save(output)
    click.echo(f"Wrote {output}: {reference!r}", err=True)
