"""Learning from several studies, and panels of genes.

    python benchmarks/across.py STUDIES_DIR COHORT_DIR

The folders are as studies.py and cohorts.py describe them. Figures are in %.
"""

import argparse
import json
import resource
import time
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
from cohorts import load_cohorts, markdown, read_labels, read_matrix
from studies import balanced

import hope4genes as h4g

SIZES = (10, 25, 50, 100, None)


def one_left_out(folder: Path) -> pd.DataFrame:
    """Balanced accuracy on each study, from the others of its group: together, and one by one."""
    rows = []
    for group in sorted(folder.iterdir()):
        about = {p: json.loads((p / "about.json").read_text()) for p in sorted(group.glob("*/"))}
        paths = [path for path in about if about[path]["scale"] != "log2ratio"]
        labels = {path: read_labels(path / "labels.tsv") for path in paths * (len(paths) > 2)}
        x = {path: read_matrix(path / "expression.tsv.gz")[y.index] for path, y in labels.items()}
        for held in (path for path in x if not about[path]["profiles_only"]):
            others, figures = [path for path in x if path != held], []
            for some in (others, *([path] for path in others)):
                reference = h4g.fit_reference(
                    [x[p] for p in some], labels=[labels[p] for p in some]
                )
                truth = labels[held][labels[held].isin(reference.signature.classes)]
                if len(x[held].index.intersection(reference.genes)) >= 100:
                    calls = h4g.classify(x[held][truth.index], reference=reference).calls
                    figures.append(balanced(calls["prediction"], truth))
            rows.append((group.name, figures[0], np.mean(figures[1:])))
    table = pd.DataFrame(rows, columns=["group", "together", "one by one"]).groupby("group").mean()
    table.loc["mean"] = table.mean()
    return table


def panels(folder: Path) -> pd.DataFrame:
    """Accuracy on the test splits of the bulk cohorts, and held out on noise."""
    rows = []
    for cohort in load_cohorts(folder):
        if cohort.kind == "bulk" and cohort.train_labels is not None:
            fits = (
                h4g.fit_reference(cohort.train_expression, labels=cohort.train_labels, n_genes=n)
                for n in SIZES
            )
            calls = (h4g.classify(cohort.expression, reference=own).calls for own in fits)
            rows.append(
                [own["prediction"].astype(object).eq(cohort.labels).mean() for own in calls]
            )
    noise = pd.DataFrame(np.random.default_rng(0).normal(8, 1, (5000, 400))).add_prefix("g", axis=0)
    chance = [
        h4g.cross_validate(noise, ["A", "B"] * 200, n_genes=n).evaluation.accuracy for n in SIZES
    ]
    index = pd.Index([size or "all" for size in SIZES], name="genes")
    return 100 * pd.DataFrame({"cohorts": np.mean(rows, axis=0), "noise, 2 classes": chance}, index)


def at_scale() -> str:
    """Ten studies of 1,000 samples and 20,000 genes, in single precision."""
    rng, genes = np.random.default_rng(0), [f"g{i}" for i in range(20_000)]
    means, labels = rng.normal(8, 1, (4, len(genes))).astype(np.float32), np.arange(1000) % 4
    studies = [
        pd.DataFrame((means[labels] + rng.standard_normal((1000, len(genes)), np.float32)).T, genes)
        for _ in range(10)
    ]
    start = time.perf_counter()
    h4g.fit_reference(studies, labels=[list(labels)] * 10)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2**20
    return f"Ten studies: {time.perf_counter() - start:.0f} s, and {peak:.2f} GB with the data.\n"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("studies_dir", type=Path)
    parser.add_argument("cohort_dir", type=Path)
    arguments = parser.parse_args()
    warnings.simplefilter("ignore", h4g.Hope4GenesWarning)
    print(at_scale())
    print(markdown(one_left_out(arguments.studies_dir).round(1)), end="\n\n")
    print(markdown(panels(arguments.cohort_dir).round(1)))


if __name__ == "__main__":
    main()
