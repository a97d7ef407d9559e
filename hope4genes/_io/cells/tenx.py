"""Cell Ranger's matrices: a folder of three text files, or one HDF5 file. Any version."""

import re
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from hope4genes._data.expression import Expression
from hope4genes._data.names import as_names
from hope4genes._data.values import Values, in_memory
from hope4genes._errors import Hope4GenesError, counted, examples
from hope4genes._io import limits
from hope4genes._io.cells.features import gene_features
from hope4genes._io.cells.matrix_market import matrix_shape, read_matrix_market
from hope4genes._io.cells.parse_bio import is_parse_matrix, read_parse_matrix
from hope4genes._io.cells.stored_sparse import StoredCsr
from hope4genes._io.text.content import open_content
from hope4genes._io.text.rows import as_text
from hope4genes._log import Log

# GEO puts the sample's name before each file's usual name.
_MATRIX = re.compile(r"(?P<prefix>.*?)(matrix)?\.mtx(\.gz)?", re.IGNORECASE)
_UNFILTERED = re.compile(r"raw_(feature|gene)_bc_matri")
# What R's write.table and pandas put above a column of names, unless told not to.
_HEADER = re.compile(
    r"|x|0|v1|id|name|symbol|(gene|feature|cell|barcode|ensembl)s?([ _.]?[a-z]{2,}[a-z_]*)?",
    re.IGNORECASE,
)
_GENES = "Gene Expression"


def is_matrix(path: Path) -> bool:
    """Whether the name is that of a Matrix Market file."""
    return bool(_MATRIX.fullmatch(path.name)) and not path.name.startswith(".")


def read_folder(path: Path, log: Log, *, layer: str | None, use_raw: bool | None) -> Expression:
    """The folder, or the .mtx file in it. Text cannot be read by blocks, so it is loaded."""
    _check_raw(path, use_raw, log)
    matrix_path = _find_matrix(path, log) if path.is_dir() else path
    if is_parse_matrix(matrix_path):
        return read_parse_matrix(matrix_path, log, layer=layer)
    height, width = matrix_shape(matrix_path)
    features = _names(_beside(matrix_path, "features", "genes"), (height, width), log)
    barcodes = _names(_beside(matrix_path, "barcodes"), (height, width), log)
    if sorted([len(features), len(barcodes)]) != sorted([height, width]):
        raise Hope4GenesError(
            f"{matrix_path} has {counted(height, 'row')} and {counted(width, 'column')}, but the "
            f"files beside it list {counted(len(features), 'feature')} and "
            f"{counted(len(barcodes), 'barcode')}. Use the three files of one run."
        )
    matrix = read_matrix_market(matrix_path)
    if len(features) != height:
        log.say("mtx_turned")
    matrix = sparse.csr_matrix(matrix.T if len(features) == height else matrix)
    ids = [row[0] for row in features]
    symbols = [row[1] if len(row) > 1 else "" for row in features]
    kept = gene_features([row[2] if len(row) > 2 else _GENES for row in features], log, layer)
    values = in_memory(matrix if kept is None else matrix[:, kept])
    return _expression(values, ids, symbols, kept, [row[0] for row in barcodes], log)


def from_hdf5(
    root: Any, groups: list[str], path: Path, log: Log, *, layer: str | None, use_raw: bool | None
) -> Expression:
    """An open .h5 file. Up to Cell Ranger 2 it has a group for each genome."""
    _check_raw(path, use_raw, log)
    if layer not in groups and len(groups) > 1:
        raise Hope4GenesError(
            f"{path} holds a matrix for each of the genomes {examples(groups)}. Choose one, "
            f'as in layer="{groups[0]}".'
        )
    group = root[layer if layer in groups else groups[0]]
    if "features" in group:
        features = group["features"]
        ids = features["gene_id" if "gene_id" in features else "id"][:]
        symbols, types = features["name"][:], features["feature_type"][:]
    else:
        ids, symbols = group["genes"][:], group["gene_names"][:]
        types = [_GENES] * len(ids)
    kept = gene_features(types, log, None if layer in groups else layer)
    n_features, n_cells = group["shape"][:]
    if not len(ids) == len(symbols) == len(types) == n_features:
        raise ValueError("its lists of features do not fit its matrix")
    # Genes x cells by columns is the same three arrays as cells x genes by rows.
    values = StoredCsr(group, (n_cells, n_features), kept)
    barcodes = as_names(group["barcodes"][:])
    return _expression(values, as_names(ids), as_names(symbols), kept, barcodes, log)


