"""`hope4genes classify`."""

from contextlib import ExitStack
from typing import Any

import click

import hope4genes as h4g
from hope4genes._data.options import Options
from hope4genes.cli.options import ALL, flags, given, protect
from hope4genes.cli.signature_flags import filtered_signature, signature_flags
from hope4genes.cli.summary import SummarisedCommand, conclude


@click.command(cls=SummarisedCommand)
@click.argument("expression")
@click.argument("signature", required=False)
@click.option(
    "-o", "--output", metavar="FILE", help="TSV, CSV, xlsx, CLS or h5ad. Default: stdout."
)
@click.option("--scores", metavar="FILE", help="Also write each sample's score for each class.")
@click.option("--reference", metavar="FILE", help="From `fit`, in place of SIGNATURE.")
@click.option(
    "--labels", metavar="FILE", help="Known classes, to report the accuracy. Or FILE:COLUMN."
)
@click.option("--groupby", metavar="FILE", help="Clusters, to call each too. Or FILE:COLUMN.")
@click.option("--report", metavar="FILE", help="Write a self-contained HTML report.")
@click.option("--report-on", metavar="NAME", help="Make the report the page of this one sample.")
@click.option("--methods-text", metavar="FILE", help="Write the paragraph for a paper's methods.")
@click.option("--summary", metavar="FILE", help="Write the run's counts and messages as JSON.")
@click.option(
    "--strict",
    is_flag=True,
    help="Exit with 3 on a warning that you can mend, or a sample with no call.",
)
@click.option("--scheduler", metavar="ADDRESS", help="Run a h5ad or Zarr on this Dask cluster.")
@flags(*(name for name in ALL if name != "n_genes"))
@signature_flags
def classify(
    expression: str,
    signature: str | None,
    output: str | None,
    scores: str | None,
    reference: str | None,
    labels: str | None,
    groupby: str | None,
    report: str | None,
    report_on: str | None,
    methods_text: str | None,
    summary: str | None,
    strict: bool,
    scheduler: str | None,
    **options: Any,
) -> None:
    """Assign each sample of EXPRESSION to a class of SIGNATURE.

    SIGNATURE is a file, or a name from `hope4genes models`. EXPRESSION may be - for stdin. If no
    sample gets a call, it exits with 3.
    """
    from hope4genes._io.atomic import check_writable
    from hope4genes._io.write import check_output, write_calls, write_table, write_text
    from hope4genes._tasks.classify import classify_labelled
    from hope4genes._tasks.groups import call_groups
    from hope4genes.cli.terminal import gist_of, is_read_by_a_person, notes_held, show_calls

    protect(output or "-", report, scores, methods_text, summary)
    is_h5ad = output is not None and output.lower().endswith(".h5ad")
    check_output(output, "cells" if is_h5ad else "calls")
    check_output(scores, "table")
    check_output(methods_text, "text")
    if summary is not None:
        check_writable(summary)
    check_report_flags(report, report_on)
    markers = filtered_signature(signature, options)
    with ExitStack() as stack:
        unsaid = stack.enter_context(notes_held())
        if scheduler is not None:
            from hope4genes._io.cells import joined_cluster

            stack.enter_context(joined_cluster(scheduler))
        settings = Options(**given(options))
        result, known, groups, matrix = classify_labelled(
            expression, markers, reference, settings, labels, groupby
        )
        unsaid |= result._unprinted_notes()
        found = None if groups is None else call_groups(result, groups)
    evaluation = None if known is None else h4g.evaluate(result, known)
    if report is not None:
        from hope4genes._io.cells.obs import embedding_in
        from hope4genes._report import write_report

        write_report(result, report, known, report_on, groups, embedding_in(expression))
    if scores is not None:
        write_table(result.scores.rename_axis("sample"), scores)
    if methods_text is not None:
        write_text(h4g.methods_text(result) + "\n", methods_text)
    if output is not None and is_h5ad:
        from hope4genes._tasks.annotated_file import write_annotated

        write_annotated(output, matrix, result, groupby, groups, found)
    elif is_read_by_a_person(output):
        show_calls(result)
    else:
        write_calls(result.calls.assign(**({} if found is None else found.by_sample())), output)
    click.echo(gist_of(result), err=True)
    if found is not None:
        click.echo(found.summary(), err=True)
    if evaluation is not None:
        click.echo(repr(evaluation), err=True)
    conclude(result._facts(), summary, strict)


def check_report_flags(report: str | None, report_on: str | None) -> None:
    """Refuse a report that could not be written, before any work is done."""
    if report is not None:
        from hope4genes._report import check_report

        check_report(report)
    elif report_on is not None:
        raise h4g.Hope4GenesError("--report-on chooses the sample of a report. Add --report FILE.")
