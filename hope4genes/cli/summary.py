"""For pipelines: whether a run has failed, and its summary as JSON."""

import json
import os
from contextlib import suppress
from typing import Any

import click

from hope4genes._errors import Hope4GenesError, counted
from hope4genes.cli.failures import NOT_CALLED, Failure, failure_from
from hope4genes.cli.options import in_flag_spelling

# These come with an option itself, whatever the data.
_OF_AN_OPTION = ("batches", "mixed_energy")
# These are mended by editing the markers, which a named model and a reference do not allow.
_OF_THE_MARKERS = ("ambiguous_markers", "shared_markers")
# How a warning starts that a reference has carried since it was made.
_OF_THE_FIT = "When the reference was fitted"
# How every summary starts.
_START = b'{\n "failure":'


class SummarisedCommand(click.Command):
    """A command whose `--summary` describes this run, however that ends."""

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        try:
            return super().parse_args(ctx, list(args))
        except click.UsageError as error:
            lenient = click.Context(self, resilient_parsing=True, ignore_unknown_options=True)
            super().parse_args(lenient, args)
            _record_failure(lenient.params.get("summary"), failure_from(error))
            raise

    def invoke(self, ctx: click.Context) -> Any:
        path = ctx.params["summary"]
        if path is not None and _is_summary(path):
            # A run that is killed can write nothing more.
            _write(path, "The run did not finish.", None)
        try:
            return super().invoke(ctx)
        except click.exceptions.Exit:
            raise
        except (Exception, KeyboardInterrupt) as error:
            _record_failure(path, failure_from(error))
            raise


def conclude(facts: dict[str, Any], path: str | None, strict: bool) -> None:
    """Write the summary of a run that reached its end. Exit with 3 if it has failed even so."""
    is_fixed = "model" in facts or "origin" in facts  # a named model, or a reference
    warnings = [one | {"strict": _can_be_mended(one, is_fixed)} for one in facts["warnings"]]
    facts = facts | {"warnings": warnings}
    reason = _reason_to_fail(facts, strict)
    if path is not None:
        _write(path, reason, NOT_CALLED if reason else 0, **facts)
    if reason:
        click.echo(f"Failed: {reason}.", err=True)
        raise click.exceptions.Exit(NOT_CALLED)


def _can_be_mended(warning: dict[str, str], has_fixed_markers: bool) -> bool:
    if warning["code"] in _OF_AN_OPTION or warning["text"].startswith(_OF_THE_FIT):
        return False
    return not (has_fixed_markers and warning["code"] in _OF_THE_MARKERS)


def _reason_to_fail(facts: dict[str, Any], strict: bool) -> str | None:
    if not facts["status"]["ok"]:
        return "no sample got a call"
    if not strict:
        return None
    reasons = []
    if n_uncalled := facts["n_samples"] - facts["status"]["ok"]:
        reasons.append(f"{counted(n_uncalled, 'sample')} with no call")
    if codes := [warning["code"] for warning in facts["warnings"] if warning["strict"]]:
        reasons.append(f"{counted(len(codes), 'warning')} ({', '.join(codes)})")
    return ", and ".join(reasons) or None


def _record_failure(path: str | None, failure: Failure) -> None:
    """Any other file than a summary is kept: it may be an input that the run had yet to open."""
    if path is None:
        return
    file = os.path.expanduser(path)
    with suppress(Hope4GenesError, OSError):  # the run's own error is the one to show
        if not os.path.isfile(file) or not os.path.getsize(file) or _is_summary(file):
            _write(path, in_flag_spelling(failure.reason), failure.exit_code)


def _is_summary(path: str) -> bool:
    path = os.path.expanduser(path)
    if not os.path.isfile(path):
        return False
    with open(path, "rb") as file:
        return file.read(len(_START)) == _START


def _write(path: str, reason: str | None, exit_code: int | None, /, **facts: Any) -> None:
    from hope4genes._io.write import write_text

    summary = {"failure": reason, "exit_code": exit_code, **facts}
    write_text(json.dumps(summary, indent=1) + "\n", path)
