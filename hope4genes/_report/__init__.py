"""One self-contained HTML page about a result."""

import os
from typing import Any

from hope4genes._errors import Hope4GenesError, import_extra
from hope4genes._io.atomic import atomic_path, check_writable
from hope4genes._model.result import Result
from hope4genes._views.facts import check_result


def check_report(path: str | os.PathLike[str]) -> None:
    """Refuse a report that could not be written, before any long work is done for it."""
    check_writable(path)
    if os.path.splitext(path)[1].lower() not in ("", ".html", ".htm"):
        raise Hope4GenesError(
            f"The report is a web page, which would not open as {path}. End its name with .html."
        )
    import_extra("matplotlib", "plot", "The report")


def write_report(result: Result, path: str | os.PathLike[str], labels: Any = None) -> None:
    """See `plot.report`."""
    check_result(result)
    check_report(path)
    from hope4genes._report.page import page

    text = page(result, labels)
    with atomic_path(path) as scratch:
        scratch.write_bytes(text.encode("utf-8", "replace"))
