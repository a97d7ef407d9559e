"""Tumour models by name: one patient, one class, a whole cohort, the wrong kind, and the origin.

    HOPE4GENES_MODELS=PUBLISHED_DIR/models python benchmarks/tumours.py DATA_DIR [--only ...]

DATA_DIR holds `studies/` and `tumours/`, each laid out as GROUP/STUDY/ with `expression.tsv.gz`
and `labels.tsv`. Figures are in %, averaged within each group and then over the groups. Which call
is right for a label is model-labelled.
"""

import argparse
import re
import warnings
from collections.abc import Iterator
from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd
from cohorts import calibration, markdown, read_labels, read_matrix

import hope4genes as h4g

NAMED = {
    "breast_pam50": "pam50",
    "breast_er": "breast-er",
    "crc_cms": "cms",
    "crc_msi": "colorectal-msi",
    "gbm_subtype": "glioblastoma-wang",
    "uveal": "uveal-melanoma",
}
OTHERS = [
    ("breast_pam50", "breast-smid"),
    ("gbm_subtype", "glioblastoma"),
    ("liver_hoshida", "liver-hoshida"),
    ("liver_chiang", "liver-chiang"),
]
RESPELLED = {"ER-positive": "ER_pos", "ER-negative": "ER_neg", "ERBB2": "Her2"}
RESPELLED |= {"Luminal A": "LumA", "Luminal B": "LumB", "Normal-like": "Normal"}
LEAST_IN_CLASS = 8
MOST_ALONE = 120  # of each study, evenly spaced


class Study(NamedTuple):
    name: str
    x: pd.DataFrame
    labels: pd.Series


@cache
def studies(folder: Path, group: str) -> list[Study]:
    """Two-colour log ratios have no home, so nki is left out."""
    found = sorted(p for part in ("studies", "tumours") for p in folder.glob(f"{part}/{group}/*/"))
    labelled = ((p, read_labels(p / "labels.tsv")) for p in found if p.name != "nki")
    return [Study(p.name, read_matrix(p / "expression.tsv.gz")[y.index], y) for p, y in labelled]


def scored(x: pd.DataFrame, labels: pd.Series, model: str, **options: str) -> pd.DataFrame:
    calls = h4g.classify(x, model, **options).calls
    return calls.assign(
        right=calls["prediction"].astype(object).replace(RESPELLED) == labels[x.columns]
    )


