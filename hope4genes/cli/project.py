"""`hope4genes project`."""

from contextlib import ExitStack
from typing import Any

import click

import hope4genes as h4g
from hope4genes._data.options import names_of
from hope4genes.cli.options import flags, given, protect
from hope4genes.cli.signature_flags import filtered_signature, signature_flags


@click.command()
@click.argument("expression")
@click.argument("model")
@click.option("-o", "--output", metavar="FILE", help="TSV, CSV or xlsx. Default: stdout.")
@click.option(
    "--path",
    metavar="A,B",
    multiple=True,
    help="Classes from the first stage to the last. If a name holds a comma, give --path for each.",
)
@click.option("--plot", metavar="FILE", help="Draw the samples, as PNG, PDF or SVG.")
@click.option("--scheduler", metavar="ADDRESS", help="Run a h5ad or Zarr on this Dask cluster.")
@flags("method", "transform", "home", "adapt", *names_of("read", "match"), "duplicates")
@flags("seed", "threads", "block_size", "max_fit_samples")
@signature_flags
def project(
    expression: str,
    model: str,
    output: str | None,
    path: tuple[str, ...],
    plot: str | None,
    scheduler: str | None,
    **options: Any,
) -> None:
    """Give each cell of EXPRESSION a coordinate for each class, and its position along a path.

    MODEL is a reference, a name from `hope4genes models`, or a file of profiles or gene sets.
    """
    from hope4genes._figures.files import check_picture, write_picture
    from hope4genes._io.write import check_output, write_table

    protect(output or "-", plot)
    check_output(output, "table")
    if plot is not None:
        check_picture(plot)
    stages = path[0].split(",") if len(path) == 1 else path
    chosen = filtered_signature(model, options)
    with ExitStack() as stack:
        if scheduler is not None:
            from hope4genes._io.cells import joined_cluster

            stack.enter_context(joined_cluster(scheduler))
        found = h4g.project(expression, chosen, path=stages or None, **given(options))
    if plot is not None:
        from hope4genes._figures.projection import draw_projection
        from hope4genes._views.projection import scatter

        write_picture(plot, draw_projection, scatter(found, found.attrs["path"], None, None))
    write_table(found, output)
