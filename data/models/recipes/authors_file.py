"""One downloaded file that `read_signature` takes as it is."""

from pathlib import Path

from hope4genes._io.catalogue import Entry
from hope4genes._io.catalogue.download import fetched


def make(entry: Entry) -> Path:
    (path,) = fetched(entry)
    return path
