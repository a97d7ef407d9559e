"""`hope4genes demo`."""

from pathlib import Path
from typing import Any

import click

import hope4genes as h4g
from hope4genes.cli.options import flags, given


@click.command()
@click.option("--write", metavar="FOLDER", help="Also write the cohort's files, to try them.")
@flags("method")
def demo(write: str | None, **options: Any) -> None:
    """Classify the Golub leukaemia cohort, and print the calls and their accuracy."""
    golub = h4g.datasets.golub()
    if write is not None:
        _write_files(golub, Path(write))
    result = h4g.classify(golub.expression, golub.signature, **given(options))
    click.echo("Acute leukaemia (Golub et al. 1999), with markers from other patients\n")
    click.echo(result._table(len(result.calls), diagnosis=golub.labels))
    click.echo(f"\n{result._summary()}\n\n{h4g.evaluate(result, golub.labels)!r}")


def _write_files(golub: Any, folder: Path) -> None:
    from hope4genes._io.atomic import atomic_path

    tables = {
        name: getattr(golub, name)
        for name in ("expression", "labels", "train_expression", "train_labels")
    }
    tables["signature"] = golub.signature.to_frame().set_index("gene")
    texts = {
        folder / f"{name}.tsv": table.to_csv(sep="\t").encode() for name, table in tables.items()
    }
    for path, text in texts.items():
        if path.exists() and path.read_bytes() != text:
            raise h4g.Hope4GenesError(f"{path} exists and would be lost. Name another folder.")
    folder.mkdir(parents=True, exist_ok=True)
    for path, text in texts.items():
        with atomic_path(path) as scratch:
            scratch.write_bytes(text)
