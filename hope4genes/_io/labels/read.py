"""Line labels up with samples."""

import os
import re
import unicodedata
from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from hope4genes._data.names import as_names, is_row_numbers, key
from hope4genes._errors import Hope4GenesError, counted, examples
from hope4genes._io.cells.obs import sample_table
from hope4genes._io.labels.cls import is_cls, read_cls
from hope4genes._io.r import without_r
from hope4genes._io.signatures.roles import CLASS_HEADINGS
from hope4genes._io.text.content import FilePath, ending
from hope4genes._io.text.headings import names_samples
from hope4genes._io.text.numbers import plain_integers
from hope4genes._io.text.table import (
    NO_NAME,
    R_ENDINGS,
    Table,
    check_spellings,
    from_rows,
    open_table,
    read_rows,
    table_from_frame,
)
from hope4genes._log import Log

LABEL_HEADINGS = ("label", "labels", "truth", *CLASS_HEADINGS, "prediction", "predictlabel")
# As TCGA writes it.
_UNSTATED = re.compile(r"\[(Not (Available|Applicable|Evaluated)|Unknown|Discrepancy)\]")
_BATCH_HEADINGS = ("batch", "batchid", "plate", "run", "study", "dataset", "cohort", "site")


def as_labels(source: Any, samples: pd.Index, log: Log, *, what: str = "labels") -> pd.Series:
    """Each sample's label as text, or None. `what` is the argument that gave them."""
    if isinstance(source, str | os.PathLike) and ending(source) in R_ENDINGS:
        from hope4genes._io.r import read_r_labels

        source = read_r_labels(Path(os.path.expanduser(source)), log)
    source = without_r(source)
    parts = file_and_column(source) if isinstance(source, str) else ("", "")
    if all(parts) and (frame := sample_table(parts[0])) is not None:
        table, names = _named_table(frame, as_names(samples), what)
        source = pd.Series(table.columns[table.chosen(parts[1], f"{what}=")], table.columns[names])
    if isinstance(source, str | os.PathLike):
        labels = _read(source, as_names(samples), log, what)
    elif isinstance(source, pd.DataFrame):
        labels = _from_frame(source, as_names(samples), log, what)
    elif isinstance(source, Mapping):
        labels = _by_name(as_names(source), as_names(source.values()), as_names(samples), log, what)
    elif isinstance(source, pd.Series) and not _is_in_order(source, samples):
        labels = _by_name(as_names(source.index), as_names(source), as_names(samples), log, what)
    elif isinstance(source, Iterable) and not isinstance(source, set | frozenset | bytes):
        if getattr(source, "ndim", 1) != 1:
            raise Hope4GenesError(f"{what}= has several dimensions. Give one for each sample.")
        labels = _in_order(as_names(source), len(samples), what)
    else:
        raise Hope4GenesError(
            f"{what}= cannot be a {type(source).__name__}. Give a path, a Series, a "
            "{sample: label} mapping, or a list in the order of the samples."
        )
    if what == "labels":
        labels = ["" if _UNSTATED.fullmatch(label) else label for label in labels]
    if not any(labels):
        raise Hope4GenesError(f"{what}= is missing for every sample. Check the column.")
    if blank := [sample for sample, label in zip(samples, labels, strict=True) if not label]:
        log.say("blank_labels", option=what, samples=blank)
    return pd.Series([label or None for label in labels], index=samples, dtype=object)


def _is_in_order(labels: pd.Series, samples: pd.Index) -> bool:
    """Whether the index is that of the samples, or is the default one and so names nothing."""
    index = labels.index
    if index.equals(samples):
        return True
    is_default = index.name is None and index.equals(pd.RangeIndex(len(samples)))
    return is_default and set(as_names(index)) != set(as_names(samples))


def _in_order(labels: list[str], n_samples: int, what: str) -> list[str]:
    if len(labels) != n_samples:
        raise Hope4GenesError(
            f"{what}= has {counted(len(labels), 'value')} without sample names, and there are "
            f"{counted(n_samples, 'sample')}. Give one for each, or name the samples."
        )
    return labels


