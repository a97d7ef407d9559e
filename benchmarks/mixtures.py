"""The error and the speed of `estimate_fractions`, beside plain non-negative least squares.

    python benchmarks/mixtures.py MIXTURES_DIR [--spots N]

Each folder in MIXTURES_DIR holds `expression.tsv.gz`, the true `fractions.tsv`, the pure samples
in `train_expression.tsv.gz` and `train_labels.tsv`, and `about.json` with the `scale`.
"""

import argparse
import json
import time
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
from cohorts import markdown, read_labels, read_matrix
from scipy import sparse
from scipy.optimize import nnls

import hope4genes as h4g

LOOPED = 2000


def plain(profiles: np.ndarray, mixtures: np.ndarray) -> np.ndarray:
    found = np.array([nnls(profiles, y)[0] for y in mixtures])
    return found / found.sum(axis=1, keepdims=True)


def errors(folder: Path) -> dict[str, object]:
    train, x = (read_matrix(folder / f"{n}expression.tsv.gz") for n in ("train_", ""))
    labels = read_labels(folder / "train_labels.tsv")
    truth = pd.read_csv(folder / "fractions.tsv", sep="\t", index_col=0).loc[x.columns]
    found = h4g.estimate_fractions(x, reference=h4g.fit_reference(train, labels=labels))
    scale, linear = json.loads((folder / "about.json").read_text())["scale"], x
    if scale == "log2":
        train, linear = 2**train, 2**x
    elif scale == "counts":
        train = train / train.sum() * 1e6
    profiles = train.T.groupby(labels).mean().T[truth.columns]
    estimates = {
        "NNLS": plain(profiles.to_numpy(), linear.to_numpy().T),
        "reference": found.fractions[truth.columns],
        "table": h4g.estimate_fractions(x, profiles).fractions,
    }
    row = {name: np.sqrt(((truth - own) ** 2).mean(axis=None)) for name, own in estimates.items()}
    inside = (found.lower[truth.columns] <= truth) & (truth <= found.upper[truth.columns])
    return {"mixtures": folder.name, **row} | {
        "reference / NNLS": row["reference"] / row["NNLS"],
        "truth in the interval": inside.mean(axis=None),
        "its width": (found.upper - found.lower).mean(axis=None),
        "median fit": found.fit.median(),
    }


def speed(n: int, n_genes: int, layout: str) -> dict[str, object]:
    """Spots of 20 classes and 1,000 counts. The loop runs on the first few, and is scaled up."""
    rng = np.random.default_rng(0)
    profiles = rng.gamma(0.5, size=(n_genes, 20)) * rng.lognormal(size=(n_genes, 1))
    profiles *= 1000 / profiles.sum(axis=0)
    shares = np.array_split(rng.dirichlet(np.full(20, 0.2), n), 50)
    x = sparse.vstack([sparse.csr_matrix(rng.poisson(s @ profiles.T).astype("f4")) for s in shares])
    table = pd.DataFrame(1000 * profiles).add_prefix("class").add_prefix("gene", axis=0)
    first, start = x[:LOOPED].toarray().astype(float), time.perf_counter()
    plain(profiles, first)
    loop = (time.perf_counter() - start) * n / len(first)
    x, times = x.toarray() if layout == "dense" else x, []
    for _ in range(3):
        start = time.perf_counter()
        h4g.estimate_fractions(x, table, genes=table.index, samples_in="rows")
        times.append(time.perf_counter() - start)
    row = {"genes": n_genes, "layout": layout}
    return row | {"nnls, s": loop, "ours, s": min(times), "times faster": loop / min(times)}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("mixtures_dir", type=Path)
    parser.add_argument("--spots", type=int, default=100_000)
    arguments = parser.parse_args()
    warnings.simplefilter("ignore", h4g.Hope4GenesWarning)
    rows = [errors(path.parent) for path in sorted(arguments.mixtures_dir.glob("*/fractions.tsv"))]
    print(markdown(pd.DataFrame(rows).set_index("mixtures").round(3)), end="\n\n", flush=True)
    rows = [
        speed(arguments.spots, g, layout) for g in (300, 2000) for layout in ("sparse", "dense")
    ]
    print(markdown(pd.DataFrame(rows).set_index("genes").round(2)))


if __name__ == "__main__":
    main()
