"""Turn whatever holds a matrix into an `Expression`."""

import copy
import io
import os
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from hope4genes._data.docstrings import documented
from hope4genes._data.expression import Expression
from hope4genes._data.names import as_names
from hope4genes._data.options import Options
from hope4genes._data.values import in_memory
from hope4genes._errors import Hope4GenesError, counted, import_extra
from hope4genes._io import limits
from hope4genes._io.cells.features import genes_by_any, without_antibodies
from hope4genes._io.cells.files import is_matrix_folder, is_zarr
from hope4genes._io.formats import named_format
from hope4genes._io.formats.long_table import refuse_unnamed
from hope4genes._io.matrix import nf_core
from hope4genes._io.matrix.archive import is_archive
from hope4genes._io.matrix.cohort_files import (
    add_what_lies_beside,
    is_file_list,
    read_cohort_archive,
    read_cohort_folder,
    read_file_list,
)
from hope4genes._io.matrix.frames import expression_from_frame
from hope4genes._io.matrix.layout import check_is_closed, note_platform
from hope4genes._io.matrix.measures import chosen_columns
from hope4genes._io.matrix.sum_rows import without_sum_row
from hope4genes._io.matrix.text_file import name_from_path, read_text_matrix
from hope4genes._io.text.content import Content, FilePath, ending, open_content
from hope4genes._io.text.headings import note_doubtful_samples
from hope4genes._io.text.rows import as_text
from hope4genes._io.text.table import R_ENDINGS, comes_from
from hope4genes._log import Log

_CELL_ENDINGS = (".h5ad", ".h5", ".hdf5", ".h5mu", ".loom", ".zarr", ".mtx")


@documented
def read_expression(
    path: FilePath | Sequence[FilePath],
    *,
    samples_in: str | None = None,
    layer: str | int | None = None,
    use_raw: bool | None = None,
    sheet: str | int | None = None,
    decimal: str | None = None,
    value_columns: str | None = None,
) -> Expression:
    """Read a matrix, to classify it more than once or to look at it with `to_frame()`.

    Parameters
    ----------
    path : path, or list of paths
        A table (TSV, CSV, xlsx, GCT, GEO series matrix, Parquet), plain or compressed; "-" for
        stdin; an h5ad or loom file, a Zarr store, a 10x or Parse folder, or an .rds or .rda file.
        Or files of one sample each: a list, their folder or its tar archive, or a pattern such as
        `quants/*/quant.sf`. Or the results of nf-core/rnaseq, or a cart from GDC.
    samples_in : {"rows", "columns"}, optional
        By default rows are taken as genes, and `classify` turns the table if the markers are among
        its columns.
    {options}

    Returns
    -------
    Expression

    Raises
    ------
    Hope4GenesError
        The file cannot be read without guessing. The message names the place.

    Examples
    --------
    >>> h4g.datasets.golub().expression.to_csv("golub.csv")
    >>> h4g.read_expression("golub.csv")
    Expression of 3,051 genes x 18 samples
    """
    log = Log()
    expression = as_expression(
        path,
        log,
        samples_in=samples_in,
        layer=layer,
        use_raw=use_raw,
        sheet=sheet,
        decimal=decimal,
        value_columns=value_columns,
    )
    expression._log = log
    return expression


