"""Accuracy with published models, on other people's studies, beside the usual tools.

    python benchmarks/published.py PUBLISHED_DIR STUDIES_DIR

PUBLISHED_DIR holds the authors' files in `models/`, and a folder for each task. A task's
`labels.tsv` lists the samples, and its `about.json` names the `model`, the options to `read` it
with, the `study` that holds the matrix, and for each label the calls to `accept`.
"""

import argparse
import json
import warnings
from pathlib import Path
from typing import Any, NamedTuple

import anndata
import numpy as np
import pandas as pd
from cohorts import markdown, read_labels, read_matrix

import hope4genes as h4g

# decoupler's own default for the fewest markers of a set.
FEWEST_MARKERS = 5


def usual_calls(x: pd.DataFrame, model: h4g.Signature, result: h4g.Result) -> tuple[str, pd.Series]:
    """The name and the calls of the tool that is usually run with this kind of model."""
    if result.provenance["method"] == "centroid":
        return "median, Spearman", h4g.classify(x, model, method="spearman").calls["prediction"]
    if len(model) < 8:
        return "NTP", h4g.classify(x, model, method="ntp").calls["prediction"]
    from cells_peers import ulm

    table = model.to_frame().query("direction == 'up'")
    table = table[table["gene"].isin(x.index)]
    sets = {name: list(own["gene"]) for name, own in table.groupby("class")}
    sets = {name: genes for name, genes in sets.items() if len(genes) >= FEWEST_MARKERS}
    return "decoupler ULM", pd.Series(
        ulm(anndata.AnnData(x.groupby(level=0).mean().T), sets), x.columns
    )


class Task(NamedTuple):
    x: pd.DataFrame
    labels: pd.Series
    model: h4g.Signature
    about: dict[str, Any]

    def right(self, calls: pd.Series) -> np.ndarray:
        """Whether each sample's call is accepted for its label."""
        accept = self.about["accept"]
        return np.array([call in accept[self.labels[name]] for name, call in calls.items()])


def load_task(folder: Path, studies: Path) -> Task:
    about = json.loads((folder / "about.json").read_text())
    labels = read_labels(folder / "labels.tsv")
    x = read_matrix(studies / about["study"] / "expression.tsv.gz")[labels.index]
    model = h4g.read_signature(folder.parent / "models" / about["model"], **about["read"])
    return Task(x, labels, model, about)


def score(folder: Path, studies: Path) -> dict[str, object]:
    task = load_task(folder, studies)
    (x, labels, model, about), right = task, task.right
    result = h4g.classify(x, model)
    calls, (tool, usual) = result.calls["prediction"], usual_calls(x, model, result)
    by_label = result.scores.groupby(labels).mean().idxmax(axis=1)
    n_right = sum(call in about["accept"][label] for label, call in by_label.items())
    sure = (result.calls["confidence"] > 0.9).to_numpy()
    return {
        "task": folder.name,
        "usual tool": tool,
        "its accuracy": 100 * right(usual).mean(),
        "ours": 100 * right(calls).mean(),
        "ours above 0.9": 100 * right(calls)[sure].mean() if sure.any() else np.nan,
        "classes with 99%": int((calls.value_counts(normalize=True).cumsum() < 0.99).sum() + 1),
        "clusters right": f"{n_right} of {len(by_label)}",
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("published_dir", type=Path)
    parser.add_argument("studies_dir", type=Path)
    arguments = parser.parse_args()
    warnings.simplefilter("ignore")
    tasks = sorted(arguments.published_dir.glob("*/about.json"))
    table = pd.DataFrame([score(path.parent, arguments.studies_dir) for path in tasks])
    print(markdown(table.set_index("task").round(1)), end="\n\n")
    print(markdown(table.groupby("usual tool")[["its accuracy", "ours"]].mean().round(1)))


if __name__ == "__main__":
    main()