def alone(study: Study, model: str) -> pd.DataFrame:
    some = study.x.columns[:: -(-study.x.shape[1] // MOST_ALONE)]
    return pd.concat([scored(study.x[[name]], study.labels, model) for name in some])


def one_class(study: Study, model: str) -> float:
    groups = (own.index for _, own in study.labels.groupby(study.labels))
    large = (names for names in groups if len(names) >= LEAST_IN_CLASS)
    return np.mean([scored(study.x[names], study.labels, model)["right"].mean() for names in large])


def tasks(folder: Path, pairs: list[tuple[str, str]]) -> Iterator[tuple[str, Study]]:
    return ((model, study) for group, model in pairs for study in studies(folder, group))


def by_model(folder: Path, pairs: list[tuple[str, str]]) -> pd.DataFrame:
    rows, calls = [], {"alone": [], "whole": []}
    for model, study in tasks(folder, pairs):
        own, whole = alone(study, model), scored(study.x, study.labels, model)
        weight = 1 / sum(other == model for other, _ in tasks(folder, pairs))
        for name, found in (("alone", own), ("whole", whole)):
            calls[name].append(found.assign(weight=weight / len(found)))
        figures = own["right"].mean(), one_class(study, model), whole["right"].mean()
        rows.append((model, *figures, (whole["confidence"] < 0.2).mean()))
    table = pd.DataFrame(rows, columns=["model", "alone", "one class", "whole", "taken as foreign"])
    table = 100 * table.groupby("model", sort=False).mean()
    table.loc["mean"] = table.mean()
    print(markdown(pd.DataFrame({k: calibration(pd.concat(v)) for k, v in calls.items()}).T), "\n")
    return table


def named(folder: Path) -> pd.DataFrame:
    """The named tasks"""
    return by_model(folder, list(NAMED.items()))


def er_positive(folder: Path) -> pd.DataFrame:
    """pam50 on the ER-positive tumours alone"""
    (study,) = (own for own in studies(folder, "breast_pam50") if own.name == "oslo")
    status = read_labels(folder / "studies/breast_er/oslo/labels.tsv")
    calls = scored(study.x.loc[:, status[study.x.columns] == "ER_pos"], study.labels, "pam50")
    return pd.DataFrame({"right": [100 * calls["right"].mean()]}, pd.Index(["oslo"], name="study"))


def others(folder: Path) -> pd.DataFrame:
    """The other models that have labels"""
    return by_model(folder, OTHERS)


def panels(folder: Path) -> pd.DataFrame:
    """One sample alone, from a panel: the model's markers first, then random genes"""
    rows, rng = [], np.random.default_rng(0)
    for model, study in tasks(folder, [p for p in NAMED.items() if p[0] != "crc_msi"]):
        markers = h4g.read_signature(model).to_frame()["gene"]
        genes = pd.Index(rng.permutation(study.x.index.unique()))
        genes = genes[np.argsort(~genes.isin(markers), kind="stable")]
        for size in (20, 30, 50, 800):
            part = study._replace(x=study.x.loc[genes[:size]].iloc[:, :40])
            try:
                rows.append((size, model, 100 * alone(part, model)["right"].mean()))
            except h4g.Hope4GenesError:
                rows.append((size, model, 0))
    return pd.DataFrame(rows, columns=["genes", "model", "right"]).pivot_table(
        "right", "genes", "model", margins=True, margins_name="mean"
    )[:-1]


def wrong_kind(folder: Path) -> pd.DataFrame:
    """Each model on tumours of other organs, and on its own kind"""
    rows = {}
    for group, model in NAMED.items():
        home = h4g.models(model)["home"].item()
        foreign = [study for study in studies(folder, "origin") if study.labels.iloc[0] not in home]
        rows[model] = {}
        for name, own in (("wrong kind", foreign), ("right kind", studies(folder, group))):
            calls = [h4g.classify(study.x, model).calls for study in own]
            rows[model][f"{name}, unknown"] = np.mean(
                [(c["flag"] == "unknown").mean() for c in calls]
            )
            rows[model][f"{name}, confidence"] = np.mean([c["confidence"].mean() for c in calls])
    table = 100 * pd.DataFrame(rows).T.rename_axis("model")
    table.loc["mean"] = table.mean()
    return table


def origin_calls(x: pd.DataFrame, code: str, **options: str) -> pd.DataFrame:
    calls = h4g.classify(x, "cancer-type", **options).calls
    codes = [re.sub(r".*\(|\)", "", name).replace("READ", "COAD") for name in calls["prediction"]]
    return calls.assign(right=np.array(codes) == code, weight=1 / len(calls))


def with_liver(x: pd.DataFrame, liver: pd.Series) -> pd.DataFrame:
    x, liver = (2**x).groupby(level=0).mean().align(liver, join="inner", axis=0)
    return np.log2(1 + (0.6e6 * x / x.sum()).add(0.4e6 * liver / liver.sum(), axis=0))


def origin(folder: Path) -> pd.DataFrame:
    """cancer-type, also with 40% of healthy liver mixed in"""
    liver = 2 ** read_matrix(folder / "studies/tissues/gtex/expression.tsv.gz")["Liver"] - 1
    rows, calls = {}, []
    for name, x, labels in studies(folder, "origin"):
        mixed, code = with_liver(x, liver.groupby(level=0).mean()), labels.iloc[0]
        calls.append(pure := origin_calls(x, code))
        untold = origin_calls(mixed, code)
        rows[name] = {
            "right": pure["right"].mean(),
            "liver, site given": origin_calls(mixed, code, site="liver")["right"].mean(),
            "liver, wrong with no doubt": np.mean(
                ~untold["right"] & (untold["flag"] == "none") & (untold["confidence"] > 0.5)
            ),
        }
    table = 100 * pd.DataFrame(rows).T.rename_axis("study")
    table.loc["mean"] = table.mean()
    for group, code in (("ball", "B_ALL"), ("medulloblastoma", "MBL")):
        table.loc[group, "right"] = (
            100 * origin_calls(studies(folder, group)[0].x, code)["right"].mean()
        )
    print(markdown(pd.DataFrame({"origin": calibration(pd.concat(calls))}).T), "\n")
    return table


SECTIONS = {own.__name__: own for own in (named, er_positive, others, panels, wrong_kind, origin)}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data_dir", type=Path)
    parser.add_argument("--only", nargs="+", choices=SECTIONS, default=list(SECTIONS))
    arguments = parser.parse_args()
    warnings.simplefilter("ignore", h4g.Hope4GenesWarning)
    for section in map(SECTIONS.get, arguments.only):
        print(f"## {section.__doc__}\n")
        print(markdown(section(arguments.data_dir).round(1)), end="\n\n", flush=True)


if __name__ == "__main__":
    main()
