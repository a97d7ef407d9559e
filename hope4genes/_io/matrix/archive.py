"""A folder that comes as a tar archive, as GDC's carts and GEO's supplementary files do."""

import shutil
import tarfile
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path, PurePosixPath
from typing import Any

from hope4genes._errors import Hope4GenesError
from hope4genes._io import limits
from hope4genes._io.text.content import Stream, ending, open_content


def is_archive(path: Path) -> bool:
    return ending(path) in (".tar", ".tgz") and not path.is_dir()


@contextmanager
def unpacked(path: Path) -> Iterator[Path]:
    """Yield a temporary folder with the archive's files. Errors name the archive in its place."""
    with tempfile.TemporaryDirectory() as scratch:
        # Two levels down, so that whatever is sought beside the folder is not sought in TMPDIR.
        root = Path(scratch, "unpacked", path.name)
        root.mkdir(parents=True)
        _unpack(path, root)
        folder = root
        # An archive is often made of one folder, which holds the rest.
        while len(inside := list(folder.iterdir())) == 1 and any(inside[0].glob("*/*")):
            folder = inside[0]
        try:
            yield folder
        except Hope4GenesError as error:
            raise Hope4GenesError(str(error).replace(str(root), str(path))) from error


def _unpack(path: Path, root: Path) -> None:
    """Only plain files are written, and none outside `root`."""
    stream: Any = Stream(open_content(path, limits.MATRIX_BYTES))
    try:
        with tarfile.open(fileobj=stream, mode="r|") as archive:
            for number, member in enumerate(archive):
                if number >= 4 * limits.FILES:  # a sample has a folder, and a few files in it
                    raise Hope4GenesError(f"{path} holds too many files. Unpack it, and give some.")
                target = root.joinpath(*PurePosixPath(member.name.lstrip("/")).parts)
                is_inside = target.resolve().is_relative_to(root.resolve())
                source = archive.extractfile(member) if member.isreg() else None
                if source is not None and is_inside and not member.issparse():
                    target.parent.mkdir(parents=True, exist_ok=True)
                    with target.open("wb") as sink:
                        shutil.copyfileobj(source, sink)
    except tarfile.TarError as error:
        raise Hope4GenesError(
            f"{path} is damaged or cut off ({error}). Copy or download it again."
        ) from error
    except OSError as error:
        raise Hope4GenesError(
            f"Cannot unpack {path} into {tempfile.gettempdir()}: {error.strerror}. Set TMPDIR to a "
            "folder with room, or unpack it yourself."
        ) from error