def as_expression(
    source: Any,
    log: Log,
    *,
    genes: Any = None,
    samples: Any = None,
    samples_in: str | None = None,
    layer: str | int | None = None,
    use_raw: bool | None = None,
    sheet: str | int | None = None,
    decimal: str | None = None,
    value_columns: str | None = None,
    is_one_of_many: bool = False,
) -> Expression:
    """`source` as an `Expression`. `genes` and `samples` give names, or replace the source's.

    `is_one_of_many` marks a file that is to be joined with others, and named along with them.
    """
    Options(samples_in=samples_in, decimal=decimal)  # checks them
    genes, samples = _names("genes", genes), _names("samples", samples)
    # Each reader takes out the options that it uses.
    unused: dict[str, Any] = {"layer": layer, "use_raw": use_raw, "sheet": sheet}
    unused["value_columns"] = value_columns
    given, source = source, _opened(source, log, unused, decimal)
    if isinstance(source, Expression) and source is not given:
        source._source = given
        if not is_one_of_many and isinstance(given, str | os.PathLike) and os.path.isfile(given):
            add_what_lies_beside(source, [Path(given)], log)
    if isinstance(source, pd.Series):
        samples = [source.name] if samples is None and source.name is not None else samples
        source, samples_in = source.to_frame("sample"), "columns"
    if isinstance(source, pd.DataFrame):
        source = expression_from_frame(
            source,
            log,
            layer=unused.pop("layer", None),
            decimal=decimal,
            patterns=unused.pop("value_columns"),
        )
    if isinstance(source, Expression):
        may_judge = value_columns is None and samples is None and samples_in != "rows"
        if not source._is_reviewed and value_columns != "*" and samples_in != "rows":
            refuse_unnamed(source)
        source = _reviewed(source, unused.pop("value_columns", None), may_judge, log)
    for name, value in unused.items():
        if value is not None and value is not False:
            raise Hope4GenesError(f"{name}= does not apply to this kind of matrix. Leave it out.")
    if not isinstance(source, Expression):
        return _from_array(source, genes, samples, samples_in, log)
    expression = _renamed(_oriented(source, samples_in, log), genes, samples)
    expression._file = given if isinstance(given, str | os.PathLike) else source._file
    return expression


def _reviewed(
    expression: Expression, patterns: str | None, may_judge: bool, log: Log
) -> Expression:
    """The columns that `patterns` chooses, without the rows that are no genes."""
    if patterns is not None and (
        chosen := chosen_columns(as_names(expression.samples), patterns, log)
    ):
        expression = expression._with_columns(np.array(list(chosen)))
    if expression._is_reviewed:
        return expression
    if (kept := genes_by_any(expression._annotations, log)) is not None:
        expression = expression._with_rows(np.isin(np.arange(len(expression.genes)), kept))
    expression = without_antibodies(expression, log)
    if blank := expression.genes.count(""):
        log.say("unnamed_rows", rows=counted(blank, "row"), have="has" if blank == 1 else "have")
    if may_judge and not expression._oriented:
        note_doubtful_samples(as_names(expression.samples), log)
        expression = without_sum_row(expression, log)
    expression._is_reviewed = True
    return expression


def _names(option: str, names: Any) -> Any:
    if isinstance(names, str | set | frozenset) or not isinstance(names, Iterable | None):
        raise Hope4GenesError(f"{option}= takes a list of names, in the order of the matrix.")
    return names if names is None or hasattr(names, "__len__") else list(names)


def _opened(source: Any, log: Log, unused: dict[str, Any], decimal: str | None) -> Any:
    """Files and other packages' containers as an `Expression` or a DataFrame."""
    if isinstance(source, pd.DataFrame):
        return source
    if _is_folder(source) and unused["layer"] is None:
        source = nf_core.merged_table(Path(source).expanduser(), log) or source
    if (cohort := _cohort_of_files(source, log, unused, decimal)) is not None:
        unused.clear()
        return cohort
    if isinstance(source, str | os.PathLike):
        return _read(source, log, unused, decimal)
    if comes_from(source, "anndata"):
        from hope4genes._io.cells import from_anndata

        return from_anndata(source, log, layer=unused.pop("layer"), use_raw=unused.pop("use_raw"))
    if comes_from(source, "rpy2"):
        from hope4genes._io.r import expression_from_r

        return expression_from_r(source, log, layer=unused.pop("layer"))
    return source


def _cohort_of_files(
    source: Any, log: Log, options: dict[str, Any], decimal: str | None
) -> Expression | None:
    """None unless `source` is files of one sample each: a list, pattern, folder or archive."""

    def read(path: Path, own: Log) -> Expression:
        return as_expression(path, own, decimal=decimal, is_one_of_many=True, **options)

    if is_file_list(source):
        return read_file_list(source, read, log)
    if not isinstance(source, str | os.PathLike) or source == "":
        return None
    path = Path(os.path.expanduser(source))
    if is_archive(path):
        return read_cohort_archive(path, read, log)
    if _is_folder(path) and not is_matrix_folder(path):
        return read_cohort_folder(path, read, log)
    return None


def _is_folder(source: Any) -> bool:
    return isinstance(source, str | os.PathLike) and os.path.isdir(os.path.expanduser(source))


