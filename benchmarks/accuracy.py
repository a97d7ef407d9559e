"""Accuracy, calibration and warnings on labelled cohorts, as Markdown.

    python benchmarks/accuracy.py COHORT_DIR [--only SECTION ...]

A sample with no call counts as wrong. Every cohort counts equally. Signature weights are off
unless a row says otherwise. cohorts.py describes the folder.
"""

import argparse
import warnings
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import scenarios
from cohorts import Cohort, load_cohorts, markdown
from scipy.stats import mannwhitneyu

import hope4genes as h4g

METHODS = ("classic", "ntp", "graded")
Row = dict[str, Any]


def small_null(method: str | None) -> dict[str, int]:
    """The null changes no call, so it is kept small for the methods that simulate one."""
    return {"shuffles": 1} if method in ("classic", "ntp") else {}


def classify(cohort: Cohort, **options: Any) -> h4g.Result:
    defaults = {"use_weights": False, "on_missing_class": "drop"} | small_null(
        options.get("method")
    )
    return h4g.classify(cohort.expression, cohort.signature, **{**defaults, **options})


def tasks(cohort: Cohort, scenario: scenarios.Scenario) -> Iterator[Cohort]:
    return scenario(cohort, np.random.default_rng(zlib.crc32(cohort.name.encode())))


def is_right(result: h4g.Result, cohort: Cohort) -> pd.Series:
    return result.calls["prediction"].astype(object) == cohort.labels


def accuracies(result: h4g.Result, cohort: Cohort) -> tuple[float, float]:
    right = is_right(result, cohort)
    return 100 * right.mean(), 100 * right.groupby(cohort.labels).mean().mean()


def warned(result: h4g.Result, words: str) -> bool:
    return any(words in line for line in result.provenance["warnings"])


def by_kind(rows: list[Row], *keys: str) -> pd.DataFrame:
    """Average within each cohort, then over the cohorts of each kind."""
    table = pd.DataFrame(rows).groupby([*keys, "kind", "cohort"], sort=False).mean()
    table = table.groupby([*keys, "kind"], sort=False).mean()
    return table.sort_index(level="kind", sort_remaining=False, kind="stable")


def tag(cohort: Cohort) -> Row:
    return {"kind": cohort.kind, "cohort": cohort.name}


def per_cohort(cohorts: list[Cohort]) -> pd.DataFrame:
    """Accuracy and balanced accuracy, in %"""
    rows = []
    for cohort in cohorts:
        found = {method: accuracies(classify(cohort, method=method), cohort) for method in METHODS}
        row = {method: pair[0] for method, pair in found.items()}
        rows.append(tag(cohort) | row | {f"{m} balanced": pair[1] for m, pair in found.items()})
    table = pd.DataFrame(rows).set_index("cohort")
    means = table.groupby("kind").mean().add_prefix("mean, ", axis=0)
    return pd.concat([table.drop(columns="kind"), means]).rename_axis("cohort").round(1)


def hardships(cohorts: list[Cohort]) -> pd.DataFrame:
    """Accuracy in each scenario, in %"""
    cases: dict[str, tuple[scenarios.Scenario, Row]] = {
        "signature weights": (scenarios.whole, {"use_weights": True}),
        "one class is 80%": (scenarios.skewed, {}),
        "40% of markers moved": (scenarios.moved_markers, {}),
        "8 markers per class": (scenarios.few_markers, {}),
        "half of values missing": (scenarios.half_missing, {}),
        "12 samples": (scenarios.few_samples(12), {}),
        "4 samples": (scenarios.few_samples(4), {}),
        'center="sample"': (scenarios.whole, {"center": "sample"}),
    }
    rows = []
    for cohort in cohorts:
        for name, (scenario, options) in cases.items():
            for task in tasks(cohort, scenario):
                found = {
                    m: accuracies(classify(task, method=m, **options), task)[0] for m in METHODS
                }
                rows.append(tag(cohort) | {"scenario": name} | found)
        surest = {}
        for method in METHODS:
            result = classify(cohort, method=method)
            order = result.calls["statistic" if method == "ntp" else "confidence"].fillna(-1)
            kept = order.nlargest(round(0.8 * len(order))).index
            surest[method] = 100 * is_right(result, cohort)[kept].mean()
        rows.append(tag(cohort) | {"scenario": "the most confident 80%"} | surest)
    return by_kind(rows, "scenario").round(1)


