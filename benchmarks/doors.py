"""Time every feature through Python, the command and R, on a small and a large input.

    export HOPE4GENES_MODELS=DATA_DIR/published/models
    python benchmarks/doors.py DATA_DIR
    python benchmarks/doors.py DATA_DIR --parts cold --features name subtype --sizes small

The parts:

    cold    A new process reads a file and does the job. The baseline is a new Python that only
            reads that file, with pandas or anndata.
    warm    The same call in a session that has made it before, on values that are in memory.
    first   One patient by name, straight after installing, when nothing is compiled or kept yet.

The tumours are TCGA's colorectal cancers, and the cells are from blood. The R package is installed
from this checkout into a scratch library. Run it on an idle machine.
"""

import argparse
import contextlib
import os
import resource
import shutil
import subprocess
import sys
import tempfile
import time
import timeit
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

import anndata
import numpy as np
import pandas as pd
from cohorts import markdown, read_labels, read_matrix
from scipy import sparse

import hope4genes as h4g

HERE = Path(__file__).resolve().parent
TUMOURS = "tumours/crc_cms/tcga"
CELLS = "studies/blood/pbmc3k"
SMALL_COHORT = 40
# The large set of cells is the small one, so many times over.
COPIES_OF_CELLS = 50
SIZES = ("small", "large")


class Feature(NamedTuple):
    """One job at each door. `x` stands for the input, and `labels` for its known classes."""

    small: str
    large: str
    python: str
    command: str
    r: str


FEATURES = {
    "name": Feature(
        "patient",
        "cohort",
        'h4g.classify(x, "cms")',
        "classify {x} cms",
        'hope4genes(x, "cms")',
    ),
    "markers": Feature(
        "few",
        "cohort",
        'h4g.classify(x, "markers.tsv")',
        "classify {x} markers.tsv",
        'hope4genes(x, "markers.tsv")',
    ),
    "reference": Feature(
        "patient",
        "cohort",
        'h4g.classify(x, reference="learned.h4g")',
        "classify {x} --reference learned.h4g",
        'hope4genes(x, reference = "learned.h4g")',
    ),
    "subtype": Feature("patient", "cohort", "h4g.subtype(x)", "subtype {x}", "subtype(x)"),
    "cells": Feature(
        "cells",
        "many_cells",
        'h4g.classify(x, "cell-atlas")',
        "classify {x} cell-atlas",
        'hope4genes(x, "cell-atlas")',
    ),
    "fit": Feature(
        "few",
        "cohort",
        'h4g.fit_reference(x, labels=labels).save("new.h4g")',
        "fit {x} --labels {labels} -o new.h4g",
        'saveReference(fitReference(x, labels = labels), "new.h4g")',
    ),
    "cross-validate": Feature(
        "few",
        "cohort",
        "h4g.cross_validate(x, labels)",
        "validate {x} --labels {labels}",
        "crossValidate(x, labels)",
    ),
    "derive": Feature(
        "few",
        "cohort",
        "h4g.derive_signature(x, labels)",
        "derive {x} {labels}",
        "deriveSignature(x, labels)",
    ),
    "fractions": Feature(
        "patient",
        "cohort",
        'h4g.estimate_fractions(x, reference="learned.h4g")',
        "fractions {x} --reference learned.h4g",
        'estimateFractions(x, reference = "learned.h4g")',
    ),
    "project": Feature(
        "cells",
        "many_cells",
        'h4g.project(x, "cells.h4g")',
        "project {x} cells.h4g",
        'projectCells(x, "cells.h4g")',
    ),
    "compare": Feature(
        "few",
        "many_cells",
        "h4g.compare(labels, labels)",
        "compare {labels} {labels}",
        "compareCalls(labels, labels)",
    ),
    "report": Feature(
        "patient",
        "cohort",
        'h4g.plot.report(h4g.classify(x, "cms"), "page.html")',
        "classify {x} cms --report page.html",
        'writeReport(hope4genes(x, "cms"), "page.html")',
    ),
}


class Input(NamedTuple):
    """A DataFrame or an AnnData, and its files in the working folder."""

    values: Any
    n_samples: int
    path: str
    labels: str


