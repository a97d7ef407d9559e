"""Parse Biosciences' matrices: cells x genes as Matrix Market, with a table of each beside it."""

import re
from pathlib import Path

import pandas as pd
from scipy import sparse

from hope4genes._data.expression import Expression
from hope4genes._data.values import in_memory
from hope4genes._errors import Hope4GenesError, counted
from hope4genes._io.cells.matrix_market import matrix_shape, read_matrix_market
from hope4genes._io.text.table import Table, read_headed
from hope4genes._log import Log

# Early versions of the pipeline wrote DGE.mtx and genes.csv. GEO puts the sample's name in front.
_MATRIX = re.compile(r"(?P<prefix>.*)(count_matrix|DGE)\.mtx(\.gz)?")
_GENES = ("all_genes.csv", "genes.csv")
_CELLS = ("cell_metadata.csv",)


def is_parse_matrix(path: Path) -> bool:
    return _beside(path, _GENES) is not None and _beside(path, _CELLS) is not None


def read_parse_matrix(path: Path, log: Log, *, layer: str | None) -> Expression:
    """Cells are named by their wells, and genes by their symbols."""
    if layer is not None:
        raise Hope4GenesError("layer= does not apply to Parse's matrix. Leave it out.")
    genes, cells = _table(path, _GENES, log), _table(path, _CELLS, log)
    ids = genes.get("geneid") or genes.columns[0]
    symbols = genes.get("genename") or ids
    wells = cells.get("bcwells", "cellbarcode") or cells.columns[0]
    height, width = matrix_shape(path)
    if (height, width) != (len(wells), len(ids)):
        raise Hope4GenesError(
            f"{path} has {counted(height, 'row')} and {counted(width, 'column')}, but the files "
            f"beside it list {counted(len(wells), 'cell')} and {counted(len(ids), 'gene')}. Use "
            "the three files of one run."
        )
    if path.parent.name == "DGE_unfiltered":
        log.say("unfiltered_parse")
    log.say("parse_matrix", cells=height)
    values = in_memory(sparse.csr_matrix(read_matrix_market(path)))
    names = [symbol or one for symbol, one in zip(symbols, ids, strict=True)]
    return Expression(values, names, pd.Index(wells), annotations={"gene_ids": ids}, oriented=True)


def _beside(matrix: Path, names: tuple[str, ...]) -> Path | None:
    match = _MATRIX.fullmatch(matrix.name)
    if match is None:
        return None
    paths = (
        matrix.with_name(match["prefix"] + name + end) for name in names for end in ("", ".gz")
    )
    return next((path for path in paths if path.is_file()), None)


def _table(matrix: Path, names: tuple[str, ...], log: Log) -> Table:
    path = _beside(matrix, names)
    assert path is not None
    return read_headed(path, log, "geneid", "bcwells")
