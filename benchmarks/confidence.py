"""Whether the confidence means what it says, also among samples of an unlisted class.

    HOPE4GENES_MODELS=DATA_DIR/published/models python benchmarks/confidence.py DATA_DIR

DATA_DIR holds `cohorts/`, `published/`, `studies/` and `tumours/`. Each task counts equally.
tumours.py and cell_names.py give the same figures for their own tasks.
"""

import argparse
import warnings
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd
from cohorts import calibration, load_cohorts, markdown
from published import load_task
from tumours import NAMED, scored, studies

import hope4genes as h4g

UNLISTED = 0.3


def weighed(calls: pd.DataFrame, right: object, is_listed: np.ndarray) -> pd.DataFrame:
    """The samples that are of no listed class get their share of the weight."""
    share = UNLISTED * (not is_listed.all())
    weight = np.where(is_listed, (1 - share) / is_listed.sum(), share / max(1, sum(~is_listed)))
    return calls.assign(right=right & is_listed, weight=weight)


def runs(folder: Path) -> Iterator[tuple[str, pd.DataFrame]]:
    for cohort in load_cohorts(folder / "cohorts"):
        table, labels = cohort.signature, cohort.labels[cohort.expression.columns]
        classes = [name for name in table["class"].unique() if (labels == name).any()]
        for left_out in [None, *classes * (len(classes) > 2)]:
            calls = h4g.classify(cohort.expression, table[table["class"] != left_out]).calls
            right, is_listed = calls["prediction"].astype(object) == labels, labels != left_out
            calls = weighed(calls, right, is_listed.to_numpy())
            if left_out is None:
                yield "cohorts", calls
            else:
                yield "cohorts, 30% unlisted", calls.assign(weight=calls["weight"] / len(classes))
    for path in sorted(folder.glob("published/*/about.json")):
        task = load_task(path.parent, folder / "studies")
        calls = h4g.classify(task.x, task.model).calls
        yield (
            "published",
            weighed(calls, task.right(calls["prediction"]), np.ones(len(calls), bool)),
        )
    for group, model in NAMED.items():
        home = h4g.models(model)["home"].item()
        others = [own.x for own in studies(folder, "origin") if own.labels.iloc[0] not in home]
        own = [scored(study.x, study.labels, model) for study in studies(folder, group)]
        foreign = [h4g.classify(x, model).calls.assign(right=False) for x in others]
        for share, parts in ((1 - UNLISTED, own), (UNLISTED, foreign)):
            for calls in parts:
                yield "named, 30% wrong kind", calls.assign(weight=share / len(parts) / len(calls))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data_dir", type=Path)
    warnings.simplefilter("ignore", h4g.Hope4GenesWarning)
    pooled = pd.concat(
        calls.assign(tasks=name) for name, calls in runs(parser.parse_args().data_dir)
    )
    rows = {name: calibration(calls.reset_index()) for name, calls in pooled.groupby("tasks")}
    print(markdown(pd.DataFrame(rows).T.rename_axis("tasks")))


if __name__ == "__main__":
    main()
