"""`hope4genes validate`."""

from typing import Any

import click

import hope4genes as h4g
from hope4genes._data.options import names_of
from hope4genes.cli.options import flags, given, protect, study_flag, with_studies
from hope4genes.cli.signature_flags import filtered_signature, signature_flags


@click.command()
@click.argument("cohort")
@click.argument("signature", required=False)
@click.option("--labels", metavar="FILE", required=True, help="Known classes. Or FILE:COLUMN.")
@click.option("--groups", metavar="FILE", help="Donors or studies, each held out whole.")
@study_flag
@click.option("--folds", type=int, metavar="N", help="Default: 5, or the groups if 10 or fewer.")
@click.option("-o", "--output", metavar="FILE", help="The held-out calls. Default: stdout.")
@flags(
    "n_genes",
    "method",
    "transform",
    "adapt",
    *names_of("read", "match"),
    "duplicates",
    "min_markers",
)
@flags("on_missing_class", "use_weights", "seed", "threads", "max_fit_samples")
@signature_flags
def validate(cohort: str, signature: str | None, output: str | None, **options: Any) -> None:
    """Cross-validate the reference that `fit` would learn from COHORT."""
    from hope4genes._io.write import check_output, write_calls

    protect(output or "-")
    check_output(output)
    markers = filtered_signature(signature, options)
    found = h4g.cross_validate(with_studies(cohort, options), signature=markers, **given(options))
    write_calls(found.calls, output)
    click.echo(repr(found), err=True)
