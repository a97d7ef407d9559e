"""`subtype`, and the models of tumours against their authors' rules.

    HOPE4GENES_MODELS=PUBLISHED_DIR/models python benchmarks/subtypes.py DATA_DIR [--only ...]

DATA_DIR is laid out as for scorecard.py. Figures are in %, and times in ms.
"""

import argparse
import runpy
import warnings
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
import trials
from cohorts import markdown
from timing import in_turns

import hope4genes as h4g
from hope4genes._io.catalogue import named_entry

PLAIN = runpy.run_path(str(Path(__file__).parents[1] / "tests/reference/published_rules.py"))


def share_right(calls: pd.Series, labels: pd.Series) -> float:
    return 100 * np.mean(calls.astype(object).replace(trials.RESPELLED) == labels)


def no_word(folder: Path) -> pd.DataFrame:
    """subtype with no word of the disease, on whole transcriptomes"""
    rows = {}
    for model, pattern in trials.SUBTYPES.items():
        for study in trials.studies(folder, pattern):
            if len(study.x) < trials.WHOLE_TRANSCRIPTOME or model == "glioblastoma":
                continue  # whose studies are scored with glioblastoma-wang
            calls = h4g.subtype(study.x).calls
            rows[f"{model}, {study.name.partition('/')[2]}"] = {
                "tumours": len(calls),
                "right model": 100 * calls[model].notna().mean(),
                "right model and class": share_right(calls[model], study.labels),
            }
    table = pd.DataFrame(rows).T.rename_axis("model, study")
    shares = table.drop(columns="tumours")
    pooled = shares.mul(table["tumours"], axis=0).sum() / table["tumours"].sum()
    table.loc["mean of the studies"], table.loc["all tumours"] = shares.mean(), pooled
    return table


def plain_calls(result: h4g.Result, x: pd.DataFrame, model: str) -> pd.Series | None:
    """Return the calls of the plain version of a model's rule, on the genes that we matched."""
    evidence = result._evidence
    names = {
        row: gene
        for gene, rows in zip(evidence.model.panel.genes, evidence.names.rows, strict=True)
        for row in rows
    }
    x = (
        x.set_axis([names.get(row, f"other {row}") for row in range(len(x))])
        .groupby(level=0)
        .mean()
    )
    signature = h4g.read_signature(model)
    card, table = signature._card, signature.to_frame()
    if card.authors_method in ("pearson", "centroid"):
        scores = PLAIN["correlation"](x, table.set_index("gene"), centred=not card.authors_center)
    elif card.authors_method == "zscore":
        scores = PLAIN["balanced_z"](x, table)
    elif card.authors_method == "ssgsea":
        scores = PLAIN["ssgsea"](x, signature)
    elif card.pairs is None:  # the tests hold Spearman's rule and NTP to their plain versions
        return None
    elif card.pairs.intercept is None:
        scores = PLAIN["mean_ratio"](x, card.pairs.by_class)
    else:
        (pairs,) = card.pairs.by_class.values()
        scores = PLAIN["logistic"](x, pairs, card.pairs.intercept, signature.classes)
    return scores.idxmax(axis=1)


def authors(folder: Path) -> pd.DataFrame:
    """Our default and the authors' rule, in whole cohorts"""
    patterns = trials.SUBTYPES | {"bladder-nmibc": "tumours/origin/bladder_uromol"}
    rows = {}
    for model, pattern in patterns.items():
        if not named_entry(model).card.authors_method:
            continue
        for study in trials.studies(folder, pattern):
            theirs = h4g.classify(study.x, model, method="authors")
            calls = {"ours": h4g.classify(study.x, model), "authors'": theirs}
            row = {
                who: share_right(r.calls["prediction"], study.labels) for who, r in calls.items()
            }
            row = row if model in trials.SUBTYPES else {}
            plain = plain_calls(theirs, study.x, model)
            if plain is not None:
                row["same as its plain version"] = share_right(theirs.calls["prediction"], plain)
            rows[f"{model}, {study.name.partition('/')[2]}"] = row
    return pd.DataFrame(rows).T.rename_axis("model, study")


def speed(folder: Path) -> pd.DataFrame:
    """Warm times"""
    rows = {}
    for pattern in ("tumours/crc_cms/tcga", "studies/breast_er/tcga", "tumours/ball/allsorts"):
        (study,) = trials.studies(folder, pattern)
        many = study.x.iloc[:, np.resize(np.arange(study.x.shape[1]), 500)]
        many = (
            many.set_axis(range(500), axis=1)
            + np.random.default_rng(0).normal(0, 0.01, many.shape) ** 2
        )
        runs = {
            "one patient": partial(h4g.subtype, study.x.iloc[:, [3]]),
            "500 tumours": partial(h4g.subtype, many),
            "500 with cancer-type alone": partial(h4g.classify, many, "cancer-type"),
        }
        rows[study.name] = dict(
            zip(runs, 1000 * np.array(in_turns(list(runs.values()), 5)), strict=True)
        )
    return pd.DataFrame(rows).T.rename_axis("study")


SECTIONS = {section.__name__: section for section in (no_word, authors, speed)}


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
