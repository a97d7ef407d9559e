"""Take single objects out of the authors' R files, which may hold much else."""

import hashlib
import json
import warnings
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

from hope4genes._errors import Hope4GenesError, import_extra
from hope4genes._io.atomic import atomic_path
from hope4genes._io.catalogue import Entry
from hope4genes._io.catalogue.download import fetched, folder
from hope4genes._version import __version__

GenesByClass = dict[str, list[str]]


def objects_in(path: Path, *names: str) -> list[Any]:
    """Return these objects of a saved workspace or list. Lists come as dicts."""
    rdata = import_extra("rdata", "models", "A downloaded model")
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # about classes that only R knows
        found = rdata.conversion.convert(rdata.parser.parse_file(path), default_encoding="utf8")
    return [found[name] for name in names]


def kept_lists(entry: Entry, read: Callable[[Path], GenesByClass]) -> GenesByClass:
    """Return the lists that `read` takes from a model's file, which may take it many seconds.

    So they are kept beside the file, unless its folder is read-only.
    """
    (source,) = fetched(entry)
    stamp = hashlib.sha256(f"{entry.files}{__version__}".encode()).hexdigest()[:12]
    path = folder() / f"{entry.card.name}-{stamp}.json"
    with suppress(OSError, ValueError):
        return json.loads(path.read_text("utf-8"))
    lists = read(source)
    with suppress(Hope4GenesError), atomic_path(path) as scratch:
        scratch.write_text(json.dumps(lists), "utf-8")
    return lists
