"""Matrices and signatures from R objects and from R's files."""

import os
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from hope4genes._data.expression import Expression
from hope4genes._data.values import in_memory
from hope4genes._errors import Hope4GenesError
from hope4genes._io.guard import about_to_read
from hope4genes._io.r.parts import expression_from_parts, samples_by_genes
from hope4genes._io.r.plain_file import NeedsR, read_plain_file
from hope4genes._io.r.session import call, plain_from_r, plain_to_r, rinterface
from hope4genes._io.r.wire import with_nan
from hope4genes._io.text.table import comes_from
from hope4genes._log import Log


def expression_from_r(
    source: Any, log: Log, *, layer: str | int | None = None
) -> Expression | pd.DataFrame:
    """An R container, without a copy of its values. A data.frame comes as a DataFrame."""
    values, about = call(".unpack", source, plain_to_r(layer))
    if call("is.data.frame", values)[0]:
        return plain_from_r(values)
    values = call(".inMemory", values)
    n_genes, n_samples = call("dim", values)
    if isinstance(values, rinterface().SexpS4):
        x, i, p = (_view(values.do_slot(slot)) for slot in "xip")
        matrix = samples_by_genes(x, i, p, n_genes)
    else:
        matrix = _view(values).T.reshape(n_samples, n_genes)
    return expression_from_parts(in_memory(matrix), plain_from_r(about), log)


def signature_from_r(source: Any, log: Log) -> pd.DataFrame:
    """Gene sets, a list or a data.frame, as a table of markers."""
    table, notes = plain_from_r(call(".markerTable", source)).values()
    for line in notes:
        log.say("from_r", line=line)
    return table


def read_r_expression(
    path: str | os.PathLike[str], log: Log, *, layer: str | int | None = None
) -> Any:
    """The matrix in an .rds, .rda or .RData file."""
    value = _read(path, "expression", log)
    if comes_from(value, "rpy2"):
        return expression_from_r(value, log, layer=layer)
    if not isinstance(value, pd.DataFrame | pd.Series) or layer is not None:
        raise Hope4GenesError(
            f"{path} must hold one matrix or data.frame, with no layer= to choose. Save it so."
        )
    return value


def read_r_signature(path: str | os.PathLike[str], log: Log) -> Any:
    """The table or list in an .rds, .rda or .RData file, or an rpy2 object."""
    return _read(path, "signature", log)


def read_r_labels(path: str | os.PathLike[str], log: Log) -> Any:
    """The vector, factor or data.frame in an .rds, .rda or .RData file."""
    return without_r(_read(path, "labels", log))


def r_sample_table(source: Any) -> pd.DataFrame | None:
    """The sample annotation of an R object, or a data.frame itself. `source` may be their file."""
    if not comes_from(source, "rpy2"):
        source = _read(Path(source).expanduser(), "samples", Log(quiet=True))
    table = plain_from_r(call(".plainSamples", source)) if comes_from(source, "rpy2") else source
    return table if isinstance(table, pd.DataFrame) else None


def _read(path: str | os.PathLike[str], what: str, log: Log) -> Any:
    """Through R if there is one, since only that opens Bioconductor's classes."""
    about_to_read(path)
    try:
        rinterface()
    except Hope4GenesError as no_r:
        if find_spec("rdata") is None:
            raise Hope4GenesError(
                f'{no_r} A plain table or list needs no R, only: pip install ".[rdata]"'
            ) from no_r
        try:
            return read_plain_file(Path(path), what, log)
        except NeedsR as kind:
            raise Hope4GenesError(f"{path} holds an R object ({kind}). {no_r}") from no_r
    value, notes = call(".readRFile", plain_to_r(str(Path(path))), what)
    for line in notes:
        log.say("from_r", line=line)
    return value


class _Owner:
    """The base of an array over R's memory. rpy2's own arrays do not keep R from freeing it."""

    def __init__(self, vector: Any) -> None:
        self._vector = vector
        self.__array_interface__ = np.asarray(vector).__array_interface__


def _view(vector: Any) -> np.ndarray:
    array = np.asarray(_Owner(vector))
    if array.dtype.kind != "f":
        return with_nan(array)
    # R's NA is a signalling NaN, on which numpy's arithmetic warns.
    return np.where(np.isnan(array), np.nan, array) if call("anyNA", vector)[0] else array


def without_r(value: Any) -> Any:
    """An rpy2 vector, factor, list or data frame as its Python counterpart; all else as it is."""
    return plain_from_r(value) if comes_from(value, "rpy2") else value
