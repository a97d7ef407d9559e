"""`hope4genes fit`."""

import inspect
from typing import Any

import click

import hope4genes as h4g
from hope4genes._data.options import names_of
from hope4genes.cli.options import flags, given, protect, study_flag, with_studies
from hope4genes.cli.signature_flags import filtered_signature, signature_flags


@click.command()
@click.argument("cohort")
@click.argument("signature", required=False)
@click.option("-o", "--output", metavar="FILE", required=True, help="Such as crc.h4g.")
@click.option("--labels", metavar="FILE", help="The cohort's known classes. Or FILE:COLUMN.")
@click.option("--groups", metavar="FILE", help="Each sample's study. Or FILE:COLUMN.")
@study_flag
@click.option("--name", metavar="TEXT", help="What results are to call the model.")
@click.option("--version", metavar="TEXT", help="The model's version.")
@click.option("--citation", metavar="TEXT", help="What its users are to cite.")
@click.option("--validate", is_flag=True, help="Cross-validate it, and keep the figures with it.")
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
    about = {name: options.pop(name) for name in ("name", "version", "citation")}
    validates, studies = options.pop("validate"), with_studies(cohort, options)
    reference = h4g.fit_reference(studies, markers, **(chosen := given(options)))
    if validates:
        known = inspect.signature(h4g.cross_validate).parameters
        if unknown := sorted(chosen.keys() - known.keys()):
            raise h4g.Hope4GenesError(f"--validate cannot test {unknown[0]}=. Leave one out.")
        labels = chosen.pop("labels", None)
        about["validation"] = h4g.cross_validate(studies, labels, markers, **chosen)
        click.echo(repr(about["validation"]), err=True)
    reference.save(output, **about)
    click.echo(f"Wrote {output}: {reference!r}", err=True)
