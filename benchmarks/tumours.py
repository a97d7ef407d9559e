"""Tumour models by name, in what the scorecard leaves out: flags, purity, and a biopsy's site.

    HOPE4GENES_MODELS=PUBLISHED_DIR/models python benchmarks/tumours.py DATA_DIR [--only ...]

DATA_DIR holds `studies/` and `tumours/`, each laid out as GROUP/STUDY/ with `expression.tsv.gz`
and `labels.tsv`. Figures are in %, averaged within each group and then over the groups. Which call
is right for a label is model-labelled.
"""

import argparse
import warnings
from collections.abc import Iterator
from itertools import product
from pathlib import Path

import numpy as np
import pandas as pd
import trials
from cohorts import markdown, read_labels
from trials import Study

import hope4genes as h4g

NAMED = {
    "breast_pam50": "pam50",
    "breast_er": "breast-er",
    "crc_cms": "cms",
    "crc_msi": "colorectal-msi",
    "gbm_subtype": "glioblastoma-wang",
    "uveal": "uveal-melanoma",
}
MOST_ALONE = 120  # of each study, evenly spaced


def studies(folder: Path, group: str) -> list[Study]:
    return trials.studies(folder, f"studies/{group}/*", f"tumours/{group}/*")


def scored(x: pd.DataFrame, labels: pd.Series, model: str, **options: str) -> pd.DataFrame:
    calls = h4g.classify(x, model, **options).calls
    return calls.assign(
        right=calls["prediction"].astype(object).replace(trials.RESPELLED) == labels[x.columns]
    )


def alone(study: Study, model: str) -> pd.DataFrame:
    some = study.x.columns[:: -(-study.x.shape[1] // MOST_ALONE)]
    return pd.concat([scored(study.x[[name]], study.labels, model) for name in some])


def one_class(study: Study, model: str) -> float:
    groups = (own.index for _, own in study.labels.groupby(study.labels))
    large = (names for names in groups if len(names) >= trials.FEWEST_IN_A_CLASS)
    return np.mean([scored(study.x[names], study.labels, model)["right"].mean() for names in large])


def tasks(folder: Path, pairs: list[tuple[str, str]]) -> Iterator[tuple[str, Study]]:
    return ((model, study) for group, model in pairs for study in studies(folder, group))


def er_positive(folder: Path) -> pd.DataFrame:
    """pam50 on the ER-positive tumours alone"""
    (study,) = (own for own in studies(folder, "breast_pam50") if own.name.endswith("oslo"))
    status = read_labels(folder / "studies/breast_er/oslo/labels.tsv")
    calls = scored(study.x.loc[:, status[study.x.columns] == "ER_pos"], study.labels, "pam50")
    return pd.DataFrame({"right": [100 * calls["right"].mean()]}, pd.Index(["oslo"], name="study"))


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


def purity(folder: Path) -> pd.DataFrame:
    """cms on tumours alone, with a share of healthy colon mixed in"""
    (study,) = trials.studies(folder, "tumours/crc_cms/tcga")
    rows, shares = {}, []
    for tissue, share in product(("Sigmoid", "Transverse"), (0, 0.15, 0.3, 0.6)):
        mixed = trials.with_healthy(study.at_most(60), folder, tissue, share)
        calls = alone(mixed, "cms")
        shares.append(calls[["tumour_share"]].assign(truth=1 - share))
        rows[f"{share:.0%} of {tissue.lower()} colon"] = {
            "right": calls["right"].mean(),
            "sure and wrong": np.mean((calls["confidence"] > 0.9) & ~calls["right"]),
            "unknown": np.mean(calls["flag"] == "unknown"),
            "tumour_share": calls["tumour_share"].median(),
        }
    print(f"tumour_share correlates with the truth at {pd.concat(shares).corr().iloc[0, 1]:.2f}\n")
    return 100 * pd.DataFrame(rows).T.rename_axis("mixed with")


def origin(folder: Path) -> pd.DataFrame:
    """cancer-type by the organ, also with 40% of healthy liver mixed in"""
    rows = {}
    for trial in trials.origin_trials(folder, "cancer-type"):
        if trial.condition != "cohort":
            continue
        study = trial.study
        mixed = trials.with_healthy(study, folder, "Liver", 0.4).x
        pure, told, untold = (
            h4g.classify(x, "cancer-type", site=site).calls
            for x, site in ((study.x, None), (mixed, "liver"), (mixed, None))
        )
        organ = trials.organ_of(study.labels.iloc[0])
        is_undoubted = (untold["flag"] == "none") & (untold["confidence"] > 0.5)
        rows[study.name] = {
            "right": np.mean(pure["level_1"] == organ),
            "called healthy": np.mean(pure["level_1"] == "Healthy tissue"),
            "liver, site given": np.mean(told["level_1"] == organ),
            "liver, wrong with no doubt": np.mean((untold["level_1"] != organ) & is_undoubted),
        }
    table = 100 * pd.DataFrame(rows).T.rename_axis("study")
    table.loc["mean"] = table.mean()
    return table


SECTIONS = {own.__name__: own for own in (er_positive, wrong_kind, purity, origin)}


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
