"""`hope4genes legacy`."""

from pathlib import Path
from typing import Any

import click

import hope4genes as h4g
from hope4genes._errors import Hope4GenesError, examples
from hope4genes.cli.options import flags, given, protect

_FILES = ("final_report_withoutFDR.txt", "permutation_report.txt", "final_report_withFDR.txt")


@click.command()
@click.argument("dataset")
@click.argument("signature")
@click.argument("n_classes", type=int)
@click.argument("m", type=click.IntRange(min=1), default=100)
@click.argument("gamma", type=click.IntRange(min=1), default=200)
@click.option("--folder", metavar="FOLDER", default=".", help="Where to write. Default: here.")
@click.option("--center", type=click.Choice(["none", "cohort"]), default="none", show_default=True)
@click.option(
    "--rule", type=click.Choice(["scripts", "paper"]), default="scripts", show_default=True
)
@flags("shuffles", "seed", "threads")
def legacy(
    dataset: str, signature: str, n_classes: int, m: int, folder: str, **options: Any
) -> None:
    """Write the three reports of the original Hope4Genes scripts.

    DATASET holds log2 ratios; for other values, pass --center cohort. M is the number of replicas,
    and GAMMA the most markers that a class keeps.
    """
    from hope4genes._io.atomic import check_writable
    from hope4genes._io.write import write_rows

    paths = [str(Path(folder, name)) for name in _FILES]
    protect(*paths)
    for path in paths:
        check_writable(path)
    markers = h4g.read_signature(signature)
    if len(markers) != n_classes:
        raise Hope4GenesError(
            f"N_CLASSES is {n_classes}, but the signature has {len(markers)}: {examples(markers)}. "
            "Correct one or the other."
        )
    transform = "none" if options["center"] == "none" else None
    result = h4g.classify(
        dataset, markers, method="classic", transform=transform, replicas=m, **given(options)
    )
    report = result.calls[["prediction", "secondary", "energy", "fdr"]].astype(object)
    rows = report.where(report.notna(), "NA").to_numpy().tolist()
    tables = [row[:3] for row in rows], _shuffles(result), rows
    for path, table in zip(paths, tables, strict=True):
        write_rows(table, path)
    click.echo(f"Wrote {', '.join(paths)}.", err=True)


def _shuffles(result: "h4g.Result") -> list[tuple[str, float]]:
    """The class and energy of shuffles behind the p-values, taken evenly from the samples."""
    import numpy as np

    predictions, total = result.calls["prediction"], result.provenance["options"]["shuffles"]
    called = np.flatnonzero(predictions.notna())[:total]
    rows = []
    for sample, share in zip(called, np.array_split(range(total), len(called) or 1), strict=False):
        # Samples with the same totals have the same shuffles, so each starts at another place.
        energies = np.roll(result._evidence.null_energies(int(sample)), -share[0])[: len(share)]
        rows += [(predictions.iloc[sample], float(energy)) for energy in energies]
    return rows
