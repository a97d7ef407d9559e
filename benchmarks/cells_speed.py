"""Time the annotation of simulated cells in memory, beside other tools.

Usage: python benchmarks/cells_speed.py SCRATCH [--cells N] [--no-peers]
"""

import argparse
import time
from collections.abc import Callable
from functools import partial
from importlib.metadata import version
from pathlib import Path
from typing import Any

import anndata
import numpy as np
from cells_simulate import CLASSES, POOL, SIGNATURE, cells_file, log_normalised, simulate
from timing import in_turns

import hope4genes as h4g

REPEATS = 7
DATABASE_TYPES = 178
TRAINING_CELLS = 50 * CLASSES


def timed(run: Callable[[], Any]) -> tuple[Any, float]:
    """The outcome and the seconds of one call, for a tool too slow to repeat."""
    start = time.perf_counter()
    return run(), time.perf_counter() - start


def compare_tools(cells: anndata.AnnData, with_peers: bool) -> None:
    graded = partial(h4g.classify, cells, SIGNATURE)
    ours, single = in_turns([graded, partial(graded, threads=1)], REPEATS)
    calls = graded().calls["prediction"].to_numpy()
    rows = [("graded, with p-values", calls, ours), ("graded, one thread", calls, single)]
    if with_peers:
        import cells_peers as peers

        for name, tool in (("scanpy score_genes", peers.score_genes), ("decoupler ULM", peers.ulm)):
            tool(cells[:200].copy(), SIGNATURE)
            rows.append((name, *timed(partial(tool, cells, SIGNATURE))))
        print(f"scanpy {version('scanpy')}, decoupler {version('decoupler')}")
    print_times("With 20 types", rows, cells)


def compare_on_a_database(cells: anndata.AnnData, with_peers: bool) -> None:
    """The 20 types that are there among 178, as in PanglaoDB, with shared and other markers."""
    rng, database = np.random.default_rng(0), dict(SIGNATURE)
    marking = np.concatenate(list(SIGNATURE.values()))
    others = rng.choice(cells.var_names, 4000, replace=False)
    for number in range(DATABASE_TYPES - CLASSES):
        database[f"absent{number}"] = list({*rng.choice(marking, 10), *rng.choice(others, 35)})
    graded = partial(h4g.classify, cells, database)
    rows = [("graded", graded().calls["prediction"].to_numpy(), *in_turns([graded], 3))]
    if with_peers:
        import cells_peers as peers

        rows.append(("decoupler ULM", *timed(partial(peers.ulm, cells, database))))
    print_times(f"With {DATABASE_TYPES} types", rows, cells)


def compare_trained(cells: anndata.AnnData, with_peers: bool, scratch: Path) -> None:
    """Each tool learns from the same labelled cells. Only the classifying is timed."""
    train = simulate(TRAINING_CELLS, seed=1)
    train.X, labels = log_normalised(train.X), train.obs["type"]
    h4g.fit_reference(train, labels=labels).save(path := scratch / "profiles.h4g")
    profile = partial(h4g.classify, cells, reference=h4g.load_reference(path))
    rows = [("profile", profile().calls["prediction"].to_numpy(), *in_turns([profile], REPEATS))]
    if with_peers:
        import cells_peers as peers

        # SingleR is slow, and CellTypist makes the matrix dense.
        tenth = cells[: cells.n_obs // 10].copy()
        calls, _, seconds = peers.singler(tenth, train, labels)
        rows.append(("SingleR, from a tenth of the cells", calls, 10 * seconds))
        calls, seconds = peers.celltypist_calls(tenth, train, labels)
        rows.append(("CellTypist, from a tenth of the cells", calls, 10 * seconds))
    print_times(f"Trained (the reference takes {path.stat().st_size / 1e6:.1f} MB)", rows, cells)


def print_times(title: str, rows: list[tuple[str, Any, float]], cells: anndata.AnnData) -> None:
    print(f"\n| {title} | Seconds | Times the first row | Accuracy, % |\n|---|---|---|---|")
    for name, calls, seconds in rows:
        accuracy = 100 * np.mean(calls == cells.obs["type"].to_numpy()[: len(calls)])
        print(
            f"| {name} | {seconds:.3g} | {seconds / rows[0][2]:.1f} | {accuracy:.1f} |", flush=True
        )


def compare_layouts(cells: anndata.AnnData) -> None:
    wide = cells.X.copy()
    wide.indices, wide.indptr = wide.indices.astype(np.int64), wide.indptr.astype(np.int64)
    layouts = {
        "CSR, float32": cells.X,
        "CSR, 64-bit indices": wide,
        "CSR, integer counts": cells.layers["counts"],
        "CSC, float32": cells.X.tocsc(),
    }
    print(
        "\n| Matrix | Fit and apply, s | Apply a reference, s | scipy's X @ v, s | Apply / product "
        "| The same, one thread |\n|---|---|---|---|---|---|"
    )
    for name, matrix in layouts.items():
        data = anndata.AnnData(matrix, obs=cells.obs, var=cells.var)
        apply = partial(h4g.classify, data, reference=h4g.fit_reference(data, SIGNATURE))
        # A vector of the matrix's own type, so that scipy converts nothing.
        multiply = partial(matrix.dot, np.ones(cells.n_vars, matrix.dtype))
        calls = multiply, partial(h4g.classify, data, SIGNATURE), apply, partial(apply, threads=1)
        product, whole, applying, single = in_turns(calls, REPEATS)
        print(
            f"| {name} | {whole:.3f} | {applying:.3f} | {product:.3f} | {applying / product:.1f} "
            f"| {single / product:.1f} |"
        )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("scratch", type=Path, help="a folder that keeps the simulated cells")
    parser.add_argument("--cells", type=int, default=POOL, help=f"at most {POOL:,}")
    parser.add_argument("--no-peers", action="store_true")
    arguments = parser.parse_args()
    cells = anndata.read_h5ad(cells_file(arguments.scratch, min(arguments.cells, POOL)))
    density = cells.X.nnz / cells.n_obs / cells.n_vars
    print(f"{cells.n_obs:,} simulated cells x {cells.n_vars:,} genes, {density:.1%} non-zero")
    compare_tools(cells, not arguments.no_peers)
    compare_on_a_database(cells, not arguments.no_peers)
    compare_trained(cells, not arguments.no_peers, arguments.scratch)
    compare_layouts(cells)


if __name__ == "__main__":
    main()