def _read(given: FilePath, log: Log, unused: dict[str, Any], decimal: str | None) -> Any:
    path = Path(os.path.expanduser(given))
    if ending(path) in R_ENDINGS:
        from hope4genes._io.r import read_r_expression

        return read_r_expression(path, log, layer=unused.pop("layer"))
    if ending(path) not in _CELL_ENDINGS and not (
        os.path.isdir(os.path.expanduser(given)) or is_zarr(path)
    ):
        content = open_content(given, limits.MATRIX_BYTES)
        magic = content.read(0, 4)
        if magic == b"PAR1" and content.read(content.size - 4, 4) == b"PAR1":
            return _read_parquet(content)
        if magic != b"\x89HDF":
            text = as_text(content, log, sheet=unused.pop("sheet"), decimal=decimal)
            check_is_closed(text)
            note_platform(text)
            if (table := named_format(text)) is not None:
                return table
            name = name_from_path(path)
            layer, patterns = unused.pop("layer"), unused.pop("value_columns")
            return read_text_matrix(text, name, layer=layer, decimal=decimal, patterns=patterns)
    from hope4genes._io.cells import read_cells

    return read_cells(path, log, layer=unused.pop("layer"), use_raw=unused.pop("use_raw"))


def _read_parquet(content: Content) -> pd.DataFrame:
    parquet = import_extra("pyarrow.parquet", "parquet", f"Reading {content.name}")
    try:
        return parquet.ParquetFile(io.BytesIO(b"".join(content.pieces()))).read().to_pandas()
    except Exception as error:  # damage surfaces as many types, from pyarrow, json and pandas
        raise Hope4GenesError(
            f"{content.name} is a damaged Parquet file ({error}). Write it again."
        ) from error


def _oriented(expression: Expression, samples_in: str | None, log: Log) -> Expression:
    if samples_in is None:
        return expression
    if expression._oriented:
        log.say("samples_in_unused")
        return expression
    if samples_in == "rows":
        other = expression._turned()
        other._log = expression._log
        return other
    expression = copy.copy(expression)
    expression._oriented = True
    return expression


def _renamed(expression: Expression, genes: Any, samples: Any) -> Expression:
    if genes is None and samples is None:
        return expression
    if genes is not None and not expression._oriented and len(genes) != len(expression.genes):
        expression = expression._turned() if len(genes) == len(expression.samples) else expression
    named = Expression(
        expression._values,
        expression.genes if genes is None else genes,
        expression.samples if samples is None else samples,
    )
    expression = copy.copy(expression)
    expression.genes, expression.samples, expression._oriented = named.genes, named.samples, True
    return expression


def _from_array(
    array: Any, genes: Any, samples: Any, samples_in: str | None, log: Log
) -> Expression:
    is_dask = comes_from(array, "dask") and hasattr(array, "chunks")
    if not (is_dask or isinstance(array, np.ndarray) or sparse.issparse(array)):
        raise Hope4GenesError(
            f"Expression cannot be read from a {type(array).__name__}. Give a path, a pandas "
            "DataFrame or Series, an AnnData, or an array with genes=."
        )
    if genes is None:
        raise Hope4GenesError("An array has no gene names. Pass them as genes=.")
    if array.ndim == 1:
        array, samples_in = array.reshape(1, -1), "rows"
    if array.ndim != 2:
        raise Hope4GenesError(f"The array has {array.ndim} dimensions. Give genes x samples.")
    if samples_in is None:
        samples_in = _sample_axis(array.shape, len(genes), log)
    matrix = array if samples_in == "rows" else array.T
    if is_dask:
        from hope4genes._io.cells import dask_values

        values = dask_values(matrix)
    else:
        values = in_memory(matrix)
    names = pd.RangeIndex(matrix.shape[0]) if samples is None else samples
    return Expression(values, as_names(genes), names, oriented=True)


def _sample_axis(shape: tuple[int, int], n_genes: int, log: Log) -> str:
    if n_genes not in shape:
        raise Hope4GenesError(
            f"The array is {shape[0]:,} x {shape[1]:,}, and genes= has {counted(n_genes, 'name')}. "
            "Give one name for each gene."
        )
    if shape[0] == shape[1]:
        raise Hope4GenesError(
            f"The array is {n_genes:,} x {n_genes:,}, so either axis could hold the genes. Pass "
            'samples_in="columns" or samples_in="rows".'
        )
    if shape[0] == n_genes:
        return "columns"
    log.say("array_turned")
    return "rows"
