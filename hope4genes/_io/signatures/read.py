"""Turn whatever lists marker genes into a `Signature`."""

import copy
import os
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd

from hope4genes._errors import Hope4GenesError, check_choice, counted, examples
from hope4genes._io import limits
from hope4genes._io.catalogue import Entry, entry_for, load
from hope4genes._io.signatures.layouts import FORMATS, Found, from_file_rows, from_table
from hope4genes._io.signatures.marker_tables import Filters, Marker
from hope4genes._io.signatures.nested import from_nested, is_nested, read_json
from hope4genes._io.text.content import FilePath, ending
from hope4genes._io.text.table import R_ENDINGS, comes_from, open_table, read_rows, table_from_frame
from hope4genes._log import Log
from hope4genes._model.centroids import Centroids
from hope4genes._model.names import as_names
from hope4genes._model.signature import Signature
from hope4genes._model.tree import path_to

_OWN_COLUMNS = frozenset({"gene", "class", "weight", "direction"})


def read_signature(
    path: FilePath | pd.DataFrame,
    *,
    classes: Iterable[str] | str | None = None,
    tissue: str | None = None,
    species: str | None = None,
    top: int | None = None,
    format: str | None = None,
    columns: Sequence[str] | None = None,
    sheet: str | int | None = None,
) -> Signature:
    """Read markers or centroids from a file, or from a DataFrame in any of the same layouts.

    Parameters
    ----------
    path : name, path or DataFrame
        A name from `models()`, or a table of genes and classes, JSON, GMT, GMX, one column per
        class, or a table from GenePattern, CMScaller, Seurat, scanpy, PanglaoDB or ScType. Or
        centroids: a value for every gene in every class.
    classes : str or list of str, optional
        Keep only these classes, in this order. In a tree, each brings its descendants.
    tissue : str, optional
        Keep the rows of this tissue (ScType) or organ (PanglaoDB).
    species : {"human", "mouse"}, optional
        Keep the rows for this species (PanglaoDB).
    top : int, optional
        Keep each class's strongest markers. The default is 100 for a table of differential
        expression, and all for the others.
    format : {"long", "wide", "gmt", "gmx", "genepattern", "centroids"}, optional
        `long` has a marker on each row, and `wide` a column for each class. Detected by default.
    columns : pair of str, optional
        The headings of the genes and of the classes in a long table.
    sheet : str or int, optional
        The sheet of a workbook, by name or by number from 1.

    Returns
    -------
    Signature

    Raises
    ------
    Hope4GenesError
        The layout is not known, or a filter leaves nothing.

    Examples
    --------
    >>> h4g.datasets.pbmc().signature.to_frame().to_csv("blood.csv", index=False)
    >>> h4g.read_signature("blood.csv", classes=["T", "B"], top=5)
    Signature of 2 classes: T (5), B (5)
    """
    if format is not None:
        check_choice("format", format, FORMATS)
    if species is not None:
        check_choice("species", species, ("human", "mouse"))
    if top is not None and (isinstance(top, bool | str) or not top >= 1 or top % 1):
        raise Hope4GenesError(f"top= must be a whole number of 1 or more, not {top!r}.")
    if columns is not None and (isinstance(columns, str) or len(columns) != 2):
        raise Hope4GenesError('columns= takes two headings, such as ("symbol", "subtype").')
    pair = None if columns is None else tuple(as_names(columns))
    filters = Filters(tissue, species, top and int(top), format, pair)
    wanted = (
        None if classes is None else as_names([classes] if isinstance(classes, str) else classes)
    )
    log = Log()
    signature = copy.copy(as_signature(path, log, filters=filters, classes=wanted, sheet=sheet))
    signature._log = log
    return signature


def as_signature(
    source: Any,
    log: Log,
    *,
    filters: Filters | None = None,
    classes: list[str] | None = None,
    sheet: str | int | None = None,
) -> Signature:
    """`source` as a `Signature`."""
    filters = filters or Filters()
    name = Path(source).name if isinstance(source, str | os.PathLike) else "The signature"
    credit = source._credit if isinstance(source, Signature) else None
    if entry := entry_for(source):
        source, credit = load(entry, log), entry.credit
        filters = _with_tissue(filters, entry, log)
    else:
        log.read("signature", source)
    if isinstance(source, Signature) and source._log is not None:
        log.decisions += [line for line in source._log.decisions if line not in log.decisions]
        log.warnings += [line for line in source._log.warnings if line not in log.warnings]
        log.files |= source._log.files
    elif isinstance(source, str | os.PathLike):
        source = _read(source, log, filters, sheet)
    if comes_from(source, "rpy2"):
        from hope4genes._io.r import signature_from_r

        source = signature_from_r(source, log)
    if isinstance(source, dict) and isinstance(source.get("centroids"), pd.DataFrame):
        source = source["centroids"]  # as genefu keeps its models
    if isinstance(source, pd.Series):
        source = _from_series(source)
    if isinstance(source, pd.DataFrame) and not (filters == Filters() and _is_own_table(source)):
        source = _from_markers(from_table(table_from_frame(name, source), filters, log))
    elif isinstance(source, Mapping) and not isinstance(source, Signature):
        filters.refuse_unused("A mapping")
        source = _from_markers(from_nested(source, name.lower())) if is_nested(source) else source
    signature = source if isinstance(source, Centroids) else Signature(source)
    if classes is not None or filters.top is not None:
        signature = _narrowed(signature, classes, filters.top)
    if len(signature) > limits.CLASSES:
        raise Hope4GenesError(
            f"The signature has {len(signature):,} classes, and the limit is {limits.CLASSES:,}. "
            "Choose some with classes=, or check that its columns are not swapped."
        )
    _review_tree(signature._parents, log)
    signature._credit = credit
    return signature


