"""What `classify` says to a person at a terminal. Files and pipes get every column instead."""

import logging
import sys
from collections.abc import Iterator
from contextlib import contextmanager

import click
import pandas as pd

from hope4genes._data.result import Result, as_confidence
from hope4genes._log import LOGGER
from hope4genes._views.facts import card_of
from hope4genes._views.verdict import of_another_kind, verdict_of

# A terminal shows this many of a cohort's calls.
_MOST_ROWS = 40


@contextmanager
def notes_held() -> Iterator[set[str]]:
    """Hold back the notes, and then say all but those that were put into the set.

    Only the result tells which are about the user's data. A run that stops says them all.
    """
    held: list[logging.LogRecord] = []
    unsaid: set[str] = set()

    def hold(record: logging.LogRecord) -> bool:
        held.append(record)
        return False

    LOGGER.addFilter(hold)
    try:
        yield unsaid
    finally:
        LOGGER.removeFilter(hold)
        for record in held:
            if record.getMessage() not in unsaid:
                LOGGER.handle(record)


def is_read_by_a_person(output: str | None) -> bool:
    """Whether the calls would go to a terminal, with no file named for them."""
    return output is None and sys.stdout.isatty()


def show_calls(result: Result) -> None:
    """Print the main columns of a cohort's first calls. One patient needs only the sentence."""
    n_samples = len(result.calls)
    if n_samples == 1:
        return
    click.echo(result._table(_MOST_ROWS))
    rows = f"all {n_samples:,} rows and " if n_samples > _MOST_ROWS else ""
    click.echo(f"For {rows}every column, add -o FILE.\n", err=True)


def gist_of(result: Result) -> str:
    """Return a cohort's counts, or for one patient what the top of the page says."""
    if len(result.calls) > 1:
        return "\n".join([result._summary(), *result._shared_remark()])
    call = result.calls.iloc[0]
    lines = [f"{call.name}: {verdict_of(result)}"]
    if of_another_kind(result).item() or call["status"] != "ok":
        return lines[0]
    if pd.notna(call["confidence"]):
        lines[0] += f" Confidence: {as_confidence(call['confidence'])}."
    meaning = card_of(result).meanings.get(call["prediction"])
    if meaning:
        lines.append(f"{call['prediction']}: {meaning}")
    if pd.notna(call.get("remark")):
        lines.append(call["remark"])
    return "\n".join(lines)
