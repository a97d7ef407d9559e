"""Fetch the files of a model that is not shipped. No other module uses the network."""

import hashlib
import os
import time
from collections.abc import Callable
from pathlib import Path

from hope4genes._errors import Hope4GenesError, import_extra
from hope4genes._io.atomic import atomic_path
from hope4genes._io.catalogue.entries import Entry
from hope4genes._io.guard import about_to_read
from hope4genes._kept import Document, kept
from hope4genes._log import Log
from hope4genes._progress import progress
from hope4genes._version import __version__

_TIMEOUT_SECONDS = 30
_WAITS_SECONDS = (1.0, 4.0)  # before each retry


def folder() -> Path:
    """`HOPE4GENES_MODELS`, or else the user's cache."""
    if given := os.environ.get("HOPE4GENES_MODELS"):
        return Path(given).expanduser()
    return Path(import_extra("pooch", "models", "A downloaded model").os_cache("hope4genes"))


def fetched(entry: Entry) -> list[Path]:
    """The model's files. Those that are not there yet are downloaded."""
    files = {
        folder() / (entry.saved_as or url.rpartition("/")[2]): (url, sha256)
        for url, sha256 in entry.files
    }
    lacking = [path for path in files if not path.is_file() or _checksum(path) != files[path][1]]

    def failure(cause: str) -> Hope4GenesError:
        urls = ", ".join(files[path][0] for path in lacking if not path.exists() or path in wrong)
        return Hope4GenesError(
            f"Cannot get the model {entry.card.name}: {cause}. Download {urls} yourself, and put "
            f"each file in {folder()} under {entry.saved_as or 'its own name'}."
        )

    if wrong := [path for path in lacking if path.exists()]:
        raise failure(f"{wrong[0]} has the wrong checksum, so remove that file")
    if lacking:
        if os.environ.get("HOPE4GENES_OFFLINE", "").lower() not in ("", "0", "false", "no"):
            raise failure("it is not there yet, and HOPE4GENES_OFFLINE is set")
        # A warning, since Python shows no note unless asked. It is no part of the result.
        Log().say(
            "fetching",
            model=entry.card.name,
            url=entry.url,
            folder=folder(),
            licence=entry.card.licence,
        )
    with progress("Fetching", len(lacking)) as advance:
        for path in lacking:
            try:
                _download(*files[path], path)
            except (OSError, ValueError) as error:
                raise failure(_reason(error)) from error
            advance(1)
    for path in files:
        about_to_read(path)
    return list(files)


def kept_beside_files(entry: Entry, make: Callable[[], Document], recipe: str = "") -> Document:
    """Return what `make` takes from a model's files, which may take it many seconds.

    `recipe` is whatever else that depends on, besides those files and the versions.
    """
    sources = f"{entry.files}{entry.card.version}{__version__}{recipe}"
    stamp = hashlib.sha256(sources.encode()).hexdigest()[:12]
    return kept(folder() / f"{entry.card.name}-{stamp}.npz", stamp, make)


def _download(url: str, sha256: str, path: Path) -> None:
    pooch = import_extra("pooch", "models", "A downloaded model")
    path.parent.mkdir(parents=True, exist_ok=True)
    with atomic_path(path) as scratch:
        for wait in (*_WAITS_SECONDS, None):
            try:
                pooch.HTTPDownloader(timeout=_TIMEOUT_SECONDS)(url, str(scratch), None)
                break
            except OSError as error:
                if wait is None or _status(error) in (401, 403, 404, 410) or _is_untrusted(error):
                    raise ValueError(_reason(error)) from None
                time.sleep(wait)
        if _checksum(scratch) != sha256:
            raise ValueError("what came has the wrong checksum")


def _status(error: BaseException) -> int | None:
    return getattr(getattr(error, "response", None), "status_code", None)


def _is_untrusted(error: BaseException) -> bool:
    """requests wraps the error of the ssl module twice, and keeps its text."""
    return "CERTIFICATE_VERIFY_FAILED" in str(error)


def _reason(error: BaseException) -> str:
    if _is_untrusted(error):
        return (
            "the server's certificate is not trusted here. If your network has a certificate of "
            "its own, set REQUESTS_CA_BUNDLE to that file"
        )
    if not type(error).__module__.startswith("requests"):
        return getattr(error, "strerror", None) or str(error).rstrip(".")
    if type(error).__name__ == "ProxyError":
        return "the proxy did not pass the request on. Check HTTPS_PROXY"
    status = _status(error)
    return f"the server answered {status}" if status else "there is no connection, or it broke off"


def _checksum(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()
