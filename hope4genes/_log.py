"""The record of what one run decided about its input, and of what it doubts."""

import logging
import os
import sys
import warnings
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any

from hope4genes._errors import Hope4GenesWarning
from hope4genes._messages import NOTES, Message

LOGGER = logging.getLogger("hope4genes")
_PACKAGE = os.path.dirname(__file__) + os.sep


@dataclass
class Log:
    """The messages of a run, each also passed on as it happens unless `quiet`."""

    quiet: bool = False
    # By their text, so that each is said once.
    said: dict[str, Message] = field(default_factory=dict)
    # The name of each file that was read, by what it gave.
    files: dict[str, str] = field(default_factory=dict)

    @property
    def decisions(self) -> list[str]:
        return [text for text, message in self.said.items() if message.code in NOTES]

    @property
    def warnings(self) -> list[str]:
        return [text for text, message in self.said.items() if message.code not in NOTES]

    def read(self, what: str, source: object) -> None:
        """Record a source if it is a file. Its folder is left out, since results are shared."""
        if isinstance(source, str | os.PathLike):
            name = os.path.basename(os.path.abspath(source))
            self.files.setdefault(what, "(stdin)" if source == "-" else name)

    def say(self, code: str, **fields: Any) -> None:
        """Record a message: a decision is logged, and a doubt raised at the user's own line."""
        self.repeat([Message(code, fields)])

    def repeat(self, messages: "Iterable[Message] | Log", about: str = "") -> None:
        """Record messages that were made elsewhere."""
        for message in messages.said.values() if isinstance(messages, Log) else messages:
            message = message._replace(about=": ".join(filter(None, (about, message.about))))
            if self.said.setdefault(text := message.text, message) is not message or self.quiet:
                continue
            if message.code in NOTES:
                LOGGER.info(text)
            else:
                warnings.warn(text, Hope4GenesWarning, stacklevel=_depth_in_package())

    def doubts(self) -> list[Message]:
        """The warnings, as messages."""
        return [self.said[text] for text in self.warnings]

    def record(self) -> dict[str, Any]:
        """For the provenance: the lines, and the code of each."""
        lines = {"decisions": self.decisions, "warnings": self.warnings}
        codes = {kind: [self.said[text].code for text in own] for kind, own in lines.items()}
        return lines | {"codes": codes}


def _depth_in_package() -> int:
    frame, depth = sys._getframe(1), 1
    while frame.f_back is not None and frame.f_code.co_filename.startswith(_PACKAGE):
        frame, depth = frame.f_back, depth + 1
    return depth
