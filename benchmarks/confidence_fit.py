"""Fit the coefficients of the confidence and of the tissue check, and score them held out.

    HOPE4GENES_MODELS=PUBLISHED_DIR/models python benchmarks/confidence_fit.py DATA_DIR [--write]

DATA_DIR is as for scorecard.py, and holds `cohorts/` too. Each score is of one disease, by
coefficients that were fitted on the other diseases: so on other studies and, for tumours, on other
models. `--write` saves the coefficients from all the data in data/models/confidence.json. The
tissue check shapes the other trials, so run this again if its coefficients have moved.
"""

import argparse
import json
import warnings
from collections.abc import Callable, Iterator
from functools import partial
from itertools import permutations
from pathlib import Path
from typing import NamedTuple
from unittest.mock import patch

import numpy as np
import pandas as pd
import trials
from cohorts import calibration, load_cohorts, markdown
from scipy.optimize import minimize
from sklearn.linear_model import LogisticRegression
from trials import Study, Trial, is_the_label

import hope4genes as h4g
from hope4genes._decide import confidence
from hope4genes._io.catalogue import named_entry
from hope4genes._prepare.atlas import atlas_of
from hope4genes._shipped import shipped

# Where the fit starts, and where it stays if the data says nothing. So much is paid for moving.
START = {"margin": 1.0, "any call": 0.0, "unmeasured": 0.0, "healthy tissue": 0.0}
START |= {"unknown": 0.3, "mixed": 0.3, "weak": 0.0, "outlier": 0.7}
PULL_TO_START = 0.01
# A margin is already as wide as its p-value allows, so the fit may narrow it and never widen it.
SLOPES = 0.2, 1.0
# Labels have errors of their own, so no one call may cost more than this chance would.
LEAST_CHANCE = 0.01
# The conditions that stand for a model's usual use. The others count for less in the fit.
USUAL = ("alone", "cohort", trials.FINE)
WEIGHT_OF_OTHERS = 0.25
CONTROLS = ("noise", "other organs", "healthy")
LARGEST_LOG = 30
OWN_REFERENCES = ("all_subtype", "breast_er", "breast_pam50", "gbm_subtype", "pancreas", "ovarian")

TISSUE_TERMS = ("prior", "genes", "like the home")
TISSUE_TERMS += ("more like another kind", "more like healthy tissue")
# The prior of the tissue check: what share of the samples that a model meets is of each sort.
SHARES_MET = {
    "tumours": {"home": 0.88, "other": 0.08, "healthy": 0.02, "noise": 0.02},
    "cells": {"home": 0.9, "other": 0.1},
}
CANCERS_OF_ORGANS = {
    "colon": ("COAD", "READ"), "brain": ("GBM",), "hippocampus": ("GBM",), "cerebellum": ("MBL",),
    "kidney": ("KIRC",), "liver": ("LIHC",), "endometrium": ("UCEC",),
}  # fmt: skip
# The models whose homes are tried on cells, each with a pattern for the lineages of its home.
CELL_HOMES = {"immune": trials.IMMUNE, "lung": trials.OF_LUNG + "|hepato", "brain": trials.OF_BRAIN}

Formula = Callable[[pd.DataFrame, dict[str, float]], np.ndarray]


class Seen(NamedTuple):
    """The first two arguments of `terms_of_the_tissue`."""

    log_odds: np.ndarray
    sharpness: float


def chance_of_home(rows: pd.DataFrame, coefficients: dict[str, float]) -> np.ndarray:
    terms = {name: rows[name].to_numpy() for name in TISSUE_TERMS}
    return confidence.chance_of_home(terms, coefficients)


def chance_of_being_right(rows: pd.DataFrame, coefficients: dict[str, float]) -> np.ndarray:
    terms = {name: rows[name].to_numpy(float) for name in START}
    return confidence.chance_of_being_right(terms, coefficients)


