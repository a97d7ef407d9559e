"""Where the files of `data/` are: inside the package in a wheel, beside it in a checkout."""

from pathlib import Path


def shipped(*parts: str) -> Path:
    """The path of a file that ships with the package."""
    package = Path(__file__).parent
    folder = package / "_files" if (package / "_files").is_dir() else package.parent / "data"
    return folder.joinpath(*parts)
