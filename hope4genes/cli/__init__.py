"""The command line. Results go to stdout, and messages to stderr."""

import gc
import io
import logging
import os
import signal
import sys
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from importlib import import_module
from typing import Any

import click

from hope4genes._errors import Hope4GenesWarning
from hope4genes._log import LOGGER
from hope4genes._version import __version__
from hope4genes.cli.failures import BUG, STOPPED, failure_from
from hope4genes.cli.options import in_flag_spelling

_COMMANDS = (
    "subtype",
    "classify",
    "models",
    "fit",
    "validate",
    "compare",
    "fractions",
    "project",
    "check",
    "derive",
    "demo",
    "legacy",
)


class _Commands(click.Group):
    """Each command is the function of its name in the module of its name."""

    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(_COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in _COMMANDS:
            return None
        command: click.Command = getattr(import_module(f"{__name__}.{cmd_name}"), cmd_name)
        return command


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(__version__, prog_name="hope4genes")
def _hope4genes() -> None:
    """Assign tumours, tissues and cells to classes from marker-gene signatures."""


def run(arguments: Sequence[str] | None = None) -> int:
    """Run a command and return its exit code: 2 for bad input, 3 for no call, 130 after Ctrl-C."""
    try:
        with _messages_on_stderr():
            code = _hope4genes.main(
                arguments, "hope4genes", standalone_mode=False, windows_expand_args=False
            )
        return code or 0
    except click.ClickException as error:
        error.show()
        return error.exit_code
    except (Exception, KeyboardInterrupt) as error:
        reason, exit_code = failure_from(error)
        if exit_code == BUG and os.environ.get("HOPE4GENES_TRACEBACK"):
            raise
        with suppress(OSError):  # the terminal may be gone
            _say(reason if exit_code == STOPPED else f"Error: {reason}")
        return exit_code


def main() -> None:
    """The `hope4genes` program."""
    # A scheduler's SIGTERM or a closed terminal clears away unfinished files as Ctrl-C does.
    for stop in (getattr(signal, name) for name in ("SIGTERM", "SIGHUP") if hasattr(signal, name)):
        if signal.getsignal(stop) != signal.SIG_IGN:  # as under nohup
            signal.signal(stop, signal.default_int_handler)
    if isinstance(sys.stdout, io.TextIOWrapper):  # a name may not fit the terminal's encoding
        sys.stdout.reconfigure(errors="backslashreplace")
    gc.set_threshold(1_000_000)  # by default it walks the libraries over and over as they load
    code = run()
    if code == STOPPED:
        os._exit(code)  # a normal exit would wait for the kernels that are still running
    gc.freeze()
    sys.exit(code)


def _say(message: str) -> None:
    click.echo(in_flag_spelling(message), err=True)


class _Messages(logging.Handler):
    """Says each note and warning once, though several steps may look at the same input."""

    def __init__(self) -> None:
        super().__init__()
        self._said: set[str] = set()

    def emit(self, record: logging.LogRecord) -> None:
        self._once(f"Note: {record.getMessage()}")

    def show_warning(self, message: Warning | str, *details: Any, **more: Any) -> None:
        self._once(f"Warning: {message}")

    def _once(self, line: str) -> None:
        if line not in self._said:
            self._said.add(line)
            _say(line)


@contextmanager
def _messages_on_stderr() -> Iterator[None]:
    handler, level = _Messages(), LOGGER.level
    LOGGER.addHandler(handler)
    LOGGER.setLevel(logging.INFO)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("always", Hope4GenesWarning)
            warnings.showwarning = handler.show_warning
            yield
    finally:
        LOGGER.removeHandler(handler)
        LOGGER.setLevel(level)
