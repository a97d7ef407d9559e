"""Name the cells of any tissue, each alone, with no word of which tissue.

    HOPE4GENES_MODELS=PUBLISHED_DIR/models python benchmarks/cell_names.py DATA_DIR [MODEL ...]
        [--peers]

DATA_DIR holds `cells/TISSUE/STUDY/`, whose labels have a `lineage`, `lineage.py`, which maps a call
to a lineage, `studies/`, and what fine_labels.py reads. All that matching is model-labelled.
Figures are in %.
The peers learn from the sorted blood cells of Novershtern (one of SingleR's own references), and
from the other sets of blood cells.
"""

import argparse
import runpy
import warnings
from collections.abc import Iterator
from pathlib import Path

import fine_labels
import numpy as np
import pandas as pd
from cohorts import calibration, markdown, read_labels, read_matrix

import hope4genes as h4g

# The terms of the classes that the peers learn.
RENAMED = {
    "B": "B cell", "NK": "natural killer cell", "Monocyte": "monocyte", "DC": "dendritic cell",
    "CD4 T": "CD4-positive, alpha-beta T cell", "CD8 T": "CD8-positive, alpha-beta T cell",
}  # fmt: skip


def cell_sets(folder: Path) -> Iterator[tuple[str, pd.DataFrame, pd.Series]]:
    for path in sorted(folder.glob("cells/*/*/labels.tsv")):
        truth = pd.read_csv(path, sep="\t", index_col=0, dtype=str)["lineage"]
        truth = truth[truth != "malignant cell"]
        x = read_matrix(path.with_name("expression.tsv.gz"))[truth.index]
        yield "/".join(path.parts[-3:-1]), x, truth


def scored(folder: Path, x: pd.DataFrame, truth: pd.Series, model: str) -> pd.DataFrame:
    lineage_of = runpy.run_path(str(next(folder.glob("**/lineage.py"))))["lineage_of"]
    calls = h4g.classify(x, model).calls
    pairs = zip(calls["prediction"], truth, strict=True)
    return calls.assign(
        right=[lineage_of(c) in t.split("|") for c, t in pairs], weight=1 / len(calls)
    )


def by_lineage(folder: Path, models: list[str]) -> None:
    rows, pooled = {}, {model: [] for model in models}
    for name, x, truth in cell_sets(folder):
        rows[name] = {}
        for model in models:
            pooled[model].append(calls := scored(folder, x, truth, model))
            rows[name][model] = 100 * calls["right"].groupby(truth).mean().mean()
    table = pd.DataFrame(rows).T.rename_axis("cells")
    table.loc["mean"] = table.mean()
    print(markdown(table.round(1)), end="\n\n")
    print(markdown(pd.DataFrame({m: calibration(pd.concat(c)) for m, c in pooled.items()}).T), "\n")


def peer_calls(folder: Path, study: str, x: pd.DataFrame) -> Iterator[tuple[str, np.ndarray]]:
    import anndata
    import cells_peers as peers

    x = x.groupby(level=0).mean()
    x = np.log1p(x / x.sum() * 1e4) if x.max(axis=None) > 30 else x
    for source in (own for own in ("dmap", "pbmc3k", "pbmc68k") if not study.endswith(own)):
        labels = read_labels(folder / "studies/blood" / source / "labels.tsv")
        train = read_matrix(folder / "studies/blood" / source / "expression.tsv.gz")[labels.index]
        parts = x.align(train.groupby(level=0).mean(), join="inner", axis=0)
        given = *(anndata.AnnData(part.T) for part in parts), list(labels.replace(RENAMED))
        if source == "dmap":
            yield "SingleR, from dmap", peers.singler(*given, "classic")[0]
        else:
            yield f"CellTypist, from {source}", peers.celltypist_calls(*given)[0]


def by_type(folder: Path, models: list[str], with_peers: bool) -> None:
    """Print right / true parent / wrong. The constants were chosen on every second set."""
    rows, groups = {}, {}
    for number, (path, labels) in enumerate(fine_labels.labelled_sets(folder)):
        name, is_blood = "/".join(path.parts[-2:]), path.parent.name == "blood"
        groups[name] = ["all", "held out" if number % 2 else "chosen on", *["blood"] * is_blood]
        x = read_matrix(path / "expression.tsv.gz")
        called = [(model, h4g.classify(x, model).calls["prediction"]) for model in models]
        for model, calls in [
            *called,
            *(peer_calls(folder, name, x) if with_peers and is_blood else ()),
        ]:
            calls = pd.Series(np.asarray(calls, object), x.columns)[labels.index]
            rows[name, model] = fine_labels.verdict_shares(folder, calls, labels)
    by_set = pd.DataFrame(rows).T.rename_axis(["cells", "model"]).reset_index()
    by_group = by_set.assign(cells=by_set["cells"].map(groups)).explode("cells")
    for table in (by_set, by_group):
        means = table.groupby(["cells", "model"], sort=False).mean()
        texts = means.apply(lambda shares: " / ".join(f"{one:.1f}" for one in shares), axis=1)
        print(markdown(texts.unstack(fill_value="")), end="\n\n")


def wrong_kind(folder: Path) -> None:
    rows = {}
    for study, types in (("pancreas/baron_human", "alpha|beta|delta"), ("blood/pbmc3k", "")):
        labels = read_labels(folder / "studies" / study / "labels.tsv")
        x = read_matrix(folder / "studies" / study / "expression.tsv.gz")
        flags = h4g.classify(x[labels.index[labels.str.contains(types)]], "immune").calls["flag"]
        rows[study] = 100 * flags.value_counts(normalize=True, sort=False)
    print(markdown(pd.DataFrame(rows).T.rename_axis("immune on").round(1)))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data_dir", type=Path)
    parser.add_argument("models", nargs="*", default=["cell-atlas", "cell-type", "panglao"])
    parser.add_argument("--peers", action="store_true", help="also SingleR and CellTypist")
    arguments = parser.parse_args()
    warnings.simplefilter("ignore", h4g.Hope4GenesWarning)
    by_lineage(arguments.data_dir, arguments.models)
    by_type(arguments.data_dir, arguments.models, arguments.peers)
    wrong_kind(arguments.data_dir)


if __name__ == "__main__":
    main()