def tumours_saved(stem: str, table: pd.DataFrame, labels: pd.Series) -> Input:
    table.to_csv(f"{stem}.tsv", sep="\t")
    table.to_numpy().T.tofile(f"{stem}.values")
    save_names(stem, table.index, labels[table.columns])
    return Input(table, table.shape[1], f"{stem}.tsv", f"{stem}.labels.tsv")


def cells_saved(stem: str, table: pd.DataFrame, labels: pd.Series, copies: int) -> Input:
    counts = sparse.vstack([sparse.csr_matrix(table.to_numpy(np.float32).T)] * copies, "csr")
    names = pd.Index([f"{cell}-{copy}" for copy in range(copies) for cell in table.columns])
    cells = anndata.AnnData(counts, pd.DataFrame(index=names), pd.DataFrame(index=table.index))
    cells.write_h5ad(f"{stem}.h5ad")
    counts.data.astype(float).tofile(f"{stem}.values")
    counts.indices.astype(np.int32).tofile(f"{stem}.indices")
    counts.indptr.astype(np.int32).tofile(f"{stem}.indptr")
    save_names(stem, table.index, pd.Series(np.tile(labels[table.columns], copies), names))
    return Input(cells, len(names), f"{stem}.h5ad", f"{stem}.labels.tsv")


def save_names(stem: str, genes: pd.Index, labels: pd.Series) -> None:
    Path(f"{stem}.genes").write_text("\n".join(genes) + "\n")
    Path(f"{stem}.samples").write_text("\n".join(labels.index) + "\n")
    labels.rename("class").rename_axis("sample").to_csv(f"{stem}.labels.tsv", sep="\t")