def _loose(name: str) -> str:
    """What is left of a sample name after R's make.names, or a spreadsheet, has been at it."""
    name = re.sub(r"^X(?=[\d.])", "", unicodedata.normalize("NFKC", name))
    return name.lstrip("0") if name.isdigit() else re.sub(r"[\W_]", ".", name.casefold())


def _by_name(
    names: Sequence[str], labels: Sequence[str], samples: list[str], log: Log, what: str
) -> list[str]:
    if list(names) == samples:
        return list(labels)
    given: dict[str, str] = {}
    wanted = set(samples)
    for name, label in zip(names, labels, strict=True):
        if label and given.setdefault(name, label) != label and name in wanted:
            raise Hope4GenesError(
                f"{what}= lists sample {name} twice, as {given[name]} and as {label}. Keep one."
            )
    listed = set(names)
    if absent := [sample for sample in samples if sample not in listed]:
        spare = _unique_by(_loose, listed - wanted)
        found = {s: spare[k] for k, s in _unique_by(_loose, absent).items() if k in spare}
        if len(absent) == len(samples) and not found:
            raise _no_sample(names, samples, what)
        if found:
            sample, name = next(iter(found.items()))
            log.say("samples_respelled", samples=found, option=what, sample=sample, name=name)
            given.update({sample: given.get(name, "") for sample, name in found.items()})
        if lost := [sample for sample in absent if sample not in found]:
            log.say("unlisted_samples", option=what, samples=lost)
    return [given.get(sample, "") for sample in samples]


def _unique_by(form: Callable[[str], str], names: Iterable[str]) -> dict[str, str]:
    forms = {name: form(name) for name in names}
    counts = Counter(forms.values())
    return {plain: name for name, plain in forms.items() if counts[plain] == 1}


def _no_sample(names: Iterable[str], samples: list[str], what: str) -> Hope4GenesError:
    listed = examples(filter(None, names), 3) or "no names"
    return Hope4GenesError(
        f"None of the samples ({examples(samples, 3)}) is named in {what}=, which has {listed}. "
        "Use the same sample names in both."
    )


def _from_frame(frame: pd.DataFrame, samples: list[str], log: Log, what: str) -> list[str]:
    if frame.shape[1] == 1:
        named = frame.iloc[:, 0]
        if _is_in_order(named, pd.Index(samples)):
            return as_names(named)
        return _by_name(as_names(named.index), as_names(named), samples, log, what)
    table, names = _named_table(frame, samples, what)
    labels = table.columns[_label_column(table, names, None, what, log)]
    return _by_name(table.columns[names], labels, samples, log, what)


def _named_table(frame: pd.DataFrame, samples: list[str], what: str) -> tuple[Table, int]:
    """The frame as text, and its column of sample names."""
    table = table_from_frame(f"{what}=", frame)
    if len(table.columns) == frame.shape[1] and set(as_names(frame.index)) >= set(samples):
        table = Table(table.name, ["", *table.header], [as_names(frame.index), *table.columns])
    return table, _sample_column(table, samples, what)


def file_and_column(path: FilePath) -> tuple[str, str]:
    """The parts of FILE:COLUMN. A file's own name may hold a colon."""
    file, _, column = os.fspath(path).rpartition(":")
    if os.path.exists(path) or not (file == "-" or os.path.exists(os.path.expanduser(file))):
        return os.fspath(path), ""
    return file, column


def named_samples(path: FilePath) -> list[str] | None:
    """The samples that a file lists: under a heading that says so, or else in its first column."""
    file, column = file_and_column(path)
    if column and (frame := sample_table(file)) is not None:
        return None if isinstance(frame.index, pd.RangeIndex) else as_names(frame.index)
    if file == "-" or ending(file) in (".cls", *R_ENDINGS):
        return None
    text = open_table(file, Log(quiet=True))
    rows = [row for row in read_rows(text) if any(row[1:])]
    if len(rows) < 2 or is_cls(text):
        return None
    table = from_rows(text.name, rows[0], rows[1:])
    j = next((j for j, title in enumerate(table.header) if names_samples(title)), 0)
    # A heading does not stand again in its own column, as a label would.
    is_data = any(title in cells for title, cells in zip(table.header, table.columns, strict=True))
    return [table.header[j]] * is_data + table.columns[j]


