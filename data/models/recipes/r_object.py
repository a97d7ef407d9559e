"""One downloaded R file that holds a table of markers or centroids."""

from functools import cache
from pathlib import Path
from typing import Any

from hope4genes._io.catalogue import Entry
from hope4genes._io.catalogue.download import fetched
from hope4genes._io.r.plain_file import read_plain_file
from hope4genes._log import Log


def make(entry: Entry) -> Any:
    (path,) = fetched(entry)
    return _read(path, entry)


@cache
def _read(path: Path, _: Entry) -> Any:
    """It is read without R, which may be absent, or be the caller."""
    return read_plain_file(path, "signature", Log(quiet=True))
