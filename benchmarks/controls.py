"""Every method on data that should give it no sure call: noise, and one class with no baseline.

    HOPE4GENES_MODELS=DATA_DIR/published/models python benchmarks/controls.py DATA_DIR

DATA_DIR holds `studies/` and `tumours/`. A sure call has a confidence above 0.9. For the cohorts
of one class, each subtype of a study is given alone, as log ratios against the whole study's
median. Figures are in %.
"""

import argparse
import warnings
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd
from cohorts import markdown
from trials import FEWEST_IN_A_CLASS
from tumours import scored, studies

import hope4genes as h4g

# The models that each method is tried with.
MODELS = {
    "graded": ("cms", "breast-er", "panglao"),
    "ntp": ("cms", "breast-er"),
    "classic": ("cms", "breast-er", "liver-hoshida"),
    "centroid": ("pam50",),
    "spearman": ("pam50",),
    "tree": ("immune", "brain"),
    "profile": ("colorectal-msi", "bladder"),
    "likeness": ("cancer-type", "cell-type"),
}
GROUP_OF_MODEL = {"pam50": "breast_pam50", "cms": "crc_cms", "breast-er": "breast_er"}
COHORT_SIZES = (8, 30, 30, 30, 30, 100, 100)


def noise(model: str) -> Iterator[pd.DataFrame]:
    """Yield cohorts of noise over the model's genes, each gene about a random level of its own."""
    genes = h4g.read_signature(model).to_frame()["gene"].unique()
    rng = np.random.default_rng(0)
    needs_no_cohort = h4g.models(model)["kind"].item() == "profiles"
    for size in COHORT_SIZES:
        # For a model that takes each sample alone, a shared level would make them all one sample.
        levels = rng.normal(8, 1.5, (len(genes), size if needs_no_cohort else 1))
        yield pd.DataFrame(levels + rng.normal(size=(len(genes), size)), genes).add_prefix("s")


def on_noise(method: str) -> dict[str, float]:
    as_logs = {"method": method, "transform": "none"}  # noise has no direction to detect
    runs = [h4g.classify(x, model, **as_logs) for model in MODELS[method] for x in noise(model)]
    calls = pd.concat(result.calls[["confidence", "p_value"]] for result in runs)
    return {
        "noise, sure": (calls["confidence"] > 0.9).mean(),
        "noise, p under 0.05": (calls["p_value"].dropna() < 0.05).mean(),
    }


def on_one_class(method: str, folder: Path) -> dict[str, float]:
    shares = []
    as_logs = {"method": method, "transform": "none"}  # or some would stop the run, as delta Ct
    for model in GROUP_OF_MODEL.keys() & set(MODELS[method]):
        for _, x, labels in studies(folder, GROUP_OF_MODEL[model]):
            ratios = x.sub(x.median(axis=1), axis=0)
            for _, members in labels.groupby(labels):
                if len(members) >= FEWEST_IN_A_CLASS:
                    calls = scored(ratios[members.index], labels, model, **as_logs)
                    shares.append(((calls["confidence"] > 0.9) & ~calls["right"]).mean())
    return {"one class, sure and wrong": np.mean(shares)} if shares else {}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data_dir", type=Path)
    folder = parser.parse_args().data_dir
    warnings.simplefilter("ignore", h4g.Hope4GenesWarning)
    rows = {method: on_noise(method) | on_one_class(method, folder) for method in MODELS}
    print(markdown((100 * pd.DataFrame(rows).T.rename_axis("method")).round(1).fillna("")))


if __name__ == "__main__":
    main()
