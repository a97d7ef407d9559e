"""The scorecard: how each model of the catalogue does on real data, and whether it passes the gate.

    HOPE4GENES_MODELS=PUBLISHED_DIR/models python benchmarks/scorecard.py DATA_DIR [MODEL ...]
        [--write]

DATA_DIR holds `studies/`, `tumours/` and `cells/`, each laid out as GROUP/STUDY/ with
`expression.tsv.gz` and `labels.tsv`, `lineage.py`, which maps a call to a lineage, and what
fine_labels.py reads. trials.py says what is run. Figures are in %, and each study counts once.

`--write` puts the figures on the models' cards, by way of data/models/scorecard.json, and makes the
tables of docs/scorecard.md from them.
"""

import argparse
import json
import warnings
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path

import fine_labels
import numpy as np
import pandas as pd
import trials
from cohorts import calibration, markdown
from gate import faults_of

import hope4genes as h4g

ROOT = Path(__file__).parents[1]
FIGURES = ROOT / "data/models/scorecard.json"
PAGE = ROOT / "docs/scorecard.md"
# The page's own text ends at this heading, and its tables follow.
FIRST_TABLE = "## On labelled data"

USUAL = ("alone", "cohort")
HARDER = (*(f"{size} genes" for size in trials.PANEL_SIZES), "half purity")
CONTROLS = ("noise", "other organs", "healthy")
TABLES = {
    FIRST_TABLE: ["studies", "commonest class", "alone", "one class", "cohort"],
    "## Fine types of cell": ["fine right", "fine parent", "fine wrong"],
    "## The confidence": ["above 0.9", "right of those", "calibration error"],
    "## On panels, and with little tumour": list(HARDER),
    "## Sure and wrong, on the controls": list(CONTROLS),
}


def figures_of(folder: Path, model: str) -> dict[str, float]:
    """Return a model's figures. They are empty if it has no independent data."""
    warnings.simplefilter("ignore", h4g.Hope4GenesWarning)
    runs = [trials.calls_of(trial) for trial in trials.trials_of(folder, model)]
    if not runs:
        return {}
    calls = pd.concat(runs, ignore_index=True)
    calls["weight"] = 1 / calls.groupby(["condition", "study"])["right"].transform("size")
    calls["is_sure_and_wrong"] = (calls["confidence"] > 0.9) & ~calls["right"]
    figures = {}
    for condition, rows in calls.groupby("condition", sort=False):
        column = "is_sure_and_wrong" if condition in CONTROLS else "right"
        figures[str(condition)] = 100 * np.average(rows[column], weights=rows["weight"])

    cohorts = calls[calls["condition"] == "cohort"]
    figures["studies"] = cohorts["study"].nunique()
    figures["commonest class"] = 100 * commonest_share(cohorts)
    is_usual = calls["condition"].isin(USUAL)
    if figures.pop(trials.FINE, None) is not None:  # the confidence is of the type that is called
        is_usual = calls["condition"] == trials.FINE
        figures |= fine_figures(folder, calls[is_usual])
    usual = calibration(calls[is_usual])
    figures |= {name: usual[name] for name in ("above 0.9", "right of those")}
    figures["calibration error"] = 100 * usual["calibration error"]
    return {name: round(float(figure), 1) for name, figure in figures.items()}


def fine_figures(folder: Path, calls: pd.DataFrame) -> dict[str, float]:
    """Return how many calls of cells are right, stop at a true parent, and are wrong."""
    by_study = [
        fine_labels.verdict_shares(folder, rows["prediction"], rows["label"])
        for _, rows in calls.groupby("study")
    ]
    return pd.DataFrame(by_study).mean().add_prefix("fine ").to_dict()


def commonest_share(calls: pd.DataFrame) -> float:
    """Return how often a rule would be right that always gave the one commonest label."""
    return calls.groupby("label")["weight"].sum().max() / calls["weight"].sum()


def tables(every: dict[str, dict[str, float]]) -> str:
    """Return the figures of the tested models as Markdown."""
    table = pd.DataFrame({f"`{model}`": figures for model, figures in every.items()}).T
    parts = []
    for heading, columns in TABLES.items():
        part = table.reindex(columns=columns).dropna(how="all").rename_axis("Model")
        texts = part.map(lambda figure: "" if pd.isna(figure) else f"{figure:g}")
        parts.append(f"{heading}\n\n{markdown(texts.rename(columns=str.capitalize))}\n")
    return "\n".join(parts)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data_dir", type=Path)
    parser.add_argument("models", nargs="*", default=list(h4g.models().index))
    parser.add_argument("--write", action="store_true")
    arguments = parser.parse_args()
    with ProcessPoolExecutor() as pool:
        found = pool.map(partial(figures_of, arguments.data_dir), arguments.models)
    measured = {model: own for model, own in zip(arguments.models, found, strict=True) if own}
    print(tables(measured))
    for model, figures in measured.items():
        print(f"{model}: {' '.join(faults_of(figures)) or 'passes'}")
    if arguments.write:
        every = json.loads(FIGURES.read_text("utf-8")) | measured
        every = {model: every[model] for model in h4g.models().index if model in every}
        FIGURES.write_text(json.dumps(every, indent=1) + "\n", "utf-8")
        own_text = PAGE.read_text("utf-8").partition(FIRST_TABLE)[0]
        PAGE.write_text(own_text + tables(every), "utf-8")


if __name__ == "__main__":
    main()
