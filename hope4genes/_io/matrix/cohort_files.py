"""Join files of one sample each, as sequencing centres and NanoString deliver them."""

import glob
import os
import re
from collections import Counter, defaultdict
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from hope4genes._data.block import dense
from hope4genes._data.expression import Expression
from hope4genes._data.values import DenseValues
from hope4genes._errors import Hope4GenesError, counted, examples
from hope4genes._io import limits
from hope4genes._io.matrix import gdc, nf_core
from hope4genes._io.matrix.archive import unpacked
from hope4genes._io.text.content import ending, open_content
from hope4genes._io.text.headings import unit_in
from hope4genes._log import Log
from hope4genes._progress import progress

Reader = Callable[[Path, Log], Expression]
_WHAT_IT_HOLDS = re.compile(r"[_-](ReadsPerGene|counts?|quant|tpm|fpkm)$", re.IGNORECASE)
_NO_TABLES = {".json", ".log", ".html", ".pdf", ".png", ".md", ".bam", ".bai", ".h5", ".xml"}
# What is said of how a lone file's sample was named. Joined files are named in another way.
_OF_ONE_FILE = ("named_after_file", "unnamed_sample")


class _File(NamedTuple):
    path: Path
    name: str
    values: np.ndarray
    genes: int  # which of the distinct lists of genes it has
    unit: str  # as its heading or its name states it, if either does


def is_file_list(source: Any) -> bool:
    """Whether it is a list of paths, or a pattern such as quants/*/quant.sf."""
    if isinstance(source, str | os.PathLike):
        return "*" in str(source) and not os.path.exists(os.path.expanduser(source))
    is_listed = isinstance(source, list | tuple) and len(source) > 0
    return is_listed and all(isinstance(path, str | os.PathLike) for path in source)


def read_file_list(source: Any, read: Reader, log: Log) -> Expression:
    """Every one of the files must be a sample."""
    if isinstance(source, str | os.PathLike):
        pattern = glob.escape(os.path.expanduser(source)).replace("[*]", "*")
        if not (paths := sorted(glob.glob(pattern))):
            raise Hope4GenesError(f"No file is like {source}. Check the name and the folder.")
        source = paths
    return _joined([Path(path).expanduser() for path in source], read, log, is_chosen=True)


def read_cohort_archive(archive: Path, read: Reader, log: Log) -> Expression:
    """The one-sample files in a tar archive."""
    with unpacked(archive) as folder:
        cohort = read_cohort_folder(folder, read, log, archive)
    if cohort is None:
        raise Hope4GenesError(
            f"{archive} is an archive with no files of one sample each. Unpack it, and name the "
            "matrix in it."
        )
    return cohort


def read_cohort_folder(
    folder: Path, read: Reader, log: Log, archive: Path | None = None
) -> Expression | None:
    """The one-sample files in the folder or one below. None if it has none."""
    if paths := gdc.counts_in_cart(folder) or nf_core.quantified_samples(folder):
        return _joined(paths, read, log, is_chosen=True, archive=archive)
    found = [*folder.glob("[!.~]*"), *folder.glob("[!.]*/[!.~]*")]
    files = sorted(path for path in found if path.is_file() and ending(path) not in _NO_TABLES)
    _check_number(files)
    kinds = defaultdict(list)
    for path in files:
        kinds[ending(path)].append(path)
    paths = sorted(
        p for own in kinds.values() if any(_reads(p, read) for p in own[:6]) for p in own
    )
    if not paths:
        return None
    if others := [path.name for path in sorted(set(files) - set(paths))]:
        log.say("other_files", files=others, first=examples(others, 3))
    return _joined(paths, read, log, is_chosen=False, archive=archive)


def _reads(path: Path, read: Reader) -> bool:
    try:
        return len(read(path, Log(quiet=True)).samples) == 1
    except Hope4GenesError:
        return False


def _check_number(paths: Sequence[Path]) -> None:
    if len(paths) > limits.FILES:
        raise Hope4GenesError(
            f"There are {len(paths):,} files, and the limit is {limits.FILES:,}. Give fewer."
        )


def _joined(
    paths: list[Path], read: Reader, log: Log, *, is_chosen: bool, archive: Path | None = None
) -> Expression:
    _check_number(paths)
    files, lists, failed = list[_File](), list[tuple[Expression, Log]](), {}
    places: dict[tuple[str, ...], int] = {}
    with progress("Reading the files", len(paths)) as advance:
        for path in paths:
            try:
                one = _one_sample(path, read, own := Log(quiet=True))
            except Hope4GenesError as error:
                failed[path] = error
            else:
                if (place := places.setdefault(tuple(one.genes), len(lists))) == len(lists):
                    lists.append((one, own))
                values = one._values.read(slice(0, 1), np.arange(len(one.genes))).values
                unit = one._unit or unit_in(path.name)
                files.append(_File(path, str(one.samples[0]), dense(values)[0], place, unit))
                log.repeat(own.doubts())
            advance(1)
    starts = {_start(file.path) for file in files[:3]} if failed else set()
    for path, cause in failed.items():
        if is_chosen or not files or _start(path) in starts:
            raise Hope4GenesError(f"{path}: {cause}")
    sizes = Counter(file.genes for file in files)
    usual, said = lists[max(sizes, key=lambda place: (sizes[place], lists[place][0].shape[0]))]
    known = set(usual.genes)
    is_alike = [2 * sum(g in known for g in one.genes) > len(one.genes) for one, _ in lists]
    strangers = [*failed, *(file.path for file in files if not is_alike[file.genes])]
    if strangers and is_chosen:
        raise Hope4GenesError(f"{strangers[0]} has other genes than the rest. Leave it out.")
    # A summary has few lines, and a table of transcripts many.
    unlike = [f for f in files if not is_alike[f.genes] and 2 * len(f.values) > len(known)]
    files = _once_each([file for file in files if is_alike[file.genes]], log)
    if len(unlike) >= len(files) > 1:
        raise _choice(files[0], unlike[0], "list other genes")
    _check_units(files)
    if strangers:
        names = examples(path.name for path in strangers)
        log.say("unlike_files", files=strangers, names=names)
    log.say("joined_files", files=len(files), example=files[0].path.name)
    log.repeat(message for message in said.said.values() if message.code not in _OF_ONE_FILE)
    cohort = _stacked(files, [one for one, _ in lists], usual, log)
    add_what_lies_beside(cohort, [file.path for file in files], log, archive)
    return cohort


