"""Name the cells of any tissue, each alone, with no word of which tissue.

    HOPE4GENES_MODELS=PUBLISHED_DIR/models python benchmarks/cell_names.py DATA_DIR [MODEL ...]
        [--peers]

DATA_DIR holds `cells/TISSUE/STUDY/`, whose labels have a `lineage`, with `cells/lineage.py`, which
maps a call to a lineage; and `studies/`. Both mappings are model-labelled. Figures are in %.
The peers learn from the sorted blood cells of Novershtern (one of SingleR's own references), and
from the other sets of blood cells.
"""

import argparse
import re
import runpy
import warnings
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd
from cohorts import calibration, markdown, read_labels, read_matrix

import hope4genes as h4g

# Label -> the calls that are right at its own level, and those that stop above it.
CD4, CD8 = ("CD4|regulatory T|helper", "^T cell"), ("CD8|invariant", "^T cell")
FINE = {
    "CD4 T": CD4, "CD8 T": CD8, "B": ("B cell", "^$"), "NK": ("killer", "^$"),
    "Monocyte": ("monocyte", "phagocyte"), "DC": ("dendritic", "^$"),
    "CD4+/CD45RO+ Memory": CD4, "CD4+ T Helper2": CD4, "CD4+/CD45RA+/CD25- Naive T": CD4,
    "CD4+/CD25 T Reg": CD4, "CD8+/CD45RA+ Naive Cytotoxic": CD8, "CD8+ Cytotoxic T": CD8,
    "CD56+ NK": ("killer", "^$"), "CD19+ B": ("B cell", "^$"), "CD34+": ("hematopoietic", "^$"),
    "CD14+ Monocyte": ("monocyte", "phagocyte"),
}  # fmt: skip
RENAMED = {"B": "B cell", "NK": "natural killer", "Monocyte": "monocyte", "DC": "dendritic cell"}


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
    rows = []
    for study in ("cells/blood/zheng_sorted", "studies/blood/pbmc3k", "studies/blood/pbmc68k"):
        labels = read_labels(folder / study / "labels.tsv")
        x = read_matrix(folder / study / "expression.tsv.gz")[labels.index]
        ours = [(model, h4g.classify(x, model).calls["prediction"]) for model in models]
        for model, calls in [*ours, *(peer_calls(folder, study, x) if with_peers else ())]:
            pairs = zip(calls, labels, strict=True)
            found = np.array([[bool(re.search(p, str(c))) for p in FINE[t]] for c, t in pairs])
            right, above = 100 * pd.DataFrame(found).groupby(labels.to_numpy()).mean().mean()
            rows.append((study, model, right, above, 100 - right - above))
    columns = ["cells", "model", "right", "stops above", "wrong"]
    print(markdown(pd.DataFrame(rows, columns=columns).set_index("cells").round(1)), end="\n\n")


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
    atlases = [model for model in arguments.models if model.startswith("cell-")]
    by_type(arguments.data_dir, atlases, arguments.peers)
    wrong_kind(arguments.data_dir)


if __name__ == "__main__":
    main()