def held_out(rows: pd.DataFrame, formula: Formula, fit: Callable) -> np.ndarray:
    """Return each row's chance by coefficients that were fitted without its disease."""
    chances = np.empty(len(rows))
    for disease in rows["disease"].unique():
        is_held = (rows["disease"] == disease).to_numpy()
        chances[is_held] = formula(rows[is_held], fit(rows[~is_held]))
    return chances


def atlas_log_odds(study: Study, model: str) -> Seen | None:
    """Return what the tissue check sees in a study."""
    where = "hope4genes._prepare.tissue_check.terms_of_the_tissue"
    with patch(where, wraps=confidence.terms_of_the_tissue) as step:
        try:
            h4g.classify(study.x, model, home="BRCA" if model == "cancer-type" else "T cell")
        except h4g.Hope4GenesError:
            return None
    if not step.called:
        return None
    return Seen(np.vstack([call.args[0] for call in step.call_args_list]), step.call_args.args[1])


def tissue_rows(
    seen: Seen, home: tuple[str, ...], *, cells: bool, **columns: object
) -> pd.DataFrame:
    atlas = atlas_of(cells=cells)
    is_home = np.isin(atlas.kinds, atlas.kinds_named(home))
    terms = confidence.terms_of_the_tissue(*seen, is_home, atlas.model.sees_no_tumour)
    return pd.DataFrame(terms).assign(weight=1 / len(seen.log_odds), **columns)


def on_each_panel(study: Study, model: str) -> Iterator[tuple[str, Seen]]:
    """Yield the atlas's log odds from all of the study's genes, and from random panels of them."""
    versions = {"the study's own": study}
    if len(study.x) >= trials.WHOLE_TRANSCRIPTOME:
        versions = {str(size): trials.on_a_panel(study, size) for size in trials.PANEL_SIZES}
        versions["all"] = study
    for panel, version in versions.items():
        if (seen := atlas_log_odds(version, model)) is not None:
            yield panel, seen


def tissue_of_tumours(folder: Path) -> Iterator[pd.DataFrame]:
    """Yield every tumour against the home of each cancer that has data, and healthy organs too.

    A healthy organ is set against its own cancer, which is the model that it would be sent to.
    """
    cancers = trials.studies(folder, *(f"*/{group}/*" for group in (*trials.CANCERS, "origin")))
    organs = {code: trials.organ_of(code) for code in sorted(set(map(trials.cancer_of, cancers)))}
    for whole in cancers:
        own = trials.cancer_of(whole)
        codes = [code for code in organs if code == own or organs[code] != organs[own]]
        for panel, seen in on_each_panel(whole.at_most(24), "cancer-type"):
            for code in codes:
                sort = "home" if code == own else "other"
                home = organs[code] if code in ("COAD", "SARC") else code
                about = {"sort": sort, "panel": panel, "disease": organs[own]}
                yield tissue_rows(seen, (home,), cells=False, **about)
        for panel, seen in on_each_panel(trials.shuffled(whole.at_most(8)), "cancer-type"):
            about = {"sort": "noise", "panel": panel, "disease": organs[own]}
            yield tissue_rows(seen, (organs[own],), cells=False, **about)
    for whole in trials.studies(folder, *trials.HEALTHY, "studies/tissues/arrays"):
        for panel, seen in on_each_panel(whole, "cancer-type"):
            for organ in sorted(set(whole.labels) & set(CANCERS_OF_ORGANS)):
                home = CANCERS_OF_ORGANS[organ]
                about = {"sort": "healthy", "panel": panel, "disease": trials.organ_of(home[0])}
                of_organ = seen._replace(log_odds=seen.log_odds[whole.labels == organ])
                yield tissue_rows(of_organ, home, cells=False, **about)


def tissue_of_cells(folder: Path) -> Iterator[pd.DataFrame]:
    """Yield every cell, set against the homes of the models of cells."""
    for whole in trials.studies(folder, "cells/*/*"):
        study = whole.at_most(200)
        for panel, seen in on_each_panel(study, "cell-type"):
            for model, lineages in CELL_HOMES.items():
                sort = np.where(study.labels.str.contains(lineages), "home", "other")
                about = {"sort": sort, "panel": panel, "disease": study.name}
                yield tissue_rows(seen, named_entry(model).card.home, cells=True, **about)


