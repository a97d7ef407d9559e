"""The classes that a cohort's page counts, in its summary and in its menu alike."""

from typing import NamedTuple

from hope4genes._data.result import Result
from hope4genes._data.tree import path_to
from hope4genes._views.facts import called_classes


class Tally(NamedTuple):
    """One line of the counts."""

    name: str  # the class that gives it its colour
    title: str
    depth: int  # how many lines above it take it in
    calls: list[str]  # the classes whose calls it counts


def tallies(result: Result) -> list[Tally]:
    """Return the lines, in the order of the classes. In a tree, a parent counts all below it.

    The calls that stopped at such a parent then get a line of their own.
    """
    shown, parents = called_classes(result), result._parent_names
    within: dict[str, list[str]] = {name: [] for name in result.scores.columns}
    for name in shown:
        for ancestor in path_to(name, parents):
            within.get(ancestor, []).append(name)
    called = set(result.calls["prediction"].dropna())
    # A parent with the same classes as one of its children would only repeat that child's line.
    repeats = {parents[c] for c in within if c in parents and within[c] == within.get(parents[c])}
    listed = [name for name in within if within[name] and name not in repeats]
    lines = []
    for name in listed:
        depth = sum(ancestor in listed for ancestor in path_to(name, parents)[:-1])
        lines.append(Tally(name, name, depth, within[name]))
        if name in called and len(within[name]) > 1:
            lines.append(Tally(name, f"{name}, no finer type", depth + 1, [name]))
    return lines