def _read(path: FilePath, samples: list[str], log: Log, what: str) -> list[str]:
    """Labels from FILE, or from FILE:COLUMN."""
    file, column = file_and_column(path)
    text = open_table(file, log)
    if ending(file) == ".cls" or is_cls(text):
        labels = _in_order(read_cls(text), len(samples), what)
        log.say("labels_in_order", file=text.name)
        return ["" if label in NO_NAME else label for label in labels]
    rows = read_rows(text)
    if text.delimiter == " " and set(samples).isdisjoint(cell for row in rows for cell in row):
        rows = [[" ".join(row)] for row in rows]  # one column, of labels with spaces in them
    if not any(any(row[1:]) for row in rows):
        return _one_column([row[0] for row in rows], samples, text.name, log, what)
    table = _table(text.name, rows, samples, what)
    names = _sample_column(table, samples, what)
    labels = table.columns[_label_column(table, names, column or None, what, log)]
    labels = plain_integers(["" if label in NO_NAME else label for label in labels])
    labels = _by_name(table.columns[names], labels, samples, log, what)
    check_spellings(labels, text.name)
    return labels


def _one_column(cells: list[str], samples: list[str], name: str, log: Log, what: str) -> list[str]:
    has_header = key(cells[0]) in (*LABEL_HEADINGS, *_BATCH_HEADINGS) or (
        len(cells) == len(samples) + 1 and cells[0] not in cells[1:]
    )
    if names_samples(cells[0]) or set(cells) >= set(samples):
        raise Hope4GenesError(f"{name} holds only sample names. Add a column of {what}.")
    labels = _in_order(cells[has_header:], len(samples), what)
    check_spellings(labels, name)
    log.say("labels_in_order", file=name)
    return ["" if label in NO_NAME else label for label in labels]


def _table(name: str, rows: list[list[str]], samples: list[str], what: str) -> Table:
    """The table under its header, which is the fullest row above the first sample."""
    wanted = set(map(_loose, samples))
    first = next((i for i, row in enumerate(rows) if not wanted.isdisjoint(map(_loose, row))), None)
    if first is None:
        raise _no_sample((row[0] for row in rows[1:] or rows), samples, what)
    known = (*LABEL_HEADINGS, *_BATCH_HEADINGS)

    def merit(i: int) -> tuple[int, int]:
        headings = sum(names_samples(cell) or key(cell) in known for cell in rows[i])
        return headings, sum(map(bool, rows[i]))

    if (at := max(range(first), key=merit, default=None)) is None:
        return from_rows(name, None, rows)
    return from_rows(name, rows[at], rows[at + 1 :])


def _sample_column(table: Table, samples: list[str], what: str) -> int:
    exact, loose = set(samples), set(map(_loose, samples))

    def merit(j: int) -> tuple[bool, int, bool]:
        cells = set(table.columns[j])
        found = len(exact & cells) or len(loose.intersection(map(_loose, cells)))
        return bool(found) and names_samples(table.header[j]), found, bool(table.header[j])

    best = max(range(len(table.columns)), key=merit, default=None)
    if best is None or not merit(best)[1]:
        raise _no_sample(table.columns[0] if table.columns else (), samples, what)
    return best


def _label_column(table: Table, names: int, chosen: str | None, what: str, log: Log) -> int:
    if chosen is not None:
        return table.chosen(chosen, f"{what}=")
    others = [
        j
        for j, cells in enumerate(table.columns)
        if j != names
        and cells != table.columns[names]
        and (table.header[j] or not is_row_numbers(cells))
    ]
    if len(others) == 1:
        return others[0]
    words = _BATCH_HEADINGS if what == "batch" else LABEL_HEADINGS
    named = [j for j in others if key(table.header[j]) in words]
    plain = [j for j in named if key(table.header[j]) in ("class", "label", "labels", "batch")]
    varied = [j for j in others if len(set(table.columns[j])) > 1]
    headings = examples((table.header[j] or f"column {j + 1}" for j in others), 20)
    if len(found := plain or named or varied) != 1:
        raise Hope4GenesError(
            f"{table.name} has no one column that is plainly the {what}: beside the samples it has "
            f"{headings or 'nothing'}. Choose one by writing FILE:COLUMN, or give only that one."
        )
    log.say("labels_column", option=what, column=table.header[found[0]], file=table.name)
    return found[0]
