"""Every model of the catalogue on all the labelled data that suits it, and on controls.

scorecard.py and confidence_fit.py both read the table of calls that this makes. Which data suits
a model, and which call is right for a label, is model-labelled.
"""

import re
import runpy
from collections.abc import Callable, Iterator
from functools import cache
from pathlib import Path
from typing import NamedTuple
from unittest.mock import patch

import fine_labels
import numpy as np
import pandas as pd
from cohorts import read_labels, read_matrix
from scipy.special import logit

import hope4genes as h4g
from hope4genes._decide import confidence
from hope4genes._io.catalogue import named_entry
from hope4genes._methods import family_of
from hope4genes._prepare.atlas import atlas_of

# The studies of each model of tumours. If one was used to make the model, its card says so.
SUBTYPES = {
    "pam50": "studies/breast_pam50/*",
    "breast-er": "studies/breast_er/*",
    "cms": "tumours/crc_cms/*",
    "colorectal-msi": "tumours/crc_msi/*",
    "glioblastoma-wang": "studies/gbm_subtype/*",
    "glioblastoma": "studies/gbm_subtype/*",
    "uveal-melanoma": "tumours/uveal/*",
    "medulloblastoma": "tumours/medulloblastoma/*",
    "b-all": "tumours/ball/*",
    "dlbcl-coo": "tumours/dlbcl_coo/*",
    "pancreas-moffitt": "tumours/pancreas_moffitt/*",
    "pancreas-purist": "tumours/pancreas_moffitt/*",
    "ovarian": "tumours/ovarian/*",
    "lung-adeno": "tumours/lung_adeno/*",
    "lung-squamous": "tumours/lung_squamous/*",
    "head-neck": "tumours/head_neck/*",
    "breast-tnbc": "tumours/breast_tnbc/*",
}
# The calls that the labels spell in another way.
RESPELLED = {"ER-positive": "ER_pos", "ER-negative": "ER_neg"}
# The cancer of each group of studies, by the atlas's code. Under `origin`, the labels have it.
CANCERS = {
    "ball": "B_ALL", "breast_er": "BRCA", "breast_pam50": "BRCA", "breast_tnbc": "BRCA",
    "crc_cms": "COAD", "crc_msi": "COAD", "dlbcl_coo": "DLBC", "gbm_subtype": "GBM",
    "glioma_idh": "GBM", "head_neck": "HNSC", "liver_chiang": "LIHC", "liver_hoshida": "LIHC",
    "lung_adeno": "LUAD", "lung_squamous": "LUSC", "medulloblastoma": "MBL", "ovarian": "OV",
    "pancreas_moffitt": "PAAD", "sarcoma": "SARC", "uveal": "UVM",
}  # fmt: skip
# The origin task. It leaves out TCGA, which the atlas was made from, and xenografts.
ORIGIN = ("tumours/origin/*", "tumours/sarcoma/*", "tumours/glioma_idh/*", "studies/gbm_subtype/*")
NOT_FOR_ORIGIN = "tcga|pdx"
HEALTHY = ("tumours/healthy/*", "studies/tissues/gtex")
# GTEx's tissue for the mixtures of each home, where it has one.
HEALTHY_ORGANS = {"COAD": "Sigmoid", "GBM": "Hippocampus"}

IMMUNE = "T cell|NK cell|B cell|plasma|monocyte|dendritic|mast|erythroid|neutrophil|microglia"
OF_LUNG = "epithelial|endothelial|fibroblast|smooth"
OF_BRAIN = "neuron|astro|oligo|OPC|microglia|endothelial|smooth"
NOT_MOUSE = "cells/[bglt]*/*", "cells/marrow/*", "cells/spatial/cosmx*"
# For each model of cells: its studies, and a pattern for the lineages there that it is for.
CELLS = {
    "cell-atlas": (("cells/*/*",), ""),
    "cell-type": (("cells/*/*",), ""),
    "panglao": (("cells/*/*",), ""),
    "sctype": (NOT_MOUSE, IMMUNE.removesuffix("|microglia")),
    "immune": (NOT_MOUSE, IMMUNE),
    "bone-marrow": (("cells/blood/*", "cells/marrow/*"), IMMUNE),
    "immune-mouse": (("cells/mouse*/*",), IMMUNE),
    "lung": (("cells/*lung/*", "cells/spatial/cosmx*"), OF_LUNG),
    "brain": (("cells/*brain/*", "cells/spatial/*brain"), OF_BRAIN),
}
# The condition in which cells are scored by the type that is called, and not by its lineage.
FINE = "fine types"
# Models whose labels are matched by a pattern for each. A label that has none is not scored.
BY_PATTERN = {
    "tissue": ("studies/tissues/*", {
        "cerebellum": "Cerebellum", "hippocampus": "Hippocamp", "colon": "Colon|Rectum",
        "kidney": "Kidney", "liver": "Liver", "endometrium": "Endometrium", "placenta": "Placenta",
    }),
    "pancreas-cells": ("studies/pancreas/*", {
        "alpha": "Alpha", "beta": "Beta", "delta": "Delta", "activated_stellate": "Mesenchymal",
    }),
}  # fmt: skip