def fit_the_tissue_check(rows: pd.DataFrame, of: str) -> dict[str, float]:
    """Print how the check does on diseases held out, and return its coefficients."""
    rows = rows.dropna().assign(right=rows["sort"] == "home")
    of_sort = rows.groupby("sort")["weight"].transform("sum")
    rows["weight"] *= rows["sort"].map(SHARES_MET[of]) / of_sort

    def fit(some: pd.DataFrame) -> dict[str, float]:
        # The weights add up to about 1, so the penalty must be slight.
        regression = LogisticRegression(C=1e5, fit_intercept=False, solver="newton-cholesky")
        regression.fit(some[list(TISSUE_TERMS)], some["right"], some["weight"])
        return dict(zip(TISSUE_TERMS, regression.coef_[0].round(3).tolist(), strict=True))

    chances = held_out(rows, chance_of_home, fit)
    parts = rows.assign(flagged=chances < 0.5, undoubted=chances > 0.9).groupby(["sort", "panel"])
    shares = parts[["flagged", "undoubted", "weight"]].apply(
        lambda part: part[["flagged", "undoubted"]].apply(np.average, weights=part["weight"])
    )
    print(f"## The tissue check of {of}, in %\n\n{markdown((100 * shares).round(1))}\n")
    return fit(rows)


def own_models(folder: Path) -> Iterator[tuple[str, Study, Callable[[str], object]]]:
    """Yield users' own models: a name, a study to call, and a way to make it without a class."""
    for cohort in load_cohorts(folder / "cohorts"):
        study = Study(f"{cohort.name}/own", cohort.expression[cohort.labels.index], cohort.labels)
        if set(cohort.labels) <= set(cohort.signature["class"]):
            yield "own markers", study, partial(markers_of, cohort.signature)
        if cohort.train_labels is not None and cohort.kind == "bulk":
            means = cohort.train_expression.T.groupby(cohort.train_labels).mean().T
            means = means[means.index.isin(cohort.signature["gene"]) & ~means.index.duplicated()]
            if means.max(axis=None) < LARGEST_LOG:
                yield "own centroids", study, partial(centroids_of, means)
    for group in OWN_REFERENCES:
        for learned, tested in permutations(trials.studies(folder, f"*/{group}/*"), 2):
            tested = tested.of(tested.labels.index[tested.labels.isin(learned.labels)])
            yield "own reference", tested, partial(reference_of, learned)


def markers_of(signature: pd.DataFrame, left_out: str) -> pd.DataFrame:
    return signature[signature["class"] != left_out]


def centroids_of(means: pd.DataFrame, left_out: str) -> pd.DataFrame:
    means = means.drop(columns=left_out, errors="ignore")
    return means.sub(means.mean(axis=1), axis=0)


def reference_of(study: Study, left_out: str) -> h4g.Reference:
    study = study.of(study.labels.index[study.labels != left_out])
    return h4g.fit_reference(study.x, labels=study.labels)


def own_trials(folder: Path) -> Iterator[Trial]:
    """Yield trials of users' own models, also of ones that lack a class of the study."""
    for name, study, made_without in own_models(folder):
        yield Trial(name, "cohort", study, is_the_label, signature=made_without(""))
        sizes = study.labels.value_counts()
        if len(sizes) > 2:
            lacking = made_without(sizes.index[1])
            yield Trial(name, "a class is missing", study, is_the_label, signature=lacking)


def fit_a_family(rows: pd.DataFrame) -> dict[str, float]:
    """Fit the first two terms on a model's usual use, and the rest on the harder trials too."""
    bounds = dict.fromkeys(START, (0.0, np.inf)) | {"margin": SLOPES}
    usual = best_fit(rows[rows["condition"].isin(USUAL)], bounds)
    return best_fit(rows, bounds | {name: (usual[name],) * 2 for name in ("margin", "any call")})