def one_class(cohorts: list[Cohort]) -> pd.DataFrame:
    """Accuracy on each class of 12 or more, given alone, in %"""
    runs: dict[str, Row] = {
        "ntp": {"method": "ntp"},
        "graded": {},
        "graded, weights": {"use_weights": True},
    }
    rows = []
    for cohort in cohorts:
        values = "absolute" if (cohort.expression < 0).mean(axis=None) < 0.2 else "log ratios"
        for task in tasks(cohort, scenarios.single_class):
            found = {name: accuracies(classify(task, **own), task)[0] for name, own in runs.items()}
            rows.append(tag(cohort) | {"values": values} | found)
    return by_kind(rows, "values").round(1)


def references(cohorts: list[Cohort]) -> pd.DataFrame:
    """Accuracy on the cohorts with a training split, in %"""
    rows = []
    for cohort in (cohort for cohort in cohorts if cohort.train_expression is not None):
        training = cohort.train_expression, cohort.signature
        for method in METHODS:
            row = {"cohort together": accuracies(classify(cohort, method=method), cohort)[0]}
            for name, labels in (("unlabelled", None), ("labelled", cohort.train_labels)):
                frozen = h4g.fit_reference(
                    *training, labels=labels, method=method, use_weights=False
                )
                # A call against a reference does not depend on the other samples; tests hold that.
                result = h4g.classify(cohort.expression, reference=frozen, **small_null(method))
                row[f"{name} reference"] = accuracies(result, cohort)[0]
            rows.append(tag(cohort) | {"method": method} | row)
    table = pd.DataFrame(rows).drop(columns=["kind", "cohort"])
    return table.groupby("method", sort=False).mean().round(1)


def calibration(cohorts: list[Cohort]) -> pd.DataFrame:
    """Calibration of graded: pooled, 10 bins, cohorts weighted equally"""
    sizes = {f"{n} samples": scenarios.few_samples(n) for n in (12, 8, 4)}
    rows = {}
    for name, scenario in {"whole cohort": scenarios.whole, **sizes}.items():
        parts = []
        for cohort in cohorts:
            results = [(classify(task), task) for task in tasks(cohort, scenario)]
            calls = pd.concat(r.calls.assign(right=is_right(r, task)) for r, task in results)
            calls = calls.dropna(subset="confidence")
            parts.append(calls.assign(weight=1 / len(calls) / len(cohorts)))
        pooled = pd.concat(parts)
        excess = (pooled["confidence"] - pooled["right"]) * pooled["weight"]
        bins = np.minimum(pooled["confidence"] * 10, 9).astype(int)
        rows[name] = np.abs(np.bincount(bins, excess)).sum(), excess.sum()
    columns = ["expected calibration error", "confidence less accuracy"]
    return pd.DataFrame(rows, columns).T.rename_axis("cohorts").round(3)


def missing_class(cohorts: list[Cohort]) -> pd.DataFrame:
    """Novelty, with each class in turn left out of a signature of three or more"""
    rows = []
    for cohort in (cohort for cohort in cohorts if cohort.signature["class"].nunique() > 2):
        for name in sorted(set(cohort.labels) & set(cohort.signature["class"])):
            rest = cohort.signature[cohort.signature["class"] != name]
            novelty = h4g.classify(cohort.expression, rest, use_weights=False).calls["novelty"]
            new, known = (
                novelty[cohort.labels == name].dropna(),
                novelty[cohort.labels != name].dropna(),
            )
            limit = known.quantile(0.95)
            found = {
                "AUROC": mannwhitneyu(new, known).statistic / (len(new) * len(known)),
                "caught at 5% dropped": (new > limit).mean(),
                "that max_novelty": limit,
            }
            rows += [tag(cohort) | found, tag(cohort) | found | {"kind": "all"}]
    return by_kind(rows).round(3)


