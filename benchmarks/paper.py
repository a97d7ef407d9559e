"""The comparison in Cantini and Caselle's paper, on a folder of labelled cohorts.

    python benchmarks/paper.py COHORT_DIR [--figure docs/images/paper.png]

Prints Markdown. Every cohort has the same weight in a mean, and a sample with no call is wrong.
Signature weights are off, since the published method cannot use them.
"""

import argparse
import sys
import warnings
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
from cohorts import Cohort, load_cohorts, markdown
from matplotlib.figure import Figure
from sklearn.metrics import roc_auc_score
from sklearn.neighbors import KNeighborsClassifier
from sklearn.svm import SVC
from sklearn.tree import DecisionTreeClassifier

import hope4genes as h4g
from hope4genes._figures.accuracy import draw_lines
from hope4genes._figures.canvas import WIDTH, add_legend, heading, style

METHODS = ("graded", "classic", "ntp")
TRAINED = ("CART", "Weighted voting", "SVM", "k-NN", "graded with labels")
KINDS = ("bulk", "single-cell")
FIGURE = Path(__file__).parents[1] / "docs" / "images" / "paper.png"


@dataclass
class Measured:
    """One cohort's figures, and each method's `Evaluation.by_fdr`."""

    kind: str
    figures: dict[str, float]
    by_fdr: dict[str, pd.DataFrame]


def weighted_voting(train: np.ndarray, labels: np.ndarray, test: np.ndarray) -> np.ndarray:
    """Each class against the rest: a gene's signal to noise, times its offset from the midpoint."""
    classes, strengths = np.unique(labels), []
    for name in classes:
        own, rest = train[labels == name], train[labels != name]
        noise = own.std(axis=0) + rest.std(axis=0)
        weights = (own.mean(axis=0) - rest.mean(axis=0)) / np.where(noise > 0, noise, np.inf)
        votes = weights * (test - (own.mean(axis=0) + rest.mean(axis=0)) / 2)
        strengths.append(votes.sum(axis=1) / np.abs(votes).sum(axis=1))
    return classes[np.argmax(strengths, axis=0)]


def trained_calls(cohort: Cohort) -> dict[str, np.ndarray]:
    """Calls of the methods that learn from labels, on the signature's genes.

    Each split is z-scored on its own, as the paper does across platforms.
    """
    genes = cohort.expression.index.intersection(cohort.signature["gene"].unique())
    train, test = (
        ((x - x.mean()) / x.std()).fillna(0)
        for x in (cohort.train_expression.loc[genes].T, cohort.expression.loc[genes].T)
    )
    labels = cohort.train_labels[train.index].to_numpy()
    models = {
        "CART": DecisionTreeClassifier(random_state=0),
        "SVM": SVC(kernel="linear"),
        "k-NN": KNeighborsClassifier(3, metric="cosine"),
    }
    calls = {name: model.fit(train, labels).predict(test) for name, model in models.items()}
    calls["Weighted voting"] = weighted_voting(train.to_numpy(), labels, test.to_numpy())
    reference = h4g.fit_reference(
        train.T, cohort.signature, labels=labels, transform="none", use_weights=False
    )
    result = h4g.classify(test.T, reference=reference)
    return {**calls, "graded with labels": result.calls["prediction"].to_numpy(object)}


def measure(cohort: Cohort) -> Measured:
    """Run every method on one cohort."""
    print(cohort.name, file=sys.stderr)
    truth = cohort.labels[cohort.expression.columns].to_numpy()
    run = partial(h4g.classify, cohort.expression, cohort.signature, use_weights=False)
    results = {method: run(method=method) for method in METHODS}
    smallest = run(method="classic", gamma="smallest", shuffles=1)
    calls = {
        name: result.calls["prediction"].to_numpy(object)
        for name, result in {**results, "smallest": smallest}.items()
    }
    if cohort.train_labels is not None:
        calls |= trained_calls(cohort)
    figures = {name: np.mean(called == truth) for name, called in calls.items()}
    figures["Classes"] = cohort.signature["class"].nunique()
    figures["Agreement"] = np.mean(calls["classic"] == calls["ntp"])
    figures["Unclassified"] = np.mean(results["classic"].calls["status"] == "unclassified")
    for name, result in results.items():
        called = pd.notna(calls[name])
        wrong, p_values = (calls[name] != truth)[called], result.calls["p_value"][called]
        figures[f"AUROC {name}"] = roc_auc_score(wrong, p_values) if wrong.any() else np.nan
    by_fdr = {name: h4g.evaluate(result, truth).by_fdr for name, result in results.items()}
    return Measured(cohort.kind, figures, by_fdr)


def pooled(cohorts: list[Measured], method: str) -> pd.DataFrame:
    """`by_fdr` over cohorts. Pooling keeps a cohort with no call from dropping out unseen."""
    tables = [cohort.by_fdr[method] for cohort in cohorts]
    kept = sum(table["share_called"] for table in tables)
    right = sum(table["share_called"] * table["accuracy"].fillna(0) for table in tables)
    return pd.DataFrame({"accuracy": right / kept, "share_called": kept / len(tables)})


def percent(share: float, digits: int = 1) -> str:
    return "" if np.isnan(share) else f"{100 * share:.{digits}f}"


