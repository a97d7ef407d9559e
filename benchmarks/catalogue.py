"""The `validation` of the models that tumours.py and cell_names.py do not cover.

    HOPE4GENES_MODELS=PUBLISHED_DIR/models python benchmarks/catalogue.py DATA_DIR

DATA_DIR holds `cohorts/` and `studies/`, as cohorts.py and studies.py describe them. Which calls
count as right for a label is model-labelled.
"""

import argparse
import re
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
from cohorts import markdown, read_labels, read_matrix

import hope4genes as h4g

# Label -> a pattern for the calls that are right. A label that is not listed is its own pattern.
BLOOD = {
    "B": r"\bB cell|Plasma cell",
    "CD4 T": r"\bT (cell|reg|foll)|MAIT",
    "CD8 T": r"\bT (cell|reg|foll)|MAIT",
    "NK": r"NK|Natural killer",
    "DC": r"(?<!Follicular )[Dd]endritic",
    "Monocyte": r"[Mm]onocyte|Macrophage",
}
ISLETS = {"activated_stellate": "Mesenchymal|Fibroblasts", "macrophage": "Macrophages"}

TASKS: list[tuple[str, str, dict[str, str]]] = [
    ("tissue", "studies/tissues/arrays", {}),
    ("tissue", "studies/tissues/gtex", {}),
    *((m, "studies/blood/pbmc3k", BLOOD) for m in ("immune", "bone-marrow")),
    ("immune", "studies/blood/pbmc68k", BLOOD),
    ("pancreas-cells", "studies/pancreas/baron_human", ISLETS),
]
# For sc_pbmc3k: the right finest classes of `immune`. B and NK cells have no finer labels there.
FINE = {
    "B": r"\bB cell",
    "NK": r"NK cell|Natural killer",
    "CD14+ Mono": r"CD14\+ Mono",
    "FCGR3A+ Mono": r"CD16\+ Mono",
    "DC": BLOOD["DC"],
    "Naive CD4 T": "CD4 Naive",
    "Memory CD4 T": "CD4 .*memory|T regulatory|CD4 cytotoxic|T follicular",
    "CD8 T": "CD8|MAIT",
}


def are_right(calls: pd.Series, labels: pd.Series, accept: dict[str, str]) -> np.ndarray:
    patterns = (accept.get(label, accept.get("", f"(?i){label}")) for label in labels)
    return np.array([bool(re.search(p, str(c))) for p, c in zip(patterns, calls, strict=True)])


def load(path: Path) -> tuple[pd.DataFrame, pd.Series]:
    labels = read_labels(path / "labels.tsv")
    return read_matrix(path / "expression.tsv.gz")[labels.index], labels


def score(model: str, path: Path, accept: dict[str, str]) -> dict[str, object]:
    x, labels = load(path)
    calls = h4g.classify(x, model).calls
    right = are_right(calls["prediction"], labels, accept)
    figures = {
        "accuracy": right.mean(),
        "balanced": pd.Series(right).groupby(labels.to_numpy()).mean().mean(),
        "mean confidence": calls["confidence"].mean(),
        "flagged": (calls["flag"] != "none").mean(),
    }
    shape = {"model": model, "data": "/".join(path.parts[-2:]), "genes": len(x), "n": len(labels)}
    return shape | {name: 100 * figure for name, figure in figures.items()}


def tree_or_flat(path: Path) -> pd.DataFrame:
    """`immune` as a tree, and as flat lists of the same types."""
    (x, labels), tree = load(path), h4g.read_signature("immune")
    table, rows = tree.to_frame(), {}
    leaves = table[~table["class"].isin(table["parent"])].drop(columns="parent")
    for name, markers in {
        "tree": tree,
        "flat: every type": table.drop(columns="parent"),
        "flat: the finest types": leaves,
        "flat: those, with their parents' markers": tree._flattened(),
    }.items():
        calls = h4g.classify(x, markers).calls["prediction"]
        right = are_right(calls, labels, FINE)
        parent = (calls == "T cell").to_numpy() & labels.str.endswith(" T").to_numpy()
        rows[name] = 100 * np.mean([right, parent, ~right & ~parent], axis=1)
    return pd.DataFrame(rows, ["right", "right parent", "wrong"]).T.rename_axis("model")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data_dir", type=Path)
    folder = parser.parse_args().data_dir
    warnings.simplefilter("ignore", h4g.Hope4GenesWarning)
    rows = [score(model, folder / path, accept) for model, path, accept in TASKS]
    print(markdown(pd.DataFrame(rows).set_index("model").round(1)), end="\n\n")
    print(markdown(tree_or_flat(folder / "cohorts/sc_pbmc3k").round(1)))


if __name__ == "__main__":
    main()
