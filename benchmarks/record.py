"""Record every model's calls on real data, to check that a change to the code moves none of them.

    export HOPE4GENES_MODELS=DATA_DIR/published/models
    python benchmarks/record.py DATA_DIR before.tsv
    python benchmarks/record.py DATA_DIR after.tsv --against before.tsv

DATA_DIR holds `studies/`, `tumours/` and `cells/`. Each model meets data of its own kind and of
others: as a cohort, one sample at a time, as counts, and through a saved reference.
"""

import argparse
import tempfile
import warnings
from collections.abc import Callable, Iterator
from functools import cache, partial
from pathlib import Path

import numpy as np
import pandas as pd
from cohorts import markdown, read_matrix

import hope4genes as h4g

TUMOURS = (
    "studies/breast_pam50/tcga",
    "studies/breast_er/nki",
    "studies/gbm_subtype/joo",
    "tumours/crc_cms/tcga",
    "tumours/liver_hoshida/hoshida",
    "tumours/origin/bladder_als",
    "tumours/origin/lymphoma_tcga",
)
CELLS = (
    "studies/blood/pbmc68k",
    "studies/pancreas/baron_human",
    "cells/marrow/van_galen",
    "cells/mouse_brain/tabula_muris",
)
MOST_SAMPLES = 150
KEYS = ["model", "data", "form", "sample"]
TOLERANCE = 1e-6


@cache
def matrix(folder: Path) -> pd.DataFrame:
    x = read_matrix(folder / "expression.tsv.gz")
    return x.iloc[:, :: -(-x.shape[1] // MOST_SAMPLES)]


def through_a_file(x: pd.DataFrame, model: str) -> h4g.Result:
    with tempfile.TemporaryDirectory() as folder:
        h4g.fit_reference(x, model).save(Path(folder, "model.h4g"))
        return h4g.classify(x.iloc[:, :10], Path(folder, "model.h4g"))


def forms(x: pd.DataFrame, model: str) -> Iterator[tuple[str, Callable[[], h4g.Result]]]:
    yield "cohort", partial(h4g.classify, x, model)
    yield "alone", partial(h4g.classify, x.iloc[:, :1], model)
    yield "six", partial(h4g.classify, x.iloc[:, :6], model)
    yield "reference", partial(through_a_file, x, model)
    if x.max(axis=None) < 30:
        yield "counts", partial(h4g.classify, (3 * 2 ** x.iloc[:, :14]).round(), model)


def recorded(folder: Path) -> Iterator[pd.DataFrame]:
    for model, samples in h4g.models()["samples"].items():
        for data in CELLS if samples.startswith("Single cells") else TUMOURS:
            for form, run in forms(matrix(folder / data), model):
                try:
                    calls = run().calls.reset_index().astype(object)
                except h4g.Hope4GenesError:
                    calls = pd.DataFrame({"sample": ["all"], "status": ["refused"]})
                yield calls.assign(model=model, data=data, form=form)


def differences(new: pd.DataFrame, old: pd.DataFrame) -> pd.Series:
    """Return how many values differ, by model, form and column."""
    new, old = new.set_index(KEYS).align(old.set_index(KEYS))
    differs = (new != old) & ~(new.isna() & old.isna())
    for name in new.select_dtypes("number").columns.intersection(
        old.select_dtypes("number").columns
    ):
        differs[name] = ~np.isclose(new[name], old[name], TOLERANCE, TOLERANCE, equal_nan=True)
    counts = differs.groupby(["model", "form"]).sum().stack()
    return counts[counts > 0].rename_axis(["model", "form", "column"]).rename("values")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data_dir", type=Path)
    parser.add_argument("output", type=Path)
    parser.add_argument("--against", type=Path, help="an earlier record")
    arguments = parser.parse_args()
    warnings.simplefilter("ignore")
    pd.concat(recorded(arguments.data_dir)).to_csv(arguments.output, sep="\t", index=False)
    if arguments.against:
        read = partial(pd.read_csv, sep="\t", dtype={"sample": str}, low_memory=False)
        new = read(arguments.output)
        found = differences(new, read(arguments.against))
        print(markdown(found.to_frame()) if len(found) else f"All {len(new):,} calls are the same.")


if __name__ == "__main__":
    main()
