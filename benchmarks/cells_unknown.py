"""Leave each lineage out of a reference of cells in turn, and count the flags.

    python benchmarks/cells_unknown.py DATA_DIR

DATA_DIR is as for scorecard.py. Within a study, every second cell is learned from, under its
authors' classes, and the rest are called. Figures are in %. Each lineage of a study counts once.
"""

import argparse
import warnings
from collections.abc import Iterator
from pathlib import Path

import pandas as pd
from cohorts import markdown, read_matrix

import hope4genes as h4g

# A class is learned if it has so many cells to learn from, and a lineage is left out if it has too.
FEWEST_CELLS = 5
# A study needs so many lineages, so that a reference still has several without one of them.
FEWEST_LINEAGES = 3


def trials(x: pd.DataFrame, labels: pd.DataFrame) -> Iterator[dict[str, float]]:
    """Yield how many cells get any flag: of the lineage that is left out, and of the others."""
    labels = labels[~labels["lineage"].str.contains(r"\||malignant")]
    labels = labels[labels.groupby("class")["class"].transform("size") >= 2 * FEWEST_CELLS]
    is_learned = labels.groupby("class").cumcount() % 2 == 0
    learned, called = labels[is_learned], labels[~is_learned]
    if learned["lineage"].nunique() < FEWEST_LINEAGES:
        return
    for lineage in learned["lineage"].unique():
        classes = learned.loc[learned["lineage"] != lineage, "class"]
        reference = h4g.fit_reference(x[classes.index], labels=classes)
        is_flagged = h4g.classify(x[called.index], reference).calls["flag"] != "none"
        is_new = called["lineage"] == lineage
        yield {"left out": is_flagged[is_new].mean(), "others": is_flagged[~is_new].mean()}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data_dir", type=Path)
    warnings.simplefilter("ignore", h4g.Hope4GenesWarning)
    rows = {}
    for path in sorted(parser.parse_args().data_dir.glob("cells/*/*/labels.tsv")):
        labels = pd.read_csv(path, sep="\t", index_col=0, dtype=str)
        found = pd.DataFrame(trials(read_matrix(path.with_name("expression.tsv.gz")), labels))
        if len(found):
            rows["/".join(path.parts[-3:-1])] = 100 * found.mean()
    table = pd.DataFrame(rows).T.rename_axis("cells")
    table.loc["mean"] = table.mean()
    print(markdown(table.round(1)))


if __name__ == "__main__":
    main()
