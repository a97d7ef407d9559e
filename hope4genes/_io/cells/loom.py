"""Loom: an HDF5 file with a dense `matrix` of genes x cells, further `layers`, and attributes."""

from pathlib import Path
from typing import Any

import pandas as pd
from scipy import sparse

from hope4genes._data.expression import Expression
from hope4genes._data.names import as_names
from hope4genes._data.values import in_memory, spans
from hope4genes._errors import Hope4GenesError, examples
from hope4genes._io.cells.blocks import usable_type
from hope4genes._log import Log

# The format leaves the names' attributes open. These are loompy's, anndata's and Bioconductor's.
_GENES = ("Gene", "var_names", "gene_names", "rownames", "Accession")
_CELLS = ("CellID", "obs_names", "cell_names", "colnames")
_VALUES_AT_ONCE = 1 << 24


def is_loom(root: Any) -> bool:
    return all(key in root for key in ("matrix", "row_attrs", "col_attrs"))


def from_loom(
    root: Any, path: Path, log: Log, *, layer: str | None, use_raw: bool | None
) -> Expression:
    """The main matrix or a layer, loaded as a sparse matrix."""
    if use_raw:
        raise Hope4GenesError("use_raw= is for AnnData, and this is a loom file. Leave it out.")
    layers = list(root.get("layers", ()))
    if layer is not None and layer not in layers:
        raise Hope4GenesError(
            f"{path} has no layer {layer!r}. Its layers are: {examples(layers) or 'none'}."
        )
    matrix = root["matrix"] if layer is None else root["layers"][layer]
    n_genes, n_cells = matrix.shape
    sides = {
        title: as_names(column[:])
        for title, column in root["row_attrs"].items()
        if column.ndim == 1 and column.dtype.kind in "OS"
    }
    gene_title = next((title for title in (*_GENES, *sides) if title in sides), None)
    if gene_title is None:
        raise Hope4GenesError(f"{path} is a loom file with no gene names. Add them, as Gene.")
    cell_title = next((title for title in _CELLS if title in root["col_attrs"]), None)
    cells = range(n_cells) if cell_title is None else as_names(root["col_attrs"][cell_title][:])

    width = max(1, _VALUES_AT_ONCE // max(1, n_genes))
    dtype = usable_type(matrix.dtype)
    blocks = [sparse.csr_matrix(matrix[:, own].T.astype(dtype)) for own in spans(0, n_cells, width)]
    values = in_memory(sparse.vstack(blocks, format="csr"))
    log.say("loom_matrix", cells=n_cells, column=gene_title)
    return Expression(values, sides[gene_title], pd.Index(cells), annotations=sides, oriented=True)
