"""`hope4genes fractions`."""

from typing import Any

import click

import hope4genes as h4g
from hope4genes._data.options import names_of
from hope4genes.cli.options import flags, given, protect
from hope4genes.cli.signature_flags import filtered_signature, signature_flags


@click.command()
@click.argument("expression")
@click.argument("profiles", required=False)
@click.option("-o", "--output", metavar="FILE", help="TSV, CSV or xlsx. Default: stdout.")
@click.option("--reference", metavar="FILE", help="From `fit --labels`, in place of PROFILES.")
@click.option("--intervals", is_flag=True, help="Add each share's lower and upper bound.")
@click.option("--plot", metavar="FILE", help="Draw stacked bars, as PNG, PDF or SVG.")
@flags("transform", *names_of("read", "match"), "duplicates", "threads", "block_size")
@signature_flags
def fractions(
    expression: str,
    profiles: str | None,
    output: str | None,
    intervals: bool,
    plot: str | None,
    **options: Any,
) -> None:
    """Estimate each class's share of the RNA in each sample of EXPRESSION.

    PROFILES is a table of each class's absolute expression. These are shares of RNA, not of cells.
    """
    import pandas as pd

    from hope4genes._figures.files import check_picture, write_picture
    from hope4genes._io.write import check_output, write_table

    protect(output or "-", plot)
    check_output(output, "table")
    if plot is not None:
        check_picture(plot)
    table = filtered_signature(profiles, options)
    found = h4g.estimate_fractions(expression, table, **given(options))
    bounds = [found.lower.add_suffix(" lower"), found.upper.add_suffix(" upper")] * intervals
    if plot is not None:
        from hope4genes._figures.fractions import draw_fractions

        write_picture(plot, draw_fractions, found)
    write_table(pd.concat([found.fractions, found.fit, *bounds], axis=1), output)
    click.echo(repr(found), err=True)
