"""Classes that have parents. A tree is a mapping from each class below the top to its parent."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from hope4genes._errors import Hope4GenesError

# class -> gene -> (weight, sign)
MarkersByClass = dict[str, dict[str, tuple[float, int]]]
MOST_LEVELS = 10


def parents_of(links: Iterable[tuple[str, str]]) -> dict[str, str]:
    """From (class, parent) pairs. A parent that is blank, or the class itself, is none."""
    parents: dict[str, str] = {}
    for name, parent in links:
        if name and parent not in ("", name) and parents.setdefault(name, parent) != parent:
            raise Hope4GenesError(
                f"{name} has two parents, {parents[name]} and {parent}. Keep one, or give the two "
                "classes different names."
            )
    return parents


def path_to(name: str, parents: Mapping[str, str]) -> list[str]:
    """From the top down to the class itself."""
    path = [name]
    while path[0] in parents:
        if len(path) == MOST_LEVELS or parents[path[0]] in path:
            raise Hope4GenesError(
                f"The parents of {name} go round in a circle, or over {MOST_LEVELS} levels up. "
                "Leave the parent of each top class blank."
            )
        path.insert(0, parents[path[0]])
    return path


def as_tree(
    markers: MarkersByClass, parents: dict[str, str]
) -> tuple[MarkersByClass, dict[str, str]]:
    """Each class before its children. One with no markers takes theirs. A lone top goes."""
    paths = [path_to(name, parents) for name in markers]
    rank = {name: i for i, name in enumerate(dict.fromkeys(n for path in paths for n in path))}
    ordered = sorted(rank, key=lambda name: [rank[one] for one in path_to(name, parents)])
    children: dict[str, list[str]] = {name: [] for name in ("", *ordered)}
    for name in ordered:
        children[parents.get(name, "")].append(name)
    filled = dict(markers)
    for name in reversed(ordered):
        if name not in filled:
            filled[name] = joined(filled[child] for child in children[name])
    top = children[""]
    while len(top) == 1 and children[top[0]]:
        ordered, top = ordered[1:], children[top[0]]
    kept = {name: parents[name] for name in ordered if name not in top}
    return {name: filled[name] for name in ordered}, kept


def joined(lists: Iterable[dict[str, tuple[float, int]]]) -> dict[str, tuple[float, int]]:
    """The markers of several classes. A gene that goes up in any of them goes up."""
    found: dict[str, tuple[float, int]] = {}
    for genes in lists:
        for gene, marker in genes.items():
            found[gene] = max(found.get(gene, marker), marker, key=lambda pair: pair[::-1])
    return found


def parent_codes(classes: Sequence[str], parents: Mapping[str, str]) -> np.ndarray:
    """Each class's nearest ancestor among `classes`, by position, or -1."""
    places = {name: c for c, name in enumerate(classes)}
    lines = ([-1, *(places[n] for n in path_to(name, parents) if n in places)] for name in classes)
    return np.array([line[-2] for line in lines])


def lineages(parents: np.ndarray) -> np.ndarray:
    """Classes x levels: the positions from the top down to each class, then -1.

    Parents come before their children. A last row of -1 stands for no class.
    """
    table, depth = np.full((len(parents) + 1, MOST_LEVELS), -1), np.full(len(parents) + 1, -1)
    for c, parent in enumerate(parents):
        table[c], depth[c] = table[parent], depth[parent] + 1
        table[c, depth[c]] = c
    return table[:, : depth.max() + 1]


def best_two(
    scores: np.ndarray, parents: np.ndarray, least: Any = 0.5
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Each row's call and runner-up, and the scores with each class's descendants' added in.

    The call goes down from the best top class while one child has over the share `least` of its
    parent's score. That may differ by parent.
    """
    from hope4genes._kernels.rows import descend

    totals = np.array(scores, np.float64, order="C")
    best, second = descend(totals, parents, least * np.ones(len(parents)))
    return best, second, totals