def add_what_lies_beside(
    expression: Expression, paths: Sequence[Path], log: Log, archive: Path | None = None
) -> None:
    """Take the names that a source keeps in a file of its own: those of genes, or of samples."""
    nf_core.add_genes(expression, paths, log)
    gdc.name_samples(expression, paths, log, archive)


def _once_each(files: list[_File], log: Log) -> list[_File]:
    """Without copies: files of one name and the same values, packed or saved in another way."""
    first: dict[tuple[Path, bytes], _File] = {}
    for file in files:
        stem = file.path.with_name(file.path.name.partition(ending(file.path) or "/")[0])
        first.setdefault((stem, np.sort(file.values).tobytes()), file)
    kept = {file.path for file in first.values()}
    if copies := [file.path.name for file in files if file.path not in kept]:
        log.say("copied_files", files=copies)
    return list(first.values())


def _check_units(files: list[_File]) -> None:
    """Where no unit is stated, whole numbers are still no match for fractional ones."""
    stated = {file.unit: file for file in files if file.unit}
    if len(stated) > 1:
        one, other, *_ = stated.values()
        raise _choice(one, other, f"are in other units ({examples(stated)})")
    filled = [file for file in files if np.nan_to_num(file.values).any()]
    kinds = {bool((np.nan_to_num(file.values, posinf=0) % 1).any()): file for file in filled}
    if len(kinds) > 1 and not all(file.unit for file in files):
        raise _choice(
            kinds[False], kinds[True], "are in other units (counts, and fractional values)"
        )


def _choice(one: _File, other: _File, difference: str) -> Hope4GenesError:
    return Hope4GenesError(
        f"The files {one.path} and {other.path} {difference}, so they are not one cohort. Give "
        'those of one kind: as a list, or as a pattern in quotes such as "folder/*.genes.results".'
    )


def _one_sample(path: Path, read: Reader, log: Log) -> Expression:
    if len((one := read(path, log)).samples) != 1:
        raise Hope4GenesError(
            f"It holds {counted(len(one.samples), 'sample')}, and only files of one are joined. "
            "Give it alone."
        )
    return one


def _start(path: Path) -> bytes:
    """Files of one kind begin alike, so one that does and cannot be read is a damaged sample."""
    try:
        return open_content(path, limits.MATRIX_BYTES).read(0, 12) or b"empty"
    except Hope4GenesError as error:
        raise Hope4GenesError(f"{path}: {error}") from error


def _stacked(
    files: list[_File], lists: list[Expression], usual: Expression, log: Log
) -> Expression:
    keys = {place: _keys(lists[place].genes) for place in sorted({file.genes for file in files})}
    every = _keys(usual.genes)
    for own in keys.values():
        every = every.append(own[~own.isin(every)])
    rows = {place: every.get_indexer(own) for place, own in keys.items()}
    values = np.full((len(files), len(every)), np.nan)
    for row, file in zip(values, files, strict=True):
        genes = lists[file.genes].genes
        if len(genes) < len(usual.genes) and genes == usual.genes[: len(genes)]:
            raise Hope4GenesError(
                f"{file.path} ends after {len(genes):,} of the others' {len(usual.genes):,} genes, "
                "so it is cut off. Copy or download it again."
            )
        row[rows[file.genes]] = file.values
    if short := [file.path.name for file in files if len(file.values) < len(every)]:
        log.say("files_differ", files=short)
    padding = [""] * (len(every) - len(usual.genes))
    sides = {title: [*cells, *padding] for title, cells in usual._annotations.items()}
    genes, names = every.get_level_values(0), _sample_names(files)
    whole = DenseValues(values)
    return Expression(whole, genes, names, annotations=sides, oriented=True, unit=usual._unit)


def _keys(genes: list[str]) -> pd.MultiIndex:
    """A name that stands twice is matched by its turn."""
    return pd.MultiIndex.from_arrays([genes, pd.Series(genes).groupby(genes).cumcount()])


def _sample_names(files: list[_File]) -> list[str]:
    """The first of these that tells all apart: their own, or the file's, or its folder's."""
    choices = (
        [file.name for file in files],
        [file.path.name.partition(".")[0] for file in files],
        [Path(file.path.name.removesuffix(".gz")).stem for file in files],
        [file.path.absolute().parent.name for file in files],
    )
    whole = [f"{file.path.absolute().parent.name}/{file.path.name}" for file in files]
    names = next((names for names in choices if len(set(names)) == len(names)), whole)
    short = [_WHAT_IT_HOLDS.sub("", name) for name in names]
    return short if all(short) and len(set(short)) == len(names) else names
