"""Load a model of the catalogue."""

import re
from functools import cache
from pathlib import Path
from typing import Any

import pandas as pd

from hope4genes._io.catalogue.cells import cell_profiles
from hope4genes._io.catalogue.download import fetched
from hope4genes._io.catalogue.entries import Entry
from hope4genes._io.catalogue.profiles import bulk_profiles
from hope4genes._io.r.plain_file import read_plain_file
from hope4genes._io.text.content import ending
from hope4genes._io.text.table import R_ENDINGS
from hope4genes._log import Log
from hope4genes._shipped import shipped

_WANG_GENES = 50  # of each list, as in their paper


def load(entry: Entry) -> Any:
    """The model as a path, a table, a mapping or centroids."""
    if entry.kind == "profiles" and not entry.sha256:
        table = cell_profiles(entry) if entry.of_cells else bulk_profiles(entry.name)
        table._credit = entry.credit
        return table
    if not entry.url:
        return _shipped(entry.name)
    first, *_ = paths = fetched(entry)
    if first.suffix == ".mod":
        return {path.stem: _up_genes(path)[:_WANG_GENES] for path in paths}
    return _r_object(first, entry.sha256) if ending(first) in R_ENDINGS else first


@cache
def _shipped(name: str) -> pd.DataFrame:
    return pd.read_csv(shipped("models", f"{name}.tsv.xz"), sep="\t", keep_default_na=False)


@cache
def _r_object(path: Path, _checksum: str) -> Any:
    """Without R, which may be absent, or be the caller."""
    return read_plain_file(path, "signature", Log(quiet=True))


def _up_genes(path: Path) -> list[str]:
    """From a model file of the ssGSEA scripts."""
    return re.findall("'(.+?)'", path.read_text().partition("msig.up.genes")[2].partition(")")[0])
