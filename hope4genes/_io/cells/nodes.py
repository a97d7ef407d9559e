"""Reach the arrays inside HDF5 files and Zarr stores, and word what goes wrong with them."""

import math
import os
import signal
import threading
from collections.abc import Iterator
from concurrent.futures import CancelledError
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from hope4genes._errors import Hope4GenesError, counted, import_extra


@contextmanager
def reading(name: object) -> Iterator[None]:
    """Turn whatever a library raises about a file into our own error.

    h5py, zarr, their codecs and anndata raise a dozen unrelated types for damaged bytes.
    """
    try:
        yield
    except (Hope4GenesError, CancelledError):
        raise
    except FileNotFoundError as error:
        raise Hope4GenesError(
            f"Cannot find {name}, or a part of it. Check the path; on a Dask cluster, every "
            "worker must see the same path."
        ) from error
    except PermissionError as error:
        raise Hope4GenesError(f"Cannot read {name}: permission denied. Ask for access.") from error
    except BlockingIOError as error:
        raise Hope4GenesError(
            f"Cannot read {name}: another program has it open for writing. Close it there."
        ) from error
    except Exception as error:
        cause = " ".join(str(error).split())[:200] or type(error).__name__
        raise Hope4GenesError(
            f"Cannot read {name}: {cause}. It is damaged or incomplete; copy or write it again."
        ) from error


def open_hdf5(path: Path) -> Any:
    """An HDF5 file, read-only. Close it soon: while it is open, nobody can write to it."""
    h5py = import_extra("h5py", "singlecell", f"Reading {path.name}")
    # With a chunk cache, HDF5 would load a whole chunk to read one cell of it.
    return h5py.File(path, "r", rdcc_nbytes=0)


def is_hdf5(node: Any) -> bool:
    """Whether a group or array is h5py's, as opposed to zarr's."""
    return type(node).__module__.startswith("h5py")


def is_group(node: Any) -> bool:
    """Whether a node holds other nodes."""
    return hasattr(node, "keys")


def text(value: Any) -> str:
    """An attribute or a name, which HDF5 may hold as bytes."""
    return value.decode() if isinstance(value, bytes) else str(value)


def decoded_together(array: Any) -> tuple[int, ...]:
    """The shape of the least that is worth reading at once."""
    if not is_hdf5(array):
        return tuple(array.chunks)
    # Any stretch of a plain vector is read in one go, chunked or not.
    if array.ndim == 1 and not array.id.get_create_plist().get_nfilters():
        return (1,)
    return array.chunks or (1, max(1, array.shape[-1]))


def refuse_pickle(node: Any, name: object) -> None:
    """Zarr 2 lets an array name pickle as its codec, and decoding that would run code."""
    if is_hdf5(node):
        return
    if is_group(node):
        for key in node:
            refuse_pickle(node[key], name)
        return
    metadata = getattr(node, "metadata", node)
    codecs = [getattr(metadata, "compressor", None), *(getattr(metadata, "filters", None) or ())]
    if any(getattr(codec, "codec_id", None) == "pickle" for codec in codecs):
        raise Hope4GenesError(
            f"{name} holds pickled data in {node.name}, and reading a pickle can run any code. "
            "Write it again with anndata's write_zarr."
        )


def check_chunks_present(array: Any) -> None:
    """Zarr reads a lost chunk as zeros. For use on arrays that have no long run of real zeros."""
    if lost := chunks_lacking(array):
        raise ValueError(f"{array.name} lacks {counted(lost, 'chunk')}")


def chunks_lacking(array: Any) -> int:
    """How many of a Zarr array's files are not there."""
    if is_hdf5(array) or is_group(array) or not array.size:
        return 0
    unit = getattr(array, "shards", None) or array.chunks
    files = math.prod(-(-size // each) for size, each in zip(array.shape, unit, strict=True))
    # Some versions count the shards, and others the chunks that those have room for.
    found, in_each = array.nchunks_initialized, math.prod(unit) // math.prod(array.chunks)
    return 0 if found == files else max(0, files - (found if found % in_each else found // in_each))


@contextmanager
def killable() -> Iterator[None]:
    """HDF5 can spin for good on damaged bytes, and Python's signal handlers then never run.

    So a program that turns SIGTERM into Ctrl-C, as ours does, lets both kill it meanwhile.
    """
    is_main = threading.current_thread() is threading.main_thread()
    is_ours = is_main and signal.getsignal(signal.SIGTERM) is signal.default_int_handler
    before = {
        s: signal.signal(s, signal.SIG_DFL) for s in (signal.SIGTERM, signal.SIGINT) if is_ours
    }
    try:
        yield
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)


@dataclass(frozen=True)
class Location:
    """Where a matrix is stored: an HDF5 file that is opened for each read, or a live node."""

    name: str
    key: str
    path: Path | None = None
    node: Any = None

    @classmethod
    def of(cls, node: Any) -> "Location":
        """The location of an open group or array."""
        if not is_hdf5(node):
            return cls(str(node.store).removeprefix("file://"), node.name, node=node)
        file = node.file
        if file.mode == "r" and file.driver == "sec2" and os.path.isfile(file.filename):
            # The name may be relative to a folder that is no longer the working one.
            opened = os.fstat(file.id.get_vfd_handle())
            if os.path.samestat(opened, os.stat(file.filename)):
                return cls(file.filename, node.name, path=Path(file.filename).resolve())
        return cls(file.filename, node.name, node=node)

    @property
    def portable(self) -> bool:
        """Whether another process can open it."""
        return self.path is not None or not is_hdf5(self.node)

    @contextmanager
    def open(self) -> Iterator[Any]:
        """The group or array, with errors worded."""
        with reading(self.path or self.name):
            if self.path is not None:
                with open_hdf5(self.path) as file:
                    yield file[self.key]
            elif is_hdf5(self.node) and not self.node.id.valid:
                raise Hope4GenesError(f"{self.name} has been closed. Open it and classify again.")
            else:
                yield self.node
