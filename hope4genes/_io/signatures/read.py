"""Turn whatever lists marker genes into a `Signature`."""

import copy
import os
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from itertools import islice
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

from hope4genes._data.card import Card
from hope4genes._data.centroids import Centroids
from hope4genes._data.names import as_names
from hope4genes._data.signature import Signature, without_sign
from hope4genes._errors import Hope4GenesError, check_choice, examples
from hope4genes._io import limits
from hope4genes._io.catalogue import Entry, card_of, entry_for, make
from hope4genes._io.catalogue.ontology import found_in, with_terms
from hope4genes._io.signatures.garnett import garnett_lines, read_garnett
from hope4genes._io.signatures.layouts import FORMATS, Found, from_file_rows, from_table
from hope4genes._io.signatures.marker_tables import Filters
from hope4genes._io.signatures.narrow import narrowed
from hope4genes._io.signatures.nested import from_nested, is_nested, read_json, read_yaml
from hope4genes._io.text.content import FilePath, ending
from hope4genes._io.text.table import R_ENDINGS, comes_from, open_table, read_rows, table_from_frame
from hope4genes._log import Log

_OWN_COLUMNS = frozenset({"gene", "class", "weight", "direction"})


class _Parsed(NamedTuple):
    """What a recipe made, the signature that was read from that, and what was said meanwhile."""

    made: Any
    signature: Signature
    log: Log


_PARSED: dict[tuple[Any, ...], _Parsed] = {}


def read_signature(
    path: FilePath | pd.DataFrame,
    *,
    classes: Iterable[str] | str | None = None,
    tissue: Iterable[str] | str | None = None,
    species: str | None = None,
    top: int | None = None,
    format: str | None = None,
    columns: Sequence[str] | str | None = None,
    sheet: str | int | None = None,
) -> Signature:
    """Read markers or centroids from a file, or from a DataFrame in any of the same layouts.

    Parameters
    ----------
    path : name, path or DataFrame
        A name from `models()`, or a table of genes and classes, JSON, YAML, GMT, GMX, a column
        for each class, or a file from GenePattern, CMScaller, Seurat, scanpy, Garnett or a
        marker database. Or
        centroids: a value for every gene in every class.
    classes : str or list of str, optional
        Keep only these classes, in this order. In a tree, each brings its descendants.
    tissue : str or list of str, optional
        Keep the rows of these tissues (ScType, CellMarker) or organs (PanglaoDB).
    species : {"human", "mouse"}, optional
        Keep the rows for this species (PanglaoDB).
    top : int, optional
        Keep each class's markers of largest weight. The default is 100 for a table of
        differential expression, and all for the others.
    format : {"long", "wide", "gmt", "gmx", "genepattern", "centroids"}, optional
        `long` has a marker on each row, and `wide` a column for each class. Detected by default.
    columns : str or sequence of str, optional
        The headings of the genes and of the classes in a long table, as a pair or as
        `"symbol,subtype"`. A third is that of the directions, or is empty for none.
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
    >>> h4g.read_signature("blood.csv", classes=["T", "B"])
    Signature of 2 classes: T (20), B (20)
    """
    if format is not None:
        check_choice("format", format, FORMATS)
    if species is not None:
        check_choice("species", species, ("human", "mouse"))
    if top is not None and (isinstance(top, bool | str) or not top >= 1 or top % 1):
        raise Hope4GenesError(f"top= must be a whole number of 1 or more, not {top!r}.")
    headings = _several(columns.split(",") if isinstance(columns, str) else columns)
    if headings is not None and len(headings) not in (2, 3):
        raise Hope4GenesError('columns= takes two headings, as in columns="symbol,subtype".')
    filters = Filters(_several(tissue) or None, species, top and int(top), format, headings)
    wanted = _several(classes)
    log = Log()
    signature = as_signature(path, log, filters=filters, classes=wanted, sheet=sheet)
    signature._log = log
    return signature


def _several(names: Any) -> tuple[str, ...] | None:
    is_one = isinstance(names, str) or not isinstance(names, Iterable)
    return None if names is None else tuple(as_names([names] if is_one else names))


def as_signature(
    source: Any,
    log: Log,
    *,
    filters: Filters | None = None,
    classes: Sequence[str] | None = None,
    sheet: str | int | None = None,
    is_exact: bool = False,
) -> Signature:
    """`source` as a `Signature`. With `is_exact`, the genes' names stay as they are written."""
    filters = filters or Filters()
    name = Path(source).name if isinstance(source, str | os.PathLike) else "The signature"
    entry = source if isinstance(source, Entry) else entry_for(source)
    card = source._card if isinstance(source, Signature) else Card()
    if entry is not None:
        source, filters = _from_catalogue(entry, filters, log)
        card = card_of(entry, source)
        signature = _parsed_once(source, name, log, filters, sheet, is_exact)
    else:
        log.read("signature", source)
        signature = _parsed(source, name, log, filters, sheet, is_exact)
    if classes is not None or filters.top is not None:
        signature = narrowed(signature, classes, filters.top)
    if len(signature) > limits.CLASSES:
        raise Hope4GenesError(
            f"The signature has {len(signature):,} classes, and the limit is {limits.CLASSES:,}. "
            "Choose some with classes=, or check that its columns are not swapped."
        )
    _review_tree(signature._parents, log)
    signature._card = with_terms(card, signature.classes) if entry is not None else card
    return signature


