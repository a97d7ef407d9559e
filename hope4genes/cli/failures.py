"""What the command line says, and exits with, when a command stops."""

from typing import NamedTuple

import click

from hope4genes._errors import Hope4GenesError

BUG = 1
BAD_INPUT = 2
NOT_CALLED = 3
STOPPED = 130


class Failure(NamedTuple):
    reason: str
    exit_code: int


def failure_from(error: BaseException) -> Failure:
    """Return the words and the exit code for whatever a command has raised."""
    if isinstance(error, click.ClickException):
        return Failure(error.format_message(), error.exit_code)
    if isinstance(error, click.Abort | KeyboardInterrupt):
        return Failure("Stopped.", STOPPED)
    if isinstance(error, Hope4GenesError | OSError):
        return Failure(str(error), BAD_INPUT)
    if isinstance(error, MemoryError):
        return Failure("out of memory. Use fewer samples at a time, or a smaller block_size=.", BUG)
    return Failure(
        f"hope4genes failed ({type(error).__name__}: {error}). This is a bug: please report it, "
        "with the output of a run with HOPE4GENES_TRACEBACK set to 1.",
        BUG,
    )
