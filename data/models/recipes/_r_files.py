"""Take single objects out of the authors' R files, which may hold much else."""

import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Any

import pandas as pd

from hope4genes._errors import import_extra
from hope4genes._io.catalogue import Entry
from hope4genes._io.catalogue.download import fetched, kept_beside_files

GenesByClass = dict[str, list[str]]
Lists = dict[str, list[Any]]


def objects_in(path: Path, *names: str) -> list[Any]:
    """Return these objects of a saved workspace or list. Lists come as dicts."""
    rdata = import_extra("rdata", "models", "A downloaded model")
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # about classes that only R knows
        found = rdata.conversion.convert(rdata.parser.parse_file(path), default_encoding="utf8")
    return [found[name] for name in names]


def kept_lists(entry: Entry, read: Callable[[Path], Lists]) -> Lists:
    """Return the lists that `read` takes from a model's file, which may take it many seconds.

    So they are kept beside the file.
    """
    (source,) = fetched(entry)
    return kept_beside_files(entry, lambda: read(source))


def kept_table(entry: Entry, read: Callable[[Path], pd.DataFrame]) -> pd.DataFrame:
    """Return the table that `read` takes from a model's file. It is kept as lists are."""
    return pd.DataFrame(**kept_lists(entry, lambda path: read(path).to_dict("split")))
