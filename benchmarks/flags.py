"""How well the flags and the confidence tell of trouble, as Markdown.

    python benchmarks/flags.py COHORT_DIR [--only SECTION ...] [--mixtures MIXTURE_DIR]

Figures are in %, and every cohort counts equally. cohorts.py and mixtures.py describe the folders.
"""

import argparse
import warnings
import zlib
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd
from accuracy import by_kind, tag
from cohorts import Cohort, load_cohorts, markdown, read_labels, read_matrix

import hope4genes as h4g

# Two classes are close if their mean marker values correlate so well, about the cohort's mean.
CLOSE = 0.3


def rng_of(cohort: Cohort) -> np.random.Generator:
    return np.random.default_rng(zlib.crc32(cohort.name.encode()))


def share(calls: pd.DataFrame, flag: str) -> float:
    return 100 * (calls["flag"] == flag).mean()


def likeness(cohort: Cohort) -> pd.DataFrame:
    """The correlation of each pair of classes, with NaN for a class and itself."""
    x = cohort.expression[cohort.expression.index.isin(cohort.signature["gene"])]
    means = x.T.groupby(cohort.labels).mean()
    table = (means - means.mean()).T.corr()
    return table.mask(np.eye(len(table), dtype=bool))


def usual(cohorts: list[Cohort]) -> pd.DataFrame:
    """Cohorts as they are: the flags, and the accuracy with and without one"""
    rows = []
    for cohort in cohorts:
        calls = h4g.classify(cohort.expression, cohort.signature).calls
        right, kept = calls["prediction"].astype(object) == cohort.labels, calls["flag"] == "none"
        row = {flag: share(calls, flag) for flag in calls["flag"].cat.categories[1:]}
        row |= {"right, no flag": 100 * right[kept].mean(), "flagged": 100 * right[~kept].mean()}
        rows.append(tag(cohort) | row | {"outliers": (calls["flag"] == "outlier").sum()})
    table = pd.DataFrame(rows).set_index("cohort")
    means = table.groupby("kind").mean().add_prefix("mean, ", axis=0)
    return pd.concat([table.drop(columns="kind"), means]).rename_axis("cohort").round(1)


def unknown(cohorts: list[Cohort]) -> pd.DataFrame:
    """`unknown`, with each class in turn left out of a model of three or more"""
    rows = []
    for cohort in (cohort for cohort in cohorts if cohort.signature["class"].nunique() > 2):
        nearest = likeness(cohort).max()
        for name in sorted(set(cohort.labels) & set(cohort.signature["class"])):
            for model, calls in without(cohort, name):
                new, others = calls[cohort.labels == name], calls[cohort.labels != name]
                caught, kind = (
                    share(new, "unknown"),
                    "close" if nearest[name] > CLOSE else "distant",
                )
                row = {"model": model, "caught": caught, kind: caught}
                row |= {"others": share(others, "unknown"), "any flag": 100 - share(new, "none")}
                rows += [tag(cohort) | row, tag(cohort) | row | {"kind": "all"}]
    return by_kind(rows, "model").round(1)


def without(cohort: Cohort, name: str) -> Iterator[tuple[str, pd.DataFrame]]:
    rest = cohort.signature[cohort.signature["class"] != name]
    yield "markers", h4g.classify(cohort.expression, rest).calls
    if cohort.train_expression is not None and cohort.train_labels is not None:
        labels = cohort.train_labels[cohort.train_labels != name]
        for model, markers in (("reference of markers", rest), ("profiles", None)):
            frozen = h4g.fit_reference(
                cohort.train_expression[labels.index], markers, labels=labels
            )
            yield model, h4g.classify(cohort.expression, reference=frozen).calls


