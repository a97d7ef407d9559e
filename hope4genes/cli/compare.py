"""`hope4genes compare`."""

from typing import Any

import click

import hope4genes as h4g
from hope4genes.cli.options import flags, given, protect


@click.command()
@click.argument("first")
@click.argument("second")
@click.option("-o", "--output", metavar="FILE", help="The cross table. Default: stdout.")
@click.option("--plot", metavar="FILE", help="Draw it, as PNG, PDF or SVG.")
@click.option(
    "--numeric/--no-numeric",
    default=None,
    help="Whether SECOND is a measurement. By default it is detected.",
)
@click.option("--level", type=int, metavar="N", help="Take types of cell up to this level.")
@flags("seed")
def compare(first: str, second: str, output: str | None, plot: str | None, **options: Any) -> None:
    """Compare the classes in FIRST with those in SECOND, or with a number such as age.

    Each is a table of calls, or FILE:COLUMN. The classes may have any names.
    """
    from hope4genes._figures.files import check_picture, write_picture
    from hope4genes._io.write import check_output, write_table

    protect(output or "-", plot)
    check_output(output, "table")
    if plot is not None:
        check_picture(plot)
    found = h4g.compare(first, second, **given(options))
    if plot is not None:
        from hope4genes._figures.tables import draw_comparison

        write_picture(plot, draw_comparison, found)
    write_table(found.table, output)
    click.echo(repr(found).partition("\n")[0], err=True)
