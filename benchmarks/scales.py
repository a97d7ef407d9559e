"""Whether each matrix is given its scale, as it is and in other forms.

    python benchmarks/scales.py DATA_DIR

Every folder below DATA_DIR with `expression.tsv.gz` and an `about.json` that states its `scale`
counts. The scale is decided on all genes, and on 100 at random, as it is for a signature.
"""

import argparse
import json
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd
from cohorts import markdown, read_matrix

from hope4genes import Hope4GenesError, read_signature
from hope4genes._data.card import Card
from hope4genes._data.options import Options
from hope4genes._io.matrix.read import as_expression
from hope4genes._log import Log
from hope4genes._prepare.atlas import AtlasMatch
from hope4genes._prepare.detect import loader_for
from hope4genes._prepare.direction import Expected
from hope4genes._prepare.genes import find_markers

ATLAS_GENES = list(read_signature("cancer-type").to_frame()["gene"])
LOGGED = ("log2", "cpm", "cp10k")


def has_known_genes(x: pd.DataFrame) -> bool:
    """Whether the rows are genes of the atlas, as opposed to probes or numbered features."""
    try:
        _, found = find_markers(as_expression(x, Log(True)), ATLAS_GENES, Options(), Log(True))
    except Hope4GenesError:
        return False
    return len(found) > len(x) / 4


def forms(x: pd.DataFrame, scale: str) -> Iterator[tuple[str, pd.DataFrame, tuple[str, ...]]]:
    """Each with the transforms that are right for it."""
    yield "as it is", x, LOGGED if scale in ("counts", "TPM", "linear") else ("none",)
    if scale == "log2ratio":
        yield "fold changes", 2**x, ("ratio",)
    if scale == "lognorm":
        yield "unlogged", np.expm1(x), LOGGED
    if scale == "log2":
        yield "unlogged", 2**x, LOGGED
        yield "natural logs", x * np.log(2), ("none",)
        yield "logs to base 10", x * np.log10(2), ("none",)
        yield "unlogged, and under 30", 29 * 2 ** (x - x.max(axis=None)), LOGGED
        yield "fold changes", 2 ** x.sub(x.median(axis=1), axis=0), ("ratio",)
        plate = x.iloc[:: -(-len(x) // 300)]
        yield "Ct, of 300 genes", (34 - plate).clip(upper=40), ("ct",)
        names = "" if has_known_genes(x) else ", of unknown genes"
        yield f"logs, of 300 genes{names}", plate, ("none",)
        yield f"delta Ct{names}", plate.quantile(0.9) - plate, ("ct",)
        yield f"cycles from 8 on{names}", 8 + plate.max(axis=None) - plate, ("ct",)
        yield f"rounded cycles{names}", (34 - plate).clip(upper=40).round(), ("ct",)


def verdict(x: pd.DataFrame, n_genes: int, right: tuple[str, ...]) -> str:
    rows = np.random.default_rng(0).permutation(len(x))[:n_genes]
    found, log = {str(row): (row,) for row in rows}, Log(quiet=True)
    matrix = as_expression(x, log)
    try:
        expected = Expected(AtlasMatch(matrix, Card(), Options()))
        loader, _ = loader_for(matrix, found, np.arange(x.shape[1]), Options(), log, expected)
    except Hope4GenesError:
        return "asks"
    return "right" if loader.scale.transform in right else "wrong"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data_dir", type=Path)
    rows = []
    for path in sorted(parser.parse_args().data_dir.glob("**/about.json")):
        matrix, scale = (
            path.with_name("expression.tsv.gz"),
            json.loads(path.read_text()).get("scale"),
        )
        if scale and matrix.exists():
            for form, x, right in forms(read_matrix(matrix).iloc[:, :100], scale):
                rows += [
                    (form, verdict(x, n, right), scale, path.parent.name) for n in (len(x), 100)
                ]
    table = pd.DataFrame(rows, columns=["form", "verdict", "scale", "matrix"])
    print(markdown(pd.crosstab(table["form"], table["verdict"])), end="\n\n")
    print(
        table.query("verdict == 'wrong'")
        .groupby(["form", "scale"])["matrix"]
        .agg(" ".join)
        .to_csv()
    )


if __name__ == "__main__":
    main()
