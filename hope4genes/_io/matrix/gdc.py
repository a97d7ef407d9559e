"""A cart from the Genomic Data Commons.

Each file lies in a folder that is named by its File ID, and its own name starts with some other id.
Only the sample sheet, which is a download of its own, says which sample that is.
"""

import re
from collections import Counter
from collections.abc import Iterable, Sequence
from pathlib import Path

import pandas as pd

from hope4genes._data.expression import Expression
from hope4genes._errors import Hope4GenesError
from hope4genes._io.text.table import read_headed
from hope4genes._log import Log

_ID = re.compile(r"[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}")
_COUNTS = ".rna_seq.augmented_star_gene_counts.tsv"
_SHEETS = "gdc_sample_sheet*.[tc]sv"
# A sheet is sought in a file's own folder, in the cart, and beside the cart.
_FOLDERS_UP = 3


def counts_in_cart(folder: Path) -> list[Path]:
    """Return the files of gene expression. A cart may hold other kinds of data too."""
    return sorted([*folder.glob(f"*/[!.]*{_COUNTS}"), *folder.glob(f"*/*/[!.]*{_COUNTS}")])


def name_samples(
    expression: Expression, paths: Sequence[Path], log: Log, archive: Path | None = None
) -> None:
    """Give GDC's files their Sample ID, or their File ID if no sheet lists them.

    `paths` has each sample's file, and `archive` is what they were unpacked from.
    """
    if len(paths) != len(expression.samples) or not all(_ID.match(path.name) for path in paths):
        return
    paths = [path.absolute() for path in paths]
    folders = {folder for path in paths for folder in path.parents[:_FOLDERS_UP]}
    if archive is not None:
        folders.add(archive.absolute().parent)
    sample_ids = _sample_ids(sorted(folders), log)
    is_in_cart = all(_ID.fullmatch(path.parent.name) for path in paths)
    file_ids = [path.parent.name for path in paths]
    if not is_in_cart or len(set(file_ids)) < len(paths):
        file_ids = list(expression.samples)

    listed = [sample_ids.get(path.name) for path in paths]
    n_files = Counter(listed)
    names = [
        # Two aliquots of one sample have the same Sample ID.
        f"{sample}_{file[:8]}" if sample and n_files[sample] > 1 else sample or file
        for sample, file in zip(listed, file_ids, strict=True)
    ]
    expression.samples = pd.Index(names)
    unlisted = [file for sample, file in zip(listed, file_ids, strict=True) if not sample]
    if any(listed):
        log.say("gdc_samples", example=next(filter(None, listed)))
        if unlisted:
            log.say("gdc_unlisted", files=unlisted)
    elif is_in_cart:
        log.say("gdc_files")


def _sample_ids(folders: Iterable[Path], log: Log) -> dict[str, str]:
    """Return File Name -> Sample ID. No other cart's sheet has the same File Name."""
    found: dict[str, str] = {}
    for path in (path for folder in folders for path in sorted(folder.glob(_SHEETS))):
        sheet = read_headed(path, log, "filename")
        files, samples = sheet.get("filename"), sheet.get("sampleid")
        if files is None or samples is None:
            raise Hope4GenesError(
                f"{path} lacks the column File Name or Sample ID, so it is not the sample sheet "
                "that GDC gives. Download that again, or move this file away."
            )
        found |= dict(zip(files, samples, strict=True))
    return found