def as_named_model(table: pd.DataFrame, entry: Entry) -> Signature:
    """Return a table that was read from a model of the catalogue, with that model's card again."""
    signature = as_signature(table, Log())
    made = make(entry)
    if isinstance(signature, Centroids) and isinstance(made, Centroids):
        signature = made._with_table(signature.table)
    signature._card = with_terms(card_of(entry, made), signature.classes)
    return signature


def _from_catalogue(entry: Entry, filters: Filters, log: Log) -> tuple[Any, Filters]:
    """Return what a model's recipe makes, and the filters to read that with."""
    if entry.kind == "trained":
        raise Hope4GenesError(
            f"{entry.card.name} is a trained model, and no list of markers or table of profiles. "
            "Give its name to classify."
        )
    made = make(entry)
    if isinstance(made, Centroids) and entry.card.of_cells and filters.tissue:
        made = made._with_classes(found_in(filters.tissue, made.classes))
    if entry.tissue and filters.tissue is None:
        log.say("default_tissue", model=entry.card.name, tissue=entry.tissue)
        filters = replace(filters, tissue=(entry.tissue,))
    return made, filters


def _parsed(
    source: Any, name: str, log: Log, filters: Filters, sheet: str | int | None, is_exact: bool
) -> Signature:
    signature = _in_any_form(source, name, log, filters, sheet)
    return signature if is_exact else _with_signs(signature, log)


def _are_the_same(first: Any, second: Any) -> bool:
    """Return whether these are one object, or two paths of one file."""
    are_paths = isinstance(first, Path) and isinstance(second, Path)
    return first is second or (are_paths and first == second)


def _parsed_once(made: Any, name: str, log: Log, *settings: Any) -> Signature:
    """Return `_parsed` of what a recipe made. Patients who come one by one share the work."""
    key = (name, *settings)
    kept = _PARSED.get(key)
    if kept is None or not _are_the_same(kept.made, made):
        parsing_log = Log(quiet=True)
        signature = _parsed(made, name, parsing_log, *settings)
        kept = _PARSED[key] = _Parsed(made, signature, parsing_log)
    log.repeat(kept.log)
    return copy.copy(kept.signature)


def _in_any_form(
    source: Any, name: str, log: Log, filters: Filters, sheet: str | int | None
) -> Signature:
    """Return the signature in a file, an R object, a table or a mapping."""
    if isinstance(source, Signature) and source._log is not None:
        log.said |= source._log.said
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
    return copy.copy(source) if isinstance(source, Centroids) else Signature(source)


def _review_tree(parents: Mapping[str, str], log: Log) -> None:
    sizes = Counter(parents.values())
    if alone := [f"{name} of {parent}" for name, parent in parents.items() if sizes[parent] == 1]:
        log.say("only_child", classes=alone)


def refuse_reading_options(names: Iterable[str]) -> None:
    """For keywords that a function does not know, if they are those of `read_signature`."""
    for name in names:
        if name in (read_signature.__kwdefaults__ or {}):
            raise Hope4GenesError(
                f"{name}= is an option of read_signature. Read the file with that, and give what "
                "it returns as the signature."
            )


def _read(path: FilePath, log: Log, filters: Filters, sheet: str | int | None) -> Any:
    if (kind := ending(path)) in R_ENDINGS:
        from hope4genes._io.r import read_r_signature

        return read_r_signature(Path(os.path.expanduser(path)), log)
    if kind in (".json", ".yaml", ".yml"):
        filters.refuse_unused(Path(path).name)
        return _from_markers((read_json if kind == ".json" else read_yaml)(path))
    text = open_table(path, log, sheet)
    if lines := garnett_lines(line for _, _, line in text.lines()):
        filters.refuse_unused(text.name)
        return _from_markers(read_garnett(text.name, lines, log))
    if kind in (".gmt", ".gmx") and filters.format is None:
        filters = replace(filters, format=kind[1:])
    if filters.format == "gmx":
        top = [row.line for row in islice(text.rows(), 2)]
        if top[-1] > top[0] + 1:  # its row of descriptions is empty
            filters = replace(filters, format="wide")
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


def _with_signs(signature: Signature, log: Log) -> Signature:
    """With a last + or - of a gene's name taken for its direction."""
    if isinstance(signature, Centroids):
        return signature
    signed = [g for genes in signature._markers.values() for g in genes if without_sign(g)[1]]
    if not signed:
        return signature
    log.say("signs_as_direction", genes=signed, first=examples(signed, 3))
    table = signature.to_frame()
    table["gene"], signs = zip(*map(without_sign, table["gene"]), strict=True)
    table.loc[[sign < 0 for sign in signs], "direction"] = "down"
    return Signature(table)
