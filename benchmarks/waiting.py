"""How long a user waits: for the command, for many classes, and for the report.

    python benchmarks/waiting.py COHORT_DIR

COHORT_DIR holds counts.tsv.gz and signature.tsv. Run it on an idle machine.
"""

import argparse
import os
import subprocess
import sys
import tempfile
import warnings
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
from cohorts import markdown
from speed import peak_bytes
from timing import in_turns

import hope4genes as h4g


def start_up(folder: Path, scratch: Path) -> pd.DataFrame:
    """Each first run gets an empty folder for its compiled code."""
    counts = folder / "counts.tsv.gz"
    reading = ["-c", f"import pandas; pandas.read_csv({str(counts)!r}, sep='\\t', index_col=0)"]
    command = ["-m", "hope4genes", "classify", counts, folder / "signature.tsv"]

    def run(arguments: list[str | Path], is_first: bool = False) -> None:
        cache = tempfile.mkdtemp(dir=scratch) if is_first else str(scratch)
        environment = os.environ | {"NUMBA_CACHE_DIR": cache}
        subprocess.run(
            [sys.executable, *arguments], env=environment, check=True, capture_output=True
        )

    calls = [partial(run, reading), partial(run, command, True), partial(run, command)]
    seconds = pd.Series(in_turns(calls, 7), ["pandas only reads it", "first run", "later runs"])
    return pd.DataFrame({"seconds": seconds, "times": seconds / seconds.iloc[0]}).round(2)


def simulated(p: int, n: int, each: int = 10) -> tuple[pd.DataFrame, dict[int, np.ndarray]]:
    """`n` samples, each of one of `p` classes at random, whose markers rise by two SD."""
    rng = np.random.default_rng(0)
    home = np.arange(p * each) // each
    values = rng.normal(6, 1, (len(home), n)) + 2 * (home[:, None] == rng.integers(p, size=n))
    return pd.DataFrame(values), {c: np.flatnonzero(home == c) for c in range(p)}


def classes() -> pd.DataFrame:
    rows = {}
    for n in (200, 2000):
        calls = [partial(h4g.classify, *simulated(p, n)) for p in (100, 1000)]
        (few, many), (small, large) = in_turns(calls, 3), map(peak_bytes, calls)
        rows[f"{n:,} samples"] = few, many, many / few, small / 1e6, large / 1e6, large / small
    columns = ["100, s", "1,000, s", "times", "100, MB", "1,000, MB", "times"]
    return pd.DataFrame(rows, columns).T.round(2)


def reports(scratch: Path) -> pd.DataFrame:
    rows, path = {}, scratch / "report.html"
    for p, n, each in ((20, 5000, 50), (200, 1000, 10), (200, 5000, 10)):
        result = h4g.classify(*simulated(p, n, each))
        write = partial(h4g.plot.report, result, path, labels=result.calls["prediction"])
        rows[f"{n:,} samples, {p} classes"] = in_turns([write], 3)[0], path.stat().st_size / 1e6
    return pd.DataFrame(rows, ["seconds", "MB"]).T.round(1)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cohort_dir", type=Path)
    folder = parser.parse_args().cohort_dir
    warnings.simplefilter("ignore", h4g.Hope4GenesWarning)
    with tempfile.TemporaryDirectory() as scratch:
        for table in (start_up(folder, Path(scratch)), classes(), reports(Path(scratch))):
            print(markdown(table.rename_axis("")), end="\n\n")


if __name__ == "__main__":
    main()
