"""Write a plot to a file, with no window."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

from hope4genes._errors import Hope4GenesError, import_extra
from hope4genes._io.atomic import atomic_path, check_writable

_ENDINGS = (".png", ".pdf", ".svg")


def check_picture(path: str) -> None:
    """Refuse a path before any long work."""
    check_writable(path)
    if Path(path).suffix.lower() not in _ENDINGS:
        raise Hope4GenesError(f"Cannot draw into {path}. End its name with {', '.join(_ENDINGS)}.")
    import_extra("matplotlib", "plot", "Plotting")


def write_picture(path: str, draw: Callable[..., None], *arguments: Any) -> None:
    """`draw` takes a figure and the `arguments`."""
    from matplotlib.figure import Figure

    from hope4genes._figures.canvas import style

    with style(), atomic_path(path) as scratch:
        draw(figure := Figure(), *arguments)
        figure.savefig(scratch)
