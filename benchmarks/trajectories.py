"""How well `project` orders real cells along three paths, and how fast it is.

Usage: python benchmarks/trajectories.py DATA_DIR [--speed SCRATCH]

Each reference learns from a random half of each class, and the other half is scored. With --speed,
it times simulated cells instead, which are kept in SCRATCH (8 GB). That needs Linux.
"""

import argparse
import re
import time
import warnings
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from multiprocessing import get_context
from pathlib import Path
from typing import Any, NamedTuple

import anndata
import numpy as np
import pandas as pd
from cells_simulate import POOL, SIGNATURE, cells_file
from cohorts import load_cohort, read_labels, read_matrix
from scipy import stats

import hope4genes as h4g

SPLITS = 10
REPEATS = 7
SIMULATED_PATH = ["type0", "type1", "type2"]
# Well-known markers of the ends of the paths. They are model-labelled, and not fitted to the data.
MARKERS = {
    "HSC": "AVP, CRHBP, HLF, MEIS1, SPINK2, HOPX, CD34, MECOM, MLLT3, PROM1, MSI2",
    "Mono": "CD14, FCN1, VCAN, LYZ, S100A8, S100A9, CTSS, CSF1R, MAFB",
    "lateEry": "HBB, HBA1, HBA2, ALAS2, SLC4A1, GYPA, AHSP, HBM",
    "AP": "SOX2, PAX6, VIM, HES1, GLI3, SLC1A3, SFRP1",
    "N3": "MEF2C, SATB2, MYT1L, STMN2, MAPT, GRIN2B",
}
# What cell-atlas calls those ends.
IN_ATLAS = {
    "HSC": "hematopoietic precursor cell",
    "Mono": "monocyte",
    "lateEry": "erythroid lineage cell",
}


class Trajectory(NamedTuple):
    """All cells of a study, their authors' classes, and those classes that form the path."""

    cells: pd.DataFrame
    labels: pd.Series
    stages: list[str]


def trajectories(folder: Path) -> dict[str, Trajectory]:
    marrow = folder / "cells/marrow/van_galen"
    cells, labels = read_matrix(marrow / "expression.tsv.gz"), read_labels(marrow / "labels.tsv")
    cortex = load_cohort(folder / "cohorts/sc_camp_cortex")
    neurons = pd.concat([cortex.expression, cortex.train_expression], axis=1)
    # AP1 and AP2 are one stage in two phases of the cell cycle, and so are BP1 and BP2.
    stages = pd.concat([cortex.labels, cortex.train_labels]).replace(r"(.P)\d", r"\1", regex=True)
    return {
        "Monocytes": Trajectory(cells, labels, ["HSC", "Prog", "GMP", "ProMono", "Mono"]),
        "Red cells": Trajectory(cells, labels, ["HSC", "Prog", "earlyEry", "lateEry"]),
        "Neurons": Trajectory(neurons, stages, ["AP", "BP", "N1", "N2", "N3"]),
    }


def models(trajectory: Trajectory, known: pd.Series) -> Iterator[tuple[str, Any, list[str]]]:
    """Yield the name, the model and the path of each way to place the cells."""

    def learned(classes: Any) -> h4g.Reference:
        labels = known[known.isin(classes)]
        return h4g.fit_reference(trajectory.cells[labels.index], labels=labels)

    stages = trajectory.stages
    ends = [stages[0], stages[-1]]
    yield "A reference of the two ends", learned(ends), ends
    yield "A reference of the path's stages", learned(stages), stages
    yield "A reference of all the study's types", learned(known.unique()), stages
    yield "Gene sets for the two ends", {end: MARKERS[end] for end in ends}, ends
    if set(ends) <= IN_ATLAS.keys():
        yield "The two ends in `cell-atlas`", "cell-atlas", [IN_ATLAS[end] for end in ends]


def figures(found: pd.DataFrame, labels: pd.Series, stages: list[str]) -> tuple[float, float]:
    """Return Spearman's correlation with the stages, and the AUC of `off_path` for other types."""
    is_on = labels.isin(stages)
    order = stats.spearmanr(found["position"][is_on], labels[is_on].map(stages.index)).statistic
    if is_on.all():
        return order, np.nan
    wins = stats.mannwhitneyu(found["off_path"][~is_on], found["off_path"][is_on]).statistic
    return order, wins / is_on.sum() / (~is_on).sum()


def accuracy(folder: Path) -> None:
    rows = []
    for name, trajectory in trajectories(folder).items():
        labels = trajectory.labels
        for split in range(SPLITS):
            known = labels.groupby(labels).sample(frac=0.5, random_state=split)
            held_out = labels.drop(known.index)
            for way, model, path in models(trajectory, known):
                found = h4g.project(trajectory.cells[held_out.index], model, path=path)
                rows.append((way, name, *figures(found, held_out, trajectory.stages)))
    table = pd.DataFrame(rows, columns=["model", "path", "Spearman", "AUC of off_path"])
    for figure in table.columns[2:]:
        means = table.pivot_table(figure, "model", "path", sort=False)
        print(f"\n{figure}\n{means.assign(Mean=means.mean(axis=1)).round(3).to_string()}")


def processor_seconds(call: Any) -> float:
    """Return the median time of a call, summed over its threads, after one to warm up."""
    seconds = []
    for _ in range(1 + REPEATS):
        start = time.process_time()
        call()
        seconds.append(time.process_time() - start)
    return float(np.median(seconds[1:]))


def simulated_models(small: Path) -> dict[str, Any]:
    return {"a reference": h4g.fit_reference(small, labels="type"), "gene sets": SIGNATURE}


def peak_memory(path: Path, small: Path, name: str) -> tuple[float, float]:
    """Return the seconds and the peak GB of this process, once it has projected the file."""
    model = simulated_models(small)[name]
    start = time.perf_counter()
    h4g.project(path, model, path=SIMULATED_PATH)
    peak = re.findall(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text())
    return time.perf_counter() - start, int(peak[0]) * 1024 / 1e9


def speed(scratch: Path) -> None:
    small = cells_file(scratch, 1000)
    cells = anndata.read_h5ad(cells_file(scratch, POOL))
    product = processor_seconds(partial(cells.X.dot, np.ones(cells.n_vars, cells.X.dtype)))
    print(f"scipy's X @ v on {POOL:,} cells: {product:.3f} s of processor time")
    for name, model in simulated_models(small).items():
        project = partial(h4g.project, cells, model, path=SIMULATED_PATH, threads=1)
        seconds = processor_seconds(project)
        print(f"With {name}, on one thread: {seconds:.3f} s, or {seconds / product:.1f} products")
        with ProcessPoolExecutor(1, get_context("spawn")) as pool:
            million = cells_file(scratch, 10 * POOL)
            seconds, peak = pool.submit(peak_memory, million, small, name).result()
        print(f"    {10 * POOL:,} cells from a file: {seconds:.1f} s, and {peak:.2f} GB at most")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, metavar="DATA_DIR")
    parser.add_argument("--speed", type=Path, metavar="SCRATCH")
    arguments = parser.parse_args()
    warnings.simplefilter("ignore", h4g.Hope4GenesWarning)
    if arguments.speed is None:
        accuracy(arguments.data)
    else:
        speed(arguments.speed)


if __name__ == "__main__":
    main()