PANEL_SIZES = (50, 300, 800)
# So many samples of a study, evenly spaced, are called alone, and so many make each control.
MOST_ALONE = 60
IN_A_CONTROL = 16
FEWEST_IN_A_CLASS = 8
# A study of cells is used if this many are left, and they are of several lineages.
FEWEST_CELLS = 40
# With fewer genes, a study is no source of random panels and no test of the tissue check.
WHOLE_TRANSCRIPTOME = 8000

IsRight = Callable[[str, str], bool]


class Study(NamedTuple):
    name: str
    x: pd.DataFrame
    labels: pd.Series

    def of(self, samples: pd.Index) -> "Study":
        return Study(self.name, self.x[samples], self.labels[samples])

    def at_most(self, n_samples: int) -> "Study":
        return self.of(self.labels.index[:: -(-len(self.labels) // n_samples)])


class Trial(NamedTuple):
    """One run of one model, or one for each sample if they are called `alone`."""

    model: str
    condition: str
    study: Study
    # Takes a call and a label.
    is_right: IsRight
    alone: bool = False
    # What to pass in place of the model's name, if it is a user's own.
    signature: object = None
    # If the labels are coarser than the calls: what a call comes to at their level.
    coarser: Callable[[str], str] | None = None


def never(call: str, label: str) -> bool:
    return False


def is_the_label(call: str, label: str) -> bool:
    return label in (call, RESPELLED.get(call))


@cache
def _study(path: Path) -> Study:
    labels = read_labels(path / "labels.tsv")
    x = read_matrix(path / "expression.tsv.gz")[labels.index]
    if path.parts[-3] == "cells":
        labels = pd.read_csv(path / "labels.tsv", sep="\t", dtype=str)["lineage"].set_axis(
            x.columns
        )
        labels = labels[labels != "malignant cell"]
    labels = labels[labels != "Unclassified"]
    return Study("/".join(path.parts[-2:]), x[labels.index], labels)


def studies(folder: Path, *patterns: str) -> list[Study]:
    """Return the labelled studies that match. Two-colour log ratios have no home, so nki is out."""
    paths = [path for pattern in patterns for path in sorted(folder.glob(f"{pattern}/labels.tsv"))]
    return [_study(path.parent) for path in paths if path.parent.name != "nki"]


def is_centred(study: Study) -> bool:
    """Return whether its values are ratios or were centred, so that it is only a cohort."""
    return bool((study.x < 0).to_numpy().mean() > 1 / 3 and study.x.mean(axis=1).std() < 1)


def cancer_of(study: Study) -> str:
    """Return the atlas's code for the study's cancer."""
    code = CANCERS.get(study.name.split("/")[0], study.labels.iloc[0])
    return code.replace("LUNG", "LUAD")


@cache
def organ_of(name: str) -> str:
    """Return the top class of the atlas above a call or a code."""
    atlas = atlas_of(cells=False)
    parents = atlas.table._card.parents
    return name if name in parents.values() else parents[atlas.kinds_named((name,))[0]]


def shuffled(study: Study) -> Study:
    """Return noise: each sample's own values, given to other genes."""
    values = np.random.default_rng(0).permuted(study.x.to_numpy(), axis=0)
    return study._replace(x=pd.DataFrame(values, study.x.index, study.x.columns))


def on_a_panel(study: Study, n_genes: int, markers: tuple[str, ...] = ()) -> Study:
    """Return the study with some random genes, of which these markers come first."""
    genes = pd.Index(np.random.default_rng(0).permutation(study.x.index.unique()))
    genes = genes[np.argsort(~genes.isin(markers), kind="stable")]
    return study._replace(x=study.x.loc[genes[:n_genes]])


def with_healthy(study: Study, folder: Path, tissue: str, share: float) -> Study:
    """Return log2 tumours with this share of one of GTEx's tissues mixed in."""
    healthy = _gtex(folder).filter(regex=tissue).iloc[:, 0]
    amounts = (2**study.x - 1).clip(lower=0).groupby(level=0).mean()
    amounts, healthy = amounts.align(healthy, join="inner", axis=0)
    mixed = ((1 - share) * amounts / amounts.sum()).add(share * healthy / healthy.sum(), axis=0)
    return study._replace(x=np.log2(1 + 1e6 * mixed))


@cache
def _gtex(folder: Path) -> pd.DataFrame:
    logs = read_matrix(folder / "studies/tissues/gtex/expression.tsv.gz")
    return (2**logs - 1).groupby(level=0).mean()


def subtype_trials(folder: Path, model: str) -> Iterator[Trial]:
    """Yield the trials of a model of one cancer's subtypes."""
    for study in studies(folder, SUBTYPES[model]):
        yield Trial(model, "cohort", study, is_the_label)
        yield Trial(model, "noise", shuffled(study.at_most(MOST_ALONE)), never)
        if is_centred(study):
            continue
        yield Trial(model, "alone", study.at_most(MOST_ALONE), is_the_label, alone=True)
        for _, labels in study.labels.groupby(study.labels):
            if len(labels) >= FEWEST_IN_A_CLASS:
                yield Trial(model, "one class", study.of(labels.index), is_the_label)
        few = study.at_most(IN_A_CONTROL)
        rows = h4g.classify(few.x, model)._evidence.names.rows
        markers = tuple(study.x.index[row] for of_gene in rows for row in of_gene)
        for size in PANEL_SIZES:
            panel = on_a_panel(few, size, markers)
            yield Trial(model, f"{size} genes", panel, is_the_label, alone=True)
        tissue = HEALTHY_ORGANS.get(cancer_of(study))
        if tissue and len(study.x) >= WHOLE_TRANSCRIPTOME:
            mixed = with_healthy(few, folder, tissue, 0.5)
            yield Trial(model, "half purity", mixed, is_the_label, alone=True)


def wrong_tissue_trials(folder: Path, model: str, home: tuple[str, ...]) -> Iterator[Trial]:
    """Yield the trials of a model of one cancer on other cancers, and on healthy tissue."""
    organs = set(map(organ_of, home))
    for study in studies(folder, "tumours/origin/*"):
        if organ_of(cancer_of(study)) not in organs and len(study.x) >= WHOLE_TRANSCRIPTOME:
            yield Trial(model, "other organs", study.at_most(IN_A_CONTROL), never)
    for study in studies(folder, *HEALTHY):
        yield Trial(model, "healthy", study, never)


def origin_trials(folder: Path, model: str) -> Iterator[Trial]:
    """Yield the trials of the atlas of cancers. A call is right if it has the right organ."""

    def has_the_organ(call: str, code: str) -> bool:
        return organ_of(call) == organ_of(code)

    def is_healthy(call: str, label: str) -> bool:
        return "no tumour" in call

    for study in studies(folder, *ORIGIN):
        if re.search(NOT_FOR_ORIGIN, study.name):
            continue
        study = study._replace(labels=pd.Series(cancer_of(study), study.labels.index))
        yield Trial(model, "cohort", study, has_the_organ, coarser=organ_of)
        few = study.at_most(IN_A_CONTROL)
        yield Trial(model, "noise", shuffled(few), never)
        if len(study.x) >= WHOLE_TRANSCRIPTOME:
            for size in PANEL_SIZES:
                panel = on_a_panel(few, size)
                yield Trial(model, f"{size} genes", panel, has_the_organ, coarser=organ_of)
            if tissue := HEALTHY_ORGANS.get(cancer_of(study)):
                mixed = with_healthy(few, folder, tissue, 0.5)
                yield Trial(model, "half purity", mixed, has_the_organ, coarser=organ_of)
    for study in studies(folder, *HEALTHY):
        yield Trial(model, "healthy", study, is_healthy)


def cell_trials(folder: Path, model: str) -> Iterator[Trial]:
    """Yield the trials of a model of cells. A call is right if it has the right lineage."""
    lineage_of = cache(runpy.run_path(str(folder / "lineage.py"))["lineage_of"])

    def has_the_lineage(call: str, lineages: str) -> bool:
        return lineage_of(call) in lineages.split("|")

    patterns, lineages = CELLS[model]
    for study in studies(folder, *patterns):
        labels = study.labels[study.labels.str.contains(lineages)]
        if len(labels) >= FEWEST_CELLS and labels.nunique() > 1:
            study = study.of(labels.index)
            yield Trial(model, "cohort", study, has_the_lineage, coarser=lineage_of)
            yield Trial(model, "noise", shuffled(study.at_most(100)), never)
            yield fine_trial(folder, model, study)
    if not lineages:  # it is for any cell, so also for the sets of blood that list no lineages
        for study in studies(folder, "studies/blood/pbmc*"):
            yield fine_trial(folder, model, study)
    if named_entry(model).card.home:
        # The islets' endocrine cells stand for another organ, and blood does for epithelium.
        is_epithelial = "epithelial" in lineages
        pattern = "studies/blood/pbmc3k" if is_epithelial else "studies/pancreas/baron_human"
        (study,) = studies(folder, pattern)
        foreign = study.labels[is_epithelial | study.labels.isin(["alpha", "beta", "delta"])]
        yield Trial(model, "other organs", study.of(foreign.index), never)


def fine_trial(folder: Path, model: str, study: Study) -> Trial:
    """Return the trial of the very type that is called. A true parent of the label is not wrong."""

    def is_true(call: str, label: str) -> bool:
        return fine_labels.verdict(folder, call, label) != "wrong"

    sets = fine_labels.labelled_sets(folder)
    labels = next(ids for path, ids in sets if path.match(study.name))
    labels = labels[labels.index.isin(study.labels.index)]
    study = Study(study.name, study.x[labels.index], labels)
    return Trial(model, FINE, study, is_true, coarser=fine_labels.as_fine_as(folder, labels))


def pattern_trials(folder: Path, model: str) -> Iterator[Trial]:
    """Yield the trials of a model in `BY_PATTERN`."""
    where, patterns = BY_PATTERN[model]

    def matches(call: str, label: str) -> bool:
        return bool(re.search(patterns[label], call))

    for study in studies(folder, where):
        study = study.of(study.labels.index[study.labels.isin(list(patterns))])
        yield Trial(model, "cohort", study, matches)
        yield Trial(model, "noise", shuffled(study), never)
    if named_entry(model).card.home:
        yield Trial(model, "other organs", studies(folder, "studies/blood/pbmc3k")[0], never)


def trials_of(folder: Path, model: str) -> Iterator[Trial]:
    """Yield every trial of a model of the catalogue. One with no independent data has none."""
    card = named_entry(model).card
    if model in SUBTYPES:
        yield from subtype_trials(folder, model)
        yield from wrong_tissue_trials(folder, model, card.home)
    elif model in CELLS:
        yield from cell_trials(folder, model)
    elif model in BY_PATTERN:
        yield from pattern_trials(folder, model)
    elif card.is_atlas:
        yield from origin_trials(folder, model)


def calls_of(trial: Trial) -> pd.DataFrame:
    """Return a row for each sample: the call, whether it is right, and the confidence's terms.

    A sample that the product refuses to call counts as wrong, with no confidence.
    """
    x, labels = trial.study.x, trial.study.labels
    parts = [x[[name]] for name in x] if trial.alone else [x]
    signature = trial.model if trial.signature is None else trial.signature
    calls = pd.concat([_with_terms(part, signature, trial.coarser) for part in parts]).assign(
        label=labels
    )
    pairs = zip(calls["prediction"], labels, strict=True)
    return calls.assign(
        right=[pd.notna(call) and trial.is_right(call, label) for call, label in pairs],
        model=trial.model,
        condition=trial.condition,
        study=trial.study.name,
        weight=1 / len(calls),
    )


def _with_terms(
    x: pd.DataFrame, signature: object, coarser: Callable[[str], str] | None
) -> pd.DataFrame:
    """Classify, and listen to what the confidence is made from.

    A model that is yet to get its figures must show what it would claim, so the cap is lifted.
    """
    most = named_entry(signature).card.most_confidence if isinstance(signature, str) else 1.0
    settle, formula = confidence.settle_confidence, confidence.chance_of_being_right
    with (
        patch("hope4genes._route.settle_confidence", wraps=settle) as step,
        patch.object(confidence, "chance_of_being_right", wraps=formula) as formula,
        patch.object(confidence, "VERY_LIKELY", most),
    ):
        try:
            result = h4g.classify(x, signature)
        except h4g.Hope4GenesError:
            return pd.DataFrame({"prediction": None, "confidence": np.nan}, x.columns)
    terms = formula.call_args.args[0]
    if coarser is not None:
        terms["margin"] = np.fmax(terms["margin"], _coarser_margins(result, coarser))
    _, model, _, home_chances, _ = step.call_args.args
    calls = result.calls[["prediction", "confidence", "flag"]].astype({"prediction": object})
    return calls.assign(
        **terms,
        most=most,
        at_home=1.0 if home_chances is None else home_chances,
        family=confidence.with_own_fit(family_of(model), model),
        tumour_share=result.calls.get("tumour_share", np.nan),
    )


def _coarser_margins(result: h4g.Result, coarser: Callable[[str], str]) -> np.ndarray:
    """Return the log odds of each call's organ or lineage, which is what its label can test."""
    shares = result.scores.T.groupby(coarser).sum().T
    called = shares.columns.get_indexer(
        result.calls["nearest"].astype(object).map(coarser, "ignore")
    )
    return logit(shares.to_numpy(float)[np.arange(len(shares)), called].clip(1e-6, 1 - 1e-6))