def print_table(title: str, rows: dict[str, dict[str, str]], corner: str = "Method") -> None:
    table = pd.DataFrame(rows).T.fillna("").rename_axis(corner)
    print(f"\n{title}\n\n{markdown(table)}")


def threshold_name(level: float) -> str:
    return "All calls" if level == 1 else f"FDR {100 * level:g}%"


def print_by_fdr(kinds: dict[str, list[Measured]]) -> None:
    rows = {}
    for kind, cohorts in kinds.items():
        for method in METHODS:
            rows[f"{kind}, `{method}`"] = {
                threshold_name(level): f"{percent(accuracy)} ({percent(share, 0)})".strip()
                for level, (accuracy, share) in pooled(cohorts, method).iterrows()
            }
    print_table("Accuracy of the calls kept in %, and (the share of samples kept):", rows)

    rows = {}
    for kind, cohorts in kinds.items():
        gaps = pd.DataFrame(
            c.by_fdr["classic"].accuracy - c.by_fdr["ntp"].accuracy for c in cohorts
        )
        rows[kind] = {
            threshold_name(level): f"{(gap > 0).sum()} / {(gap == 0).sum()} / {(gap < 0).sum()}"
            for level, gap in gaps.items()
        }
    print_table(
        "Cohorts where `classic` beats / ties / trails `ntp`, if both keep calls:", rows, "Cohorts"
    )


def print_means(table: pd.DataFrame, kind: pd.Series) -> None:
    def means(part: pd.DataFrame, names: dict[str, str]) -> dict[str, dict[str, str]]:
        groups = part.groupby(kind)
        return {
            text: {f"{k} ({len(group)})": percent(group[name].mean()) for k, group in groups}
            for name, text in names.items()
        }

    plain = {method: f"`{method}`" for method in METHODS}
    if TRAINED[0] in table:
        names = plain | {name: name for name in TRAINED}
        title = "Mean accuracy in %, on the cohorts with a training split:"
        print_table(title, means(table.dropna(subset=TRAINED[0]), names))
    names = {
        **plain,
        "smallest": '`classic` with `gamma="smallest"`',
        "Agreement": "Calls on which `classic` and `ntp` agree",
        "Unclassified": "Samples that `classic` leaves unclassified",
    }
    print_table("Means in %, on all cohorts:", means(table, names))
    names = {f"AUROC {method}": text for method, text in plain.items()}
    title = "AUROC in % of the p-value for a method's own wrong calls, where all three make some:"
    print_table(title, means(table.dropna(subset=list(names)), names))
    sizes = pd.cut(table["Classes"], [0, 2, 4, np.inf], labels=["2", "3 or 4", "5 or more"])
    rows = {
        f"{size} ({len(part)} cohorts)": {f"`{m}`": percent(part[m].mean()) for m in METHODS}
        for size, part in table.groupby(sizes, observed=True)
    }
    print_table("Mean accuracy in % by the number of classes:", rows, "Classes")


def print_cohorts(table: pd.DataFrame) -> None:
    shares = table.reindex(columns=[*METHODS, *TRAINED, "Agreement"]).map(percent, digits=0)
    print_table("Accuracy in % on each cohort:", shares.to_dict("index"), "Cohort")
    rivals = table.reindex(columns=[*METHODS[1:], *TRAINED[:-1]])
    rows = {
        name: {
            "`graded`": percent(table.loc[name, "graded"]),
            "Best other": f"{row.idxmax()} {percent(row.max())}",
        }
        for name, row in rivals.iterrows()
        if row.max() - table.loc[name, "graded"] > 0.03
    }
    print_table("Cohorts where another method leads `graded` by over 3 points:", rows, "Cohort")


def draw(kinds: dict[str, list[Measured]], path: Path) -> None:
    with style():
        figure = Figure((WIDTH, 0.7 + 2.4 * len(kinds)))
        panels = figure.subplots(len(kinds), 2, squeeze=False)
        titles = {"accuracy": "accuracy of the calls kept", "share_called": "share of samples kept"}
        for row, (kind, cohorts) in zip(panels, kinds.items(), strict=True):
            for axes, (column, title) in zip(row, titles.items(), strict=True):
                lines = draw_lines(axes, [pooled(cohorts, m)[column] for m in METHODS])
                axes.set_title(f"{len(cohorts)} {kind} cohorts: {title}")
        add_legend(figure, lines, METHODS)
        detail = "A method that keeps few samples may be keeping only those of the easy cohorts."
        heading(figure, "Accuracy by FDR threshold", detail)
        figure.savefig(path, dpi=120)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("cohorts", type=Path, metavar="COHORT_DIR")
    parser.add_argument("--figure", type=Path, default=FIGURE)
    arguments = parser.parse_args()
    warnings.simplefilter("ignore", h4g.Hope4GenesWarning)
    measured = {cohort.name: measure(cohort) for cohort in load_cohorts(arguments.cohorts)}
    table = pd.DataFrame({name: found.figures for name, found in measured.items()}).T
    kinds = {k: part for k in KINDS if (part := [m for m in measured.values() if m.kind == k])}
    print_means(table, pd.Series({name: found.kind for name, found in measured.items()}))
    print_by_fdr(kinds)
    print_cohorts(table)
    draw(kinds, arguments.figure)


if __name__ == "__main__":
    main()