def mixed(cohorts: list[Cohort]) -> pd.DataFrame:
    """`mixed`, with one doublet of two distant classes added for every 10 cells"""
    rows = []
    for cohort in (cohort for cohort in cohorts if cohort.kind == "single-cell"):
        x, labels, n = cohort.expression, cohort.labels.to_numpy(), len(cohort.labels)
        first, second = rng_of(cohort).integers(n, size=(2, 20 * n))
        table = likeness(cohort)
        alike = table.to_numpy()[*(table.index.get_indexer(labels[i]) for i in (first, second))]
        pairs = np.flatnonzero(alike < 0)[: n // 10]
        values = np.logaddexp(x.to_numpy()[:, first[pairs]], x.to_numpy()[:, second[pairs]])
        doublets = pd.DataFrame(values - np.log(2), x.index).add_prefix("doublet")
        both = pd.concat([x, doublets], axis=1)
        found = {"markers": h4g.classify(both, cohort.signature).calls}
        if cohort.train_expression is not None:
            frozen = h4g.fit_reference(cohort.train_expression, labels=cohort.train_labels)
            found["profiles"] = h4g.classify(both, reference=frozen).calls
        for model, calls in found.items():
            row = {"doublets": share(calls[n:], "mixed"), "pure": share(calls[:n], "mixed")}
            rows.append(tag(cohort) | {"model": model} | row)
    return by_kind(rows, "model").round(1)


def even_mixtures(folder: Path) -> pd.DataFrame:
    """`mixed` on real mixtures, against a reference of the pure samples"""
    train = read_matrix(folder / "train_expression.tsv.gz")
    labels, x = read_labels(folder / "train_labels.tsv"), read_matrix(folder / "expression.tsv.gz")
    top = pd.read_csv(folder / "fractions.tsv", sep="\t", index_col=0).max(axis=1).round(2)
    rows = {}
    for name, markers in (("markers", h4g.derive_signature(train, labels)), ("profiles", None)):
        calls = h4g.classify(x, reference=h4g.fit_reference(train, markers, labels=labels)).calls
        rows[name] = 100 * (calls["flag"] == "mixed").groupby(top).mean()
    return pd.DataFrame(rows).rename_axis("largest share").round(1)


def broken(cohorts: list[Cohort]) -> pd.DataFrame:
    """One broken column: the other samples' calls that change, and whether it is flagged"""
    rows = []
    for cohort in cohorts:
        x, own = cohort.expression, cohort.expression.iloc[:, 0]
        columns = {
            "unlogged": 2**own,
            "row numbers": np.arange(1.0, len(x) + 1),
            "times 10": 10 * own,
            "gene lengths": rng_of(cohort).lognormal(7.5, 1, len(x)).round(),
        }
        before = h4g.classify(x, cohort.signature).calls["prediction"]
        for name, column in columns.items():
            calls = h4g.classify(x.assign(broken=column), cohort.signature).calls
            changed = 100 * (calls["prediction"][:-1].astype(object) != before).mean()
            rows.append((name, changed, share(calls[-1:], "outlier")))
    table = pd.DataFrame(rows, columns=["column", "changed", "flagged"]).groupby("column")
    return table.mean().assign(**{"most changed": table["changed"].max()}).round(1)


def little(cohorts: list[Cohort]) -> pd.DataFrame:
    """Calls above a confidence of 0.9 where there is little to go by, pooled"""
    parts = []
    for cohort in cohorts:
        x, rng = cohort.expression, rng_of(cohort)
        listed = cohort.signature[cohort.signature["gene"].isin(x.index[x.std(axis=1) > 0])]
        shuffled = listed.sample(frac=1, random_state=rng).groupby("class")
        few, gaps = x.columns[::4], x.copy()
        gaps.loc[~x.index.isin(shuffled.head(1)["gene"]), few] = np.nan
        frozen = h4g.fit_reference(x, listed)
        cases = {
            "a quarter keep one marker a class": h4g.classify(gaps, listed).calls.loc[few],
            "one marker a class": h4g.classify(x, shuffled.head(1)).calls,
            "three markers a class": h4g.classify(x, shuffled.head(3)).calls,
            "99% missing": h4g.classify(x.mask(rng.random(x.shape) < 0.99), reference=frozen).calls,
        }
        for name, calls in cases.items():
            right = calls["prediction"].astype(object) == cohort.labels[calls.index]
            parts.append(calls.assign(case=name, right=right).dropna(subset="confidence"))
    rng = np.random.default_rng(0)
    for n, p, size in [(20, 4, 500), (200, 2, 50), (200, 8, 10), (60, 3, 3), (8, 3, 100)] * 10:
        markers = dict(enumerate(np.arange(p * size).reshape(p, size)))
        calls = h4g.classify(pd.DataFrame(rng.normal(size=(p * size, n))), markers).calls
        parts.append(calls.assign(case=f"noise: {n} samples, {p} x {size} markers", right=np.nan))
    every = pd.concat(parts, ignore_index=True).astype({"right": float})
    sure = every["confidence"] > 0.9
    every = every.assign(
        sure=sure, of_sure=every["right"].where(sure), weak=every["flag"] == "weak"
    )
    table = every.groupby("case")[["right", "confidence", "sure", "of_sure", "weak"]].mean()
    return (100 * table).round(1).rename(columns={"sure": "above 0.9", "of_sure": "right of those"})


SECTIONS = {section.__name__: section for section in (usual, unknown, mixed, broken, little)}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cohort_dir", type=Path)
    parser.add_argument("--only", nargs="+", choices=SECTIONS, default=list(SECTIONS))
    parser.add_argument("--mixtures", type=Path, help="one folder of mixtures")
    arguments = parser.parse_args()
    warnings.simplefilter("ignore", h4g.Hope4GenesWarning)
    cohorts = list(load_cohorts(arguments.cohort_dir))
    for name in arguments.only:
        print(f"## {SECTIONS[name].__doc__}\n\n{markdown(SECTIONS[name](cohorts))}\n", flush=True)
    if arguments.mixtures:
        print(f"## {even_mixtures.__doc__}\n\n{markdown(even_mixtures(arguments.mixtures))}")


if __name__ == "__main__":
    main()
