"""How much graded's accuracy owes to choosing its constants on the cohorts that score it.

    python benchmarks/constants.py COHORT_DIR

Every setting of a grid is scored on every cohort. Then, for many random halves of the cohorts, the
best setting of one half is scored on the other.
"""

import argparse
import itertools
import warnings
from pathlib import Path
from unittest.mock import patch

import numpy as np
import pandas as pd
from accuracy import accuracies, classify
from cohorts import Cohort, load_cohorts, markdown

import hope4genes as h4g
from hope4genes._methods.graded import fit as graded_fit

GRID = {
    "_MEMORY_PRIOR": (3, 5, 10, 20),
    "_LIFT_PRIOR": (5, 10, 20, 40),
    "_REWEIGHTINGS": (1, 3, 5),
}
SPLITS = 500


def scores(cohorts: list[Cohort]) -> np.ndarray:
    """Cohorts x (accuracy, balanced accuracy)."""
    return np.array([accuracies(classify(cohort), cohort) for cohort in cohorts])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cohort_dir", type=Path)
    cohorts = list(load_cohorts(parser.parse_args().cohort_dir))
    if len(cohorts) < 2:
        raise SystemExit("This needs at least two cohorts, to split them.")
    warnings.simplefilter("ignore", h4g.Hope4GenesWarning)
    settings = []
    for values in itertools.product(*GRID.values()):
        with patch.multiple(graded_fit, **dict(zip(GRID, values, strict=True))):
            settings.append(scores(cohorts))
    grid, rng, held_out = np.array(settings), np.random.default_rng(0), []
    for _ in range(SPLITS):
        halves = np.array_split(rng.permutation(len(cohorts)), 2)
        for chosen_on, scored_on in (halves, halves[::-1]):
            best = grid[:, chosen_on].mean(axis=(1, 2)).argmax()
            held_out.append(grid[best, scored_on].mean(axis=0))
    rows = {
        "as shipped": scores(cohorts).mean(axis=0),
        "chosen on the other half": np.mean(held_out, axis=0),
        f"the worst of {len(grid)} settings": grid[grid.mean(axis=(1, 2)).argmin()].mean(axis=0),
    }
    table = pd.DataFrame(rows, ["accuracy", "balanced accuracy"]).T
    print(markdown(table.rename_axis("constants").round(1)))


if __name__ == "__main__":
    main()
