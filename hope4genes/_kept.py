"""Keep on disk what takes time to make, and is the same on every run.

A file that is missing, damaged or out of date is made again, and one that cannot be written is
done without. So it can cost only time. It is a zip of arrays and JSON, which holds no code. Zip's
checksums also catch a file that another process is still writing.
"""

import hashlib
import json
import os
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from hope4genes._shipped import shipped

# What JSON can hold, and numpy's arrays at any depth.
Document = dict[str, Any]
# In the JSON, an array's place is taken by a mapping from this to its name in the zip.
_ARRAY = "array in the zip"


def kept(path: Path, stamp: str, make: Callable[[], Document]) -> Document:
    """Return what `make` gives. `stamp` must change whenever that would."""
    with suppress(Exception):  # damaged bytes can raise anything
        return _read(path, stamp)
    document = make()
    with suppress(OSError):
        _write(path, stamp, document)
    return document


def kept_with_package(name: str, make: Callable[[], Document], inputs: str = "") -> Document:
    """Return what `make` gives, from the package's own files and whatever `inputs` describes."""
    from hope4genes._kernels.cache import cache_folder

    folder = cache_folder()
    if folder is None:
        return make()
    stamp = hashlib.sha256(f"{_package_files()}{inputs}".encode()).hexdigest()
    return kept(folder / f"{name}.npz", stamp, make)


@cache
def _package_files() -> str:
    """Return the name, size and time of each file of the package's code, genes and models."""
    files = []
    for top in (Path(__file__).parent, shipped("genes"), shipped("models")):
        for folder, subfolders, names in os.walk(top):
            subfolders[:] = [name for name in subfolders if name != "__pycache__"]
            for name in names:
                status = os.lstat(os.path.join(folder, name))
                files.append((name, status.st_size, status.st_mtime_ns))
    return repr(sorted(files))


def _read(path: Path, stamp: str) -> Document:
    with path.open("rb") as file, np.load(file) as arrays:
        if arrays["stamp"].item() != stamp:
            raise ValueError("out of date")
        document: Document = json.loads(
            arrays["json"].tobytes(),
            object_hook=lambda fields: arrays[fields[_ARRAY]] if _ARRAY in fields else fields,
        )
    return document


def _write(path: Path, stamp: str, document: Document) -> None:
    arrays: dict[str, Any] = {}

    def set_aside(array: np.ndarray) -> dict[str, str]:
        name = str(len(arrays))
        arrays[name] = array
        return {_ARRAY: name}

    text = json.dumps(document, default=set_aside, separators=(",", ":"))
    np.savez(path, stamp=stamp, json=np.frombuffer(text.encode(), np.uint8), **arrays)
