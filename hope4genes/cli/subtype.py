"""`hope4genes subtype`."""

from typing import Any

import click

import hope4genes as h4g
from hope4genes._data.options import names_of
from hope4genes.cli.options import flags, given, protect


@click.command()
@click.argument("expression")
@click.option("-o", "--output", metavar="FILE", help="TSV, CSV or xlsx. Default: stdout.")
@click.option("--report", metavar="FILE", help="Write the page of the patient or the cohort.")
@click.option("--report-on", metavar="NAME", help="Make the report the page of this one sample.")
@click.option("--home", metavar="NAME", help="The kind of cancer, if known, as in BRCA or lung.")
@flags("site", "transform", *names_of("read", "match"), "duplicates", "seed", "threads")
def subtype(
    expression: str, output: str | None, report: str | None, report_on: str | None, **options: Any
) -> None:
    """Find each tumour's kind of cancer, and its subtypes by every model for that kind.

    EXPRESSION holds bulk tumours, and may be - for stdin. If no sample has an origin, it exits
    with 3.
    """
    from hope4genes._io.write import check_output, write_table
    from hope4genes._views.subtypes import cohort_lines, patient_lines
    from hope4genes.cli.classify import check_report_flags
    from hope4genes.cli.terminal import is_read_by_a_person

    protect(output or "-", report)
    check_output(output, "table")
    check_report_flags(report, report_on)
    board = h4g.subtype(expression, **given(options))
    if report is not None:
        from hope4genes._report import write_report

        write_report(board, report, sample=report_on)
    if not is_read_by_a_person(output):
        write_table(board.calls, output)
    elif len(board.calls) > 1:
        click.echo(repr(board))
        click.echo("For every row and column, add -o FILE.\n", err=True)
    lines = patient_lines(board) if len(board.calls) == 1 else cohort_lines(board)
    click.echo("\n".join(lines), err=True)
    if board.calls["origin"].isna().all():
        raise click.exceptions.Exit(3)