def _expression(
    values: Values,
    ids: list[str],
    symbols: list[str],
    kept: np.ndarray | None,
    barcodes: list[str],
    log: Log,
) -> Expression:
    rows = range(len(ids)) if kept is None else kept.tolist()
    log.say("tenx_matrix", cells=len(barcodes))
    return Expression(
        values,
        [symbols[row] or ids[row] for row in rows],
        pd.Index(barcodes),
        annotations={"gene_ids": [ids[row] for row in rows]},
        oriented=True,
    )


def _check_raw(path: Path, use_raw: bool | None, log: Log) -> None:
    if use_raw:
        raise Hope4GenesError("use_raw= is for AnnData, and this is a 10x matrix. Leave it out.")
    if any(map(_UNFILTERED.search, path.parts[-2:])):
        log.say("unfiltered_cells")


def _find_matrix(folder: Path, log: Log) -> Path:
    found = sorted(filter(is_matrix, folder.iterdir()))
    # An unpacked copy may lie beside its .gz.
    if len({file.name.removesuffix(".gz") for file in found}) == 1:
        return found[0]
    if plain := [file for file in found if file.name.lower().startswith("matrix.")]:
        others = examples(file.name for file in found if file not in plain)
        log.say("one_mtx", file=plain[0].name, others=others)
        return plain[0]
    if found:
        raise Hope4GenesError(
            f"{folder} holds several matrices: {examples(file.name for file in found)}. Give the "
            "path of one of them."
        )
    deeper = [*folder.glob("*/*.mtx*"), *folder.glob("*/*/*.mtx*"), *folder.glob("*.h5*")]
    names = sorted(str(file.relative_to(folder)) for file in deeper)
    raise Hope4GenesError(
        f"{folder} is a folder, but not a Zarr store, and it has no 10x matrix.mtx and no files "
        "of one sample each. "
        + (f"Name one of these in it: {examples(names)}." if names else "Name a file instead.")
    )


def _beside(matrix: Path, *kinds: str) -> Path:
    prefix = _MATRIX.sub(r"\g<prefix>", matrix.name, count=1).lower()
    files = {file.name.lower(): file for file in matrix.parent.iterdir()}
    # STARsolo's matrices share one pair of lists. Their lengths are checked against the matrix.
    for start in (prefix, f"{prefix}_", f"{prefix}.", ""):
        for kind in kinds:
            for ending in (".tsv", ".tsv.gz", ".txt", ".txt.gz", ".csv", ".csv.gz"):
                if file := files.get(start + kind + ending):
                    return file
    raise Hope4GenesError(
        f"There is no {' or '.join(f'{kind}.tsv' for kind in kinds)} for {matrix}, so its rows "
        "and columns have no names. Put the three files of the matrix in one folder. Parse's "
        "are count_matrix.mtx, all_genes.csv and cell_metadata.csv."
    )


def _names(path: Path, sizes: tuple[int, int], log: Log) -> list[list[str]]:
    """The rows of a list of features or barcodes, which should number one of `sizes`."""
    rows = [row.cells for row in as_text(open_content(path, limits.TABLE_BYTES), log).rows()]
    if len(rows) - 1 in sizes and _HEADER.fullmatch(rows[0][0]):
        log.say("list_header", file=path.name)
        return rows[1:]
    return rows
