"""One downloaded R file that holds a table of markers or centroids."""

from functools import cache
from pathlib import Path

import pandas as pd

from hope4genes._io.catalogue import Entry
from hope4genes._io.catalogue.download import fetched
from hope4genes._io.r.plain_file import read_plain_file
from hope4genes._log import Log

from ._r_files import kept_table


def make(entry: Entry) -> pd.DataFrame:
    (path,) = fetched(entry)
    return _read(path, entry)


@cache
def _read(_: Path, entry: Entry) -> pd.DataFrame:
    """It is read without R, which may be absent, or be the caller."""
    return kept_table(entry, lambda path: read_plain_file(path, "signature", Log(quiet=True)))