def saved_inputs(folder: Path) -> dict[str, Input]:
    """Write every input, and the models that the features use, into the working folder."""
    labels = read_labels(folder / TUMOURS / "labels.tsv")
    tumours = read_matrix(folder / TUMOURS / "expression.tsv.gz")[labels.index]
    h4g.derive_signature(tumours, labels).to_frame().to_csv("markers.tsv", sep="\t", index=False)
    h4g.fit_reference(tumours, labels=labels).save("learned.h4g")
    few = labels.groupby(labels).head(SMALL_COHORT // labels.nunique()).index

    types = read_labels(folder / CELLS / "labels.tsv")
    cells = read_matrix(folder / CELLS / "expression.tsv.gz")
    h4g.fit_reference(cells, labels=types).save("cells.h4g")
    return {
        "patient": tumours_saved("patient", tumours.iloc[:, :1], labels),
        "few": tumours_saved("few", tumours[few], labels),
        "cohort": tumours_saved("cohort", tumours, labels),
        "cells": cells_saved("cells", cells, types, 1),
        "many_cells": cells_saved("many_cells", cells, types, COPIES_OF_CELLS),
    }


def install_r_package() -> None:
    library = Path("library").resolve()
    library.mkdir()
    run(["R", "CMD", "INSTALL", "--no-docs", "-l", str(library), str(HERE.parent / "r_bridge")])
    os.environ["R_LIBS"] = os.pathsep.join([str(library), os.environ.get("R_LIBS", "")])
    os.environ["RETICULATE_PYTHON"] = sys.executable


def run(command: list[str], **variables: str) -> subprocess.CompletedProcess[str]:
    done = subprocess.run(command, env=os.environ | variables, capture_output=True, text=True)
    if done.returncode:
        raise SystemExit(f"This failed: {command}\n{done.stderr}")
    return done


def children_cpu_seconds() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def commands_for(feature: Feature, given: Input) -> dict[str, list[str]]:
    """Return the baseline, and then the command that starts each door."""
    read = given.path if "{x}" in feature.command else given.labels
    if read.endswith(".h5ad"):
        baseline = f"import anndata; anndata.read_h5ad({read!r})"
    else:
        baseline = f"import pandas; pandas.read_csv({read!r}, sep='\\t', index_col=0)"
    paths = f'x = "{given.path}"; labels = "{given.labels}"'  # in both languages
    words = feature.command.format(x=given.path, labels=given.labels).split()
    return {
        "baseline": [sys.executable, "-c", baseline],
        "command": [sys.executable, "-m", "hope4genes", *words],
        "Python": [sys.executable, "-c", f"import hope4genes as h4g; {paths}; {feature.python}"],
        "R": ["Rscript", "-e", f"library(hope4genes); {paths}; invisible({feature.r})"],
    }


def seconds_of(command: list[str], clock: Callable[[], float]) -> float:
    """Time a process. It is run again if it had to compile, which is done only once."""
    for _ in range(2):
        start = clock()
        done = run(command)
        seconds = clock() - start
        if "Compiling" not in done.stderr:
            break
    return seconds


def cold(jobs: list[tuple[str, str]], inputs: dict[str, Input], settings: Any) -> pd.DataFrame:
    """A new process: seconds, and times the baseline"""
    clock = children_cpu_seconds if settings.cpu else time.perf_counter
    rows = {}
    for name, stem in jobs:
        commands = commands_for(FEATURES[name], inputs[stem])
        rounds = [
            {door: seconds_of(command, clock) for door, command in commands.items()}
            for _ in range(settings.rounds)
        ]
        seconds = pd.DataFrame(rounds).median()
        baseline = seconds.pop("baseline")
        cells = {door: f"{one:.1f} ({one / baseline:.1f}x)" for door, one in seconds.items()}
        rows[name, f"{inputs[stem].n_samples:,}"] = {"baseline": f"{baseline:.2f}", **cells}
    return pd.DataFrame(rows).T.rename_axis(["feature", "samples"])


def warm(jobs: list[tuple[str, str]], inputs: dict[str, Input], settings: Any) -> pd.DataFrame:
    """In a running session: seconds"""
    rows: dict[tuple[str, str], dict[str, float]] = {job: {} for job in jobs}
    for stem, given in inputs.items():
        names = [name for name, its_stem in jobs if its_stem == stem]
        if not names:
            continue
        in_r = run(["Rscript", str(HERE / "doors.R"), stem, *(FEATURES[n].r for n in names)])
        scope = {"h4g": h4g, "x": given.values, "labels": given.labels}
        for name, r_seconds in zip(names, in_r.stdout.split(), strict=True):
            timer = timeit.Timer(FEATURES[name].python, "import gc; gc.enable()", globals=scope)
            _, second = timer.repeat(2, 1)
            rows[name, stem] = {"Python": second, "R": float(r_seconds)}
    table = {(name, f"{inputs[stem].n_samples:,}"): row for (name, stem), row in rows.items()}
    return pd.DataFrame(table).T.rename_axis(["feature", "samples"]).round(2)


def first(jobs: list[tuple[str, str]], inputs: dict[str, Input], settings: Any) -> pd.DataFrame:
    """The command's first run: seconds"""
    command = commands_for(FEATURES["name"], inputs["patient"])["command"]
    seconds = timeit.timeit(lambda: run(command, NUMBA_CACHE_DIR="nothing yet"), number=1)
    shutil.rmtree("nothing yet")
    return pd.DataFrame({"command": {"name": round(seconds, 1)}}).rename_axis("feature")


PARTS = {part.__name__: part for part in (cold, warm, first)}


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("data_dir", type=Path)
    for flag, choices in (("--parts", PARTS), ("--features", FEATURES), ("--sizes", SIZES)):
        parser.add_argument(flag, nargs="+", choices=choices, default=list(choices))
    parser.add_argument("--rounds", type=int, default=1, help="for cold: take the median of these")
    parser.add_argument("--cpu", action="store_true", help="for cold: CPU time, on a busy machine")
    settings = parser.parse_args()
    folder = settings.data_dir.resolve()
    if models := os.environ.get("HOPE4GENES_MODELS"):
        os.environ["HOPE4GENES_MODELS"] = str(Path(models).expanduser().resolve())
    warnings.simplefilter("ignore", h4g.Hope4GenesWarning)

    # A job is a feature's name, and that of its input.
    jobs = [(n, getattr(FEATURES[n], size)) for n in settings.features for size in settings.sizes]
    with tempfile.TemporaryDirectory() as scratch, contextlib.chdir(scratch):
        inputs = saved_inputs(folder)
        install_r_package()
        for name, stem in jobs:  # so that whatever is compiled or kept on disk is there
            if stem == FEATURES[name].small:
                run(commands_for(FEATURES[name], inputs[stem])["command"])
        for part in map(PARTS.__getitem__, settings.parts):
            print(f"## {part.__doc__}\n")
            print(markdown(part(jobs, inputs, settings)), end="\n\n", flush=True)


if __name__ == "__main__":
    main()
