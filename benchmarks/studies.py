"""Train on one study, and call the samples of another.

    python benchmarks/studies.py STUDIES_DIR [--peers] [--cohorts COHORT_DIR]

STUDIES_DIR holds GROUP/STUDY/ with `expression.tsv.gz`, `labels.tsv` and `about.json`. A task is an
ordered pair in a group that shares 100 genes and two classes. Balanced accuracies are averaged
within each group, then over the groups. Pairs with a study of log ratios are reported apart.
`one class` is what adapting changes on each class of 12 or more, given alone.
With --cohorts, the training split of each cohort is tested on its own test split too.
"""

import argparse
import itertools
import json
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd
from cohorts import load_cohorts, markdown, read_labels, read_matrix

import hope4genes as h4g

RATIOS, LEAST_ALONE = "(log ratios)", 12


class Pair(NamedTuple):
    group: str
    train: pd.DataFrame
    train_labels: pd.Series
    test: pd.DataFrame
    labels: pd.Series


def pairs(folder: Path) -> Iterator[Pair]:
    for group in sorted(path for path in folder.iterdir() if path.is_dir()):
        studies = [
            (
                read_matrix(path / "expression.tsv.gz"),
                read_labels(path / "labels.tsv"),
                json.loads((path / "about.json").read_text()),
            )
            for path in sorted(group.iterdir())
        ]
        for (x, y, about), (new, truth, new_about) in itertools.permutations(studies, 2):
            classes, genes = set(y) & set(truth), x.index.intersection(new.index)
            if len(classes) > 1 and len(genes) >= 100 and not new_about["profiles_only"]:
                y, truth = y[y.isin(classes)], truth[truth.isin(classes)]
                name = RATIOS if "log2ratio" in (about["scale"], new_about["scale"]) else group.name
                yield Pair(name, x[y.index], y, new[truth.index], truth)


def balanced(calls: object, labels: pd.Series) -> float:
    return 100 * float((labels == np.asarray(calls, object)).groupby(labels).mean().mean())


def scored(
    pair: Pair, reference: h4g.Reference, **options: object
) -> tuple[dict[str, float], pd.DataFrame]:
    """The figures, and each unadapted call's confidence and whether it is right."""

    def calls(x: pd.DataFrame, adapt: bool) -> pd.DataFrame:
        return h4g.classify(x, reference=reference, adapt=adapt, **options).calls

    adapted = {"adapted": balanced(calls(pair.test, True)["prediction"], pair.labels)}
    if pair.group == RATIOS:
        return adapted, pd.DataFrame()
    alone = calls(pair.test, False)
    right = alone["prediction"].astype(object) == pair.labels
    changes = [
        (calls(pair.test[own.index], True)["prediction"] == name).mean() - right[own.index].mean()
        for name, own in pair.labels.groupby(pair.labels)
        if len(own) >= LEAST_ALONE
    ]
    figures = {"alone": balanced(alone["prediction"], pair.labels), **adapted}
    figures["one class"] = 100 * np.mean(changes)
    return figures, pd.DataFrame({"confidence": alone["confidence"], "right": right})


def with_markers(pair: Pair) -> dict[str, float]:
    """A labelled reference of markers, derived on the genes that both studies have."""
    if pair.group == RATIOS or pair.train_labels.value_counts().max() < 3:
        return {}
    train = pair.train.loc[pair.train.index.intersection(pair.test.index)]
    signature = h4g.derive_signature(train, pair.train_labels)
    reference = h4g.fit_reference(train, signature, labels=pair.train_labels)
    figures, _ = scored(pair, reference, transform="none", on_missing_class="drop")
    return {f"markers, {name}": figure for name, figure in figures.items()}


def peer_calls(pair: Pair, names: tuple[str, ...]) -> dict[str, np.ndarray]:
    import anndata
    import cells_peers as peers

    train, test = (x.groupby(level=0).mean() for x in (pair.train, pair.test))
    genes = train.index.intersection(test.index)
    train, test = (anndata.AnnData(x.loc[genes].T) for x in (train, test))
    # SingleR's manual advises the Wilcoxon test for references of single cells.
    test_name = "wilcox" if (train.X == 0).mean() > 0.5 else "classic"
    labels = list(pair.train_labels)
    tools = {
        "SingleR": lambda: peers.singler(test, train, labels, test_name)[0],
        "CellTypist": lambda: peers.celltypist_calls(test, train, labels)[0],
        "linear SVM": lambda: peers.linear_svm(test, train, labels),
    }
    return {name: tools[name]() for name in names}


def across_studies(folder: Path, with_peers: bool) -> None:
    rows, calls = [], []
    for pair in pairs(folder):
        figures, made = scored(pair, h4g.fit_reference(pair.train, labels=pair.train_labels))
        figures |= with_markers(pair)
        if with_peers and pair.group != RATIOS:
            found = peer_calls(pair, ("SingleR", "CellTypist"))
            figures |= {name: balanced(made, pair.labels) for name, made in found.items()}
        rows.append({"group": pair.group, **figures})
        calls.append(made.assign(group=pair.group, weight=1 / max(len(made), 1)))
    by_group = pd.DataFrame(rows).groupby("group")
    table = by_group.mean()
    table.loc["mean"] = table.drop(RATIOS, errors="ignore").mean()
    print(markdown(table.round(1).assign(pairs=by_group.size().astype(object)).fillna("")))
    # Each pair, and then each group, counts equally, as for the accuracy.
    every = pd.concat(made for made in calls if len(made))
    weight = every["weight"] / every["group"].map(by_group.size())
    gaps = (weight * (every["confidence"] - every["right"])).to_numpy(float)
    error = np.abs(np.bincount(np.minimum(10 * every["confidence"], 9).astype(int), gaps)).sum()
    print(f"\nExpected calibration error, in 10 bins: {error / weight.sum():.3f}")


def within_cohorts(folder: Path, with_peers: bool) -> None:
    rows = []
    for c in load_cohorts(folder):
        if c.train_expression is not None and c.train_labels is not None:
            pair = Pair(c.kind, c.train_expression, c.train_labels, c.expression, c.labels)
            reference = h4g.fit_reference(pair.train, labels=pair.train_labels)
            found = {"ours": h4g.classify(pair.test, reference=reference).calls["prediction"]}
            if with_peers:
                found |= peer_calls(pair, ("linear SVM",) if c.kind == "bulk" else ("SingleR",))
            for name, made in found.items():
                accuracy = 100 * np.mean(np.asarray(made, object) == c.labels.to_numpy(object))
                rows.append((c.kind, name, accuracy, balanced(made, c.labels)))
    table = pd.DataFrame(rows, columns=["cohorts", "tool", "accuracy", "balanced accuracy"])
    print("\n" + markdown(table.groupby(["cohorts", "tool"]).mean().round(1)))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("studies_dir", type=Path)
    parser.add_argument("--peers", action="store_true", help="also SingleR, CellTypist and an SVM")
    parser.add_argument("--cohorts", type=Path)
    arguments = parser.parse_args()
    warnings.simplefilter("ignore")
    across_studies(arguments.studies_dir, arguments.peers)
    if arguments.cohorts:
        within_cohorts(arguments.cohorts, arguments.peers)


if __name__ == "__main__":
    main()
