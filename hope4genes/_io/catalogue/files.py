"""Find a model's file, fetching it if it is not shipped. No other module uses the network."""

import hashlib
import os
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from hope4genes._data.centroids import Centroids
from hope4genes._errors import Hope4GenesError, import_extra
from hope4genes._io.atomic import atomic_path
from hope4genes._io.catalogue.entries import Entry
from hope4genes._io.guard import about_to_read
from hope4genes._io.r.plain_file import read_plain_file
from hope4genes._io.text.content import ending
from hope4genes._io.text.table import R_ENDINGS
from hope4genes._log import Log
from hope4genes._shipped import shipped

_STEPS_PER_DOUBLING = 12  # as make_models.py wrote them
_TIMEOUT_SECONDS = 30


def load(entry: Entry, log: Log) -> Any:
    """The model as a path, a table or centroids."""
    path = _fetched(entry) if entry.url else shipped("models", f"{entry.name}.tsv.xz")
    about_to_read(path)
    if ending(path) in R_ENDINGS:  # without R, which may be absent, or be the caller
        return read_plain_file(path, "signature", log)
    if entry.url:
        return path
    table = pd.read_csv(path, sep="\t", keep_default_na=False)
    if entry.kind != "profiles":
        return table
    steps = table.set_index("gene").astype(np.float64)
    return Centroids(steps / _STEPS_PER_DOUBLING)


def _folder() -> Path:
    """`HOPE4GENES_MODELS`, or else the user's cache."""
    if given := os.environ.get("HOPE4GENES_MODELS"):
        return Path(given).expanduser()
    return Path(import_extra("pooch", "models", "A downloaded model").os_cache("hope4genes"))


def _fetched(entry: Entry) -> Path:
    folder = _folder()
    path = folder / entry.url.rpartition("/")[2]
    if path.is_file() and _checksum(path) == entry.sha256:
        return path

    def failure(cause: str) -> Hope4GenesError:
        return Hope4GenesError(
            f"Cannot get the model {entry.name}: {cause}. Download {entry.url} yourself, and put "
            f"it in {folder} under the name {path.name}."
        )

    if path.exists():
        raise failure(f"{path} has the wrong checksum, so remove that file")
    if os.environ.get("HOPE4GENES_OFFLINE", "").lower() not in ("", "0", "false", "no"):
        raise failure("it is not there yet, and HOPE4GENES_OFFLINE is set")
    pooch = import_extra("pooch", "models", "A downloaded model")
    # A warning, since Python shows no note unless asked. It is about this machine, not the result.
    Log().warn(
        f"Fetching the model {entry.name} from {entry.url} into {folder}. Its licence is "
        f"{entry.licence}. None of your data is sent."
    )
    try:
        folder.mkdir(parents=True, exist_ok=True)
        with atomic_path(path) as scratch:
            pooch.HTTPDownloader(timeout=_TIMEOUT_SECONDS)(entry.url, str(scratch), None)
            if _checksum(scratch) != entry.sha256:
                raise ValueError("what came has the wrong checksum")
    except (OSError, ValueError) as error:
        raise failure(_reason(error.__cause__ or error)) from error
    return path


def _reason(error: BaseException) -> str:
    if not type(error).__module__.startswith("requests"):
        return getattr(error, "strerror", None) or str(error).rstrip(".")
    status = getattr(getattr(error, "response", None), "status_code", None)
    return f"the server answered {status}" if status else "there is no connection, or it broke off"


def _checksum(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()