def best_fit(rows: pd.DataFrame, bounds: dict[str, tuple[float, float]]) -> dict[str, float]:
    """Return the coefficients with the least weighted log loss, plus the pull to the start."""
    start = np.array(list(START.values()))
    terms = {name: rows[name].to_numpy(float) for name in START}
    weights = (rows["weight"] / rows["weight"].sum()).to_numpy()
    is_right = rows["right"].to_numpy(bool)

    def loss(values: np.ndarray) -> float:
        chances = confidence.chance_of_being_right(terms, dict(zip(START, values, strict=True)))
        surprise = -np.log(np.where(is_right, chances, 1 - chances).clip(LEAST_CHANCE))
        return weights @ surprise + PULL_TO_START * ((values - start) ** 2).sum()

    found = minimize(loss, start, bounds=list(bounds.values())).x
    return dict(zip(START, found.round(3).tolist(), strict=True))


def fit_the_families(calls: pd.DataFrame) -> dict[str, dict[str, float]]:
    """Print each family's calibration on diseases held out, and return its coefficients."""
    calls = calls[~calls["condition"].isin(CONTROLS) & calls["confidence"].notna()]
    # A cell's confidence is of the type that is called, which its lineage alone cannot test. But
    # the atlases of tissues are only two, and are tested by the organ, which is as coarse as a
    # lineage. So they are fitted together with the lineages that the atlases of cells call.
    by_lineage = calls["model"].isin(trials.CELLS) & (calls["condition"] != trials.FINE)
    of_atlases = calls["family"] == "atlases of cells"
    calls = calls.assign(family=calls["family"].mask(by_lineage, "atlases"))
    calls = calls[~by_lineage | of_atlases]
    calls = calls.assign(disease=calls["study"].str.split("[/_]").str[0])
    is_cohort_of_cells = calls["study"].str.startswith("sc_")
    calls.loc[is_cohort_of_cells, "disease"] = calls["study"].str.split("_").str[1].str[:4]
    # Each model counts once in each disease and condition, however many studies there are.
    calls["weight"] /= calls.groupby(["model", "disease", "condition"])["weight"].transform("sum")
    calls.loc[~calls["condition"].isin(USUAL), "weight"] *= WEIGHT_OF_OTHERS
    coefficients, scores = {}, {}
    for family, rows in calls.groupby("family"):
        coefficients[family] = fit_a_family(rows)
        chances = rows["at_home"] * held_out(rows, chance_of_being_right, fit_a_family)
        chances = chances.clip(upper=rows["most"])
        is_usual = rows["condition"].isin(USUAL)
        scores[family] = calibration(rows.assign(confidence=chances)[is_usual])
    table = pd.DataFrame(scores).T.rename_axis("family")
    print(f"## Each family, on diseases held out\n\n{markdown(table)}\n")
    return coefficients


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data_dir", type=Path)
    parser.add_argument("--write", action="store_true")
    arguments = parser.parse_args()
    folder = arguments.data_dir
    warnings.simplefilter("ignore", h4g.Hope4GenesWarning)

    coefficients = {}
    for of, rows in (("tumours", tissue_of_tumours), ("cells", tissue_of_cells)):
        table = pd.concat(rows(folder), ignore_index=True)
        coefficients[f"tissue of {of}"] = fit_the_tissue_check(table, of)
    named = (trial for model in h4g.models().index for trial in trials.trials_of(folder, model))
    every = (trial for trial in (*named, *own_trials(folder)) if trial.condition not in CONTROLS)
    coefficients |= fit_the_families(pd.concat(map(trials.calls_of, every), ignore_index=True))

    text = json.dumps(coefficients, indent=1)
    print(text)
    if arguments.write:
        shipped("models", "confidence.json").write_text(text + "\n", "utf-8")


if __name__ == "__main__":
    main()
