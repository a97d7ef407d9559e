"""Time and peak memory of classifying an h5ad file, each run in a new process. Linux only.

Usage: python benchmarks/cells_scale.py SCRATCH [CELLS ...]
"""

import argparse
import re
import time
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path

import h5py
import numpy as np
from cells_simulate import POOL, SIGNATURE, cells_file

import hope4genes as h4g

REPEATS = 3


def measure(path: Path, small: Path, is_trained: bool) -> tuple[float, float]:
    """Seconds and peak GB. A run on the small file first leaves start-up out of the time."""
    model = (
        {"reference": h4g.fit_reference(small, labels="type")}
        if is_trained
        else {"signature": SIGNATURE}
    )
    h4g.classify(small, **model)
    start = time.perf_counter()
    h4g.classify(path, **model)
    seconds = time.perf_counter() - start
    # Unlike ru_maxrss, this does not inherit the parent's peak.
    peak = re.search(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text())
    return seconds, int(peak[1]) * 1024 / 1e9


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("scratch", type=Path, help="a folder that keeps the simulated cells")
    parser.add_argument("cells", type=int, nargs="*", default=[POOL, 10 * POOL])
    parser.add_argument("--trained", action="store_true", help="use a reference of profiles")
    arguments = parser.parse_args()
    small = cells_file(arguments.scratch, 1000)
    print("| Cells | Matrix on disk, GB | Seconds | Times the first row | Peak memory, GB |")
    print("|---|---|---|---|---|")
    first = None
    for n_cells in arguments.cells:
        path = cells_file(arguments.scratch, n_cells)
        with ProcessPoolExecutor(1, get_context("spawn"), max_tasks_per_child=1) as pool:
            runs = [
                pool.submit(measure, path, small, arguments.trained).result()
                for _ in range(1 + REPEATS)
            ]
        # The first run brings the file into the page cache, and is not counted.
        seconds, peaks = np.transpose(runs[1:])
        first = first or np.median(seconds)
        with h5py.File(path) as file:
            size = sum(array.nbytes for array in file["X"].values()) / 1e9
        print(
            f"| {n_cells:,} | {size:.1f} | {np.median(seconds):.2f} "
            f"| {np.median(seconds) / first:.1f} | {peaks.max():.2f} |"
        )


if __name__ == "__main__":
    main()
