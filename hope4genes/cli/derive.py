"""`hope4genes derive`."""

from typing import Any

import click

import hope4genes as h4g
from hope4genes.cli.options import flags, given, protect

_WHOLE: dict[str, Any] = {"type": int, "metavar": "N"}


@click.command()
@click.argument("expression")
@click.argument("labels")
@click.option("-o", "--output", metavar="FILE", help="The signature. Default: stdout.")
@click.option("--statistics", metavar="FILE", help="Also write each marker's t, p-value and FDR.")
@click.option("--top", **_WHOLE, help="The most markers that a class gets. Default: 50.")
@click.option("--max-fdr", type=float, metavar="X", help="A marker must reach it. Default: 0.05.")
@click.option("--min-markers", **_WHOLE, help="Fill a class up to this many. Default: 10.")
@click.option("--folds", **_WHOLE, help="Cross-validate, picking the genes anew in each fold.")
@flags(
    *("transform", "samples_in", "layer", "use_raw", "sheet", "decimal", "duplicates"),
    *("value_columns", "gene_column", "gene_map", "seed", "threads"),
)
def derive(
    expression: str, labels: str, output: str | None, statistics: str | None, **options: Any
) -> None:
    """Find marker genes for the classes that LABELS gives to the samples of EXPRESSION."""
    from hope4genes._io.write import check_output, write_signature, write_table

    protect(output or "-", statistics)
    check_output(output, "signature")
    check_output(statistics, "table")
    signature = h4g.derive_signature(expression, labels, **given(options))
    if statistics is not None:
        write_table(signature.statistics, statistics)
    write_signature(signature, output)
    click.echo(repr(signature), err=True)
    if signature.cross_validation is not None:
        click.echo(
            f"Held out in {options['folds']} folds. {signature.cross_validation!r}", err=True
        )
