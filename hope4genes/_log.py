"""The record of what one run decided about its input, and of what it doubts."""

import logging
import os
import sys
import warnings
from collections.abc import Iterable
from dataclasses import dataclass, field

from hope4genes._errors import Hope4GenesWarning

LOGGER = logging.getLogger("hope4genes")
_PACKAGE = os.path.dirname(__file__) + os.sep


@dataclass
class Log:
    """Lines for the provenance, each also passed on as it happens unless `quiet`."""

    decisions: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    quiet: bool = False
    # The name of each file that was read, by what it gave.
    files: dict[str, str] = field(default_factory=dict)

    def read(self, what: str, source: object) -> None:
        """Record a source if it is a file. Its folder is left out, since results are shared."""
        if isinstance(source, str | os.PathLike):
            name = os.path.basename(os.path.abspath(source))
            self.files.setdefault(what, "(stdin)" if source == "-" else name)

    def note(self, line: str) -> None:
        """Record a decision, and log it at INFO level."""
        if line not in self.decisions:
            self.decisions.append(line)
            if not self.quiet:
                LOGGER.info(line)

    def warn(self, line: str) -> None:
        """Record a doubt, and raise it as a warning at the user's own line of code."""
        if line not in self.warnings:
            self.warnings.append(line)
            if not self.quiet:
                warnings.warn(line, Hope4GenesWarning, stacklevel=_depth_in_package())

    def repeat(self, decisions: Iterable[str], doubts: Iterable[str], prefix: str = "") -> None:
        """Record the lines of another log here too."""
        for line in decisions:
            self.note(prefix + line)
        for line in doubts:
            self.warn(prefix + line)


def _depth_in_package() -> int:
    frame, depth = sys._getframe(1), 1
    while frame.f_back is not None and frame.f_code.co_filename.startswith(_PACKAGE):
        frame, depth = frame.f_back, depth + 1
    return depth