def _review_tree(parents: Mapping[str, str], log: Log) -> None:
    sizes = Counter(parents.values())
    if alone := [f"{name} of {parent}" for name, parent in parents.items() if sizes[parent] == 1]:
        log.warn(
            "An only child has no sibling to be told from, so it is never called: "
            f"{examples(alone)}. Check the parent's spelling, or add its other children."
        )


def _with_tissue(filters: Filters, entry: Entry, log: Log) -> Filters:
    if not entry.tissue or filters.tissue is not None:
        return filters
    log.warn(
        f"The model {entry.name} has a list for each tissue, and that of {entry.tissue} was used. "
        "To choose, pass tissue= to read_signature."
    )
    return replace(filters, tissue=entry.tissue)


def _read(path: FilePath, log: Log, filters: Filters, sheet: str | int | None) -> Any:
    if (kind := ending(path)) in R_ENDINGS:
        from hope4genes._io.r import read_r_signature

        return read_r_signature(Path(os.path.expanduser(path)), log)
    if kind == ".json":
        filters.refuse_unused(Path(path).name)
        return _from_markers(read_json(path))
    if kind in (".yaml", ".yml"):
        raise Hope4GenesError(
            f"{Path(path).name} is not a table. Save the signature as a table of genes and "
            "classes, or load it in Python and pass the {class: genes} mapping."
        )
    text = open_table(path, log, sheet)
    if kind in (".gmt", ".gmx") and filters.format is None:
        filters = replace(filters, format=kind[1:])
    if filters.format == "gmt" and any("\t" in line for _, _, line in text.lines()):
        text.delimiter = "\t"
    return _from_markers(from_file_rows(text.name, read_rows(text), filters, log))


def _is_own_table(frame: pd.DataFrame) -> bool:
    """Whether `Signature` takes the frame as it is."""
    names = set(frame.columns)
    if not {"gene", "class"} <= names <= _OWN_COLUMNS or not frame.columns.is_unique:
        return False
    return "weight" not in names or (
        frame["weight"].dtype.kind in "iuf" and bool((frame["weight"] >= 0).all())
    )


def _from_series(series: pd.Series) -> Any:
    """Lists of genes by class, or a class by gene."""
    if all(isinstance(genes, list | tuple | set) for genes in series):
        return series.to_dict()
    return pd.DataFrame({"gene": series.index, "class": series.to_numpy()})


def _from_markers(markers: Found) -> Signature:
    if isinstance(markers, Centroids):
        return markers
    columns = ["gene", "class", "weight", "direction", "parent"]
    return Signature(pd.DataFrame(markers, columns=columns))


def _narrowed(signature: Signature, classes: list[str] | None, top: int | None) -> Signature:
    if absent := [name for name in classes or () if name not in signature.classes]:
        raise Hope4GenesError(
            f"The signature has no class {examples(absent)}. For classes=, choose among its "
            f"{counted(len(signature), 'class')}: {examples(signature, 20)}."
        )
    if isinstance(signature, Centroids):
        if top is not None:
            raise Hope4GenesError("Centroids are used whole. Leave top= out.")
        return Centroids(signature.table[list(dict.fromkeys(classes or signature.classes))])
    # A class of a tree brings its descendants, and hangs from the nearest ancestor that is kept.
    paths = {name: path_to(name, signature._parents) for name in signature}
    names = [name for wanted in classes or () for name in signature if wanted in paths[name]]
    kept, chosen = [], dict.fromkeys(signature if classes is None else names)
    for name in chosen:
        markers = signature._markers[name]
        parent = ["", *(one for one in paths[name][:-1] if one in chosen)][-1]
        strongest = set(sorted(markers, key=lambda gene: -markers[gene][0])[:top])
        kept += [
            Marker(gene, name, weight, "up" if sign > 0 else "down", parent)
            for gene, (weight, sign) in markers.items()
            if gene in strongest
        ]
    return _from_markers(kept)