def warning_rates(cohorts: list[Cohort]) -> pd.DataFrame:
    """How often a warning is given, in %"""
    mixes = {
        "one class (should)": scenarios.single_class,
        "whole cohort (should not)": scenarios.whole,
        "12 mixed samples (should not)": scenarios.few_samples(12),
        "one class is 80% (should not)": scenarios.skewed,
    }
    rows = []
    for cohort in cohorts:
        for name, scenario in mixes.items():
            for task in tasks(cohort, scenario):
                given = warned(classify(task), "single class")
                rows.append(("single class", name, cohort.name, given))
        first, second = cohort.expression.iloc[:, ::2], cohort.expression.iloc[:, 1::2]
        frozen = h4g.fit_reference(first, cohort.signature, on_missing_class="drop")
        spread = first.std(axis=1).median()
        offsets = np.random.default_rng(0).normal(0, 2 * spread, (len(second), 1))
        changes = {
            "the cohort's other half (should not)": second,
            "one such sample (should not)": second.iloc[:, 0],
            "unlogged (should)": 2**second,
            "log10 for log2 (should)": second * np.log10(2),
            "ln for log2 (should)": second * np.log(2),
            "each gene shifted by 2 SD (should)": second + offsets,
        }
        for name, values in changes.items():
            given = warned(h4g.classify(values, reference=frozen), "another scale")
            rows.append(("another scale", name, cohort.name, given))
    table = pd.DataFrame(rows, columns=["warning", "data", "cohort", "given"])
    shares = table.groupby(["warning", "data", "cohort"]).mean().groupby(["warning", "data"]).mean()
    return (100 * shares).round()


def noise(cohorts: list[Cohort]) -> pd.DataFrame:
    """P-values below 0.05 on 4,000 samples of noise, in %: the range over 2 to 5 classes"""
    rng, rows = np.random.default_rng(0), []
    shapes = {
        "equal": [60] * 5,
        "unequal": [120, 30, 60, 45, 80],
        "oversize": [320, 90, 250, 60, 210],
    }
    for kind in ("dense", "sparse"):
        for shape, sizes in shapes.items():
            for p in range(2, 6):
                size = 3000, 4000
                values = rng.normal(size=size) if kind == "dense" else rng.poisson(0.05, size)
                genes = np.split(np.arange(sum(sizes[:p])), np.cumsum(sizes[: p - 1]))
                for method in METHODS:
                    result = h4g.classify(
                        pd.DataFrame(values), dict(enumerate(genes)), method=method
                    )
                    share = 100 * (result.calls["p_value"].dropna() < 0.05).mean()
                    rows.append((kind, shape, method, share))
    table = pd.DataFrame(rows, columns=["noise", "signature", "method", "share"])
    ranges = table.groupby(["noise", "signature", "method"])["share"]
    return ranges.agg(lambda shares: f"{shares.min():.1f} to {shares.max():.1f}").unstack()


SECTIONS = {
    section.__name__: section
    for section in (
        per_cohort,
        hardships,
        one_class,
        references,
        calibration,
        missing_class,
        warning_rates,
        noise,
    )
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cohort_dir", type=Path)
    parser.add_argument("--only", nargs="+", choices=SECTIONS, default=list(SECTIONS))
    arguments = parser.parse_args()
    warnings.simplefilter("ignore", h4g.Hope4GenesWarning)
    cohorts = list(load_cohorts(arguments.cohort_dir))
    needs = {
        "references": any(cohort.train_expression is not None for cohort in cohorts),
        "missing_class": any(cohort.signature["class"].nunique() > 2 for cohort in cohorts),
    }
    for name in (name for name in arguments.only if needs.get(name, True)):
        print(f"## {SECTIONS[name].__doc__}\n\n{markdown(SECTIONS[name](cohorts))}\n", flush=True)


if __name__ == "__main__":
    main()
