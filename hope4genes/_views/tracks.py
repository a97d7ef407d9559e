"""The heatmap's annotation tracks, and the user's own colours. Every colour is "#RRGGBB"."""

import os
from collections.abc import Iterator, Mapping, Sequence
from itertools import count
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from hope4genes._data.result import Result
from hope4genes._errors import Hope4GenesError, examples
from hope4genes._io.labels.read import as_labels
from hope4genes._io.labels.variables import as_variable
from hope4genes._log import Log
from hope4genes._views.colors import NO_CALL, color_at
from hope4genes._views.facts import result_colors, shown_classes

MISSING = "#FFFFFF"
_MOST_TRACKS, _MOST_VALUES = 30, 20
_RAMPS = (("#E5F0F9", "#08306B"), ("#FEE9D6", "#7F2704"), ("#E8F5E3", "#00441B"))
_OWN_STRIPS = ("Call", "Flag", "Confidence", "FDR")


class Track(NamedTuple):
    """Each sample's colour, and what the colours stand for if that is not just the classes."""

    fills: np.ndarray
    key: dict[str, str]


class Look(NamedTuple):
    """The colour of each class, and the tracks by name."""

    colors: dict[str, str]
    tracks: dict[str, Track]


def look_of(result: Result, labels: Any = None, tracks: Any = None, colors: Any = None) -> Look:
    """See `plot.heatmap`."""
    samples, log, colors = result.calls.index, Log(), dict(colors or {})
    columns = {} if labels is None else {"Label": as_labels(labels, samples, log)}
    for name, source in _by_name(tracks, (*_OWN_STRIPS, *columns)).items():
        columns[name] = as_variable(source, samples, log, what=f"tracks[{name!r}]", by_type=True)
    plain = {name: color for name, color in colors.items() if isinstance(color, str)}
    classes = {name: plain.get(name, own) for name, own in result_colors(result).items()}
    values = {v for column in columns.values() if column.dtype == object for v in column}
    if unknown := [name for name in colors if name not in (*classes, *columns, *values)]:
        raise Hope4GenesError(
            f"colors= names {examples(unknown)}, which is no class, track or value of a track. "
            f"Choose among {examples([*columns, *classes], 20)}."
        )
    spare, made = map(color_at, count(len(shown_classes(result)))), {}
    for number, (name, column) in enumerate(columns.items()):
        own = colors.get(name)
        if column.dtype == object:
            made[name] = _categorical(column, classes, plain | _by_value(own, name, column), spare)
        else:
            made[name] = _numeric(column.to_numpy(), _ramp(own, name, number))
    return Look(classes, made)


def _by_name(tracks: Any, taken: Sequence[str]) -> dict[str, Any]:
    if isinstance(tracks, pd.Series):
        tracks = {tracks.name or "Track": tracks}
    if not isinstance(tracks, pd.DataFrame | Mapping | None):
        kind = "path" if isinstance(tracks, str | os.PathLike) else type(tracks).__name__
        raise Hope4GenesError(
            f"tracks= cannot be a {kind}. Give a table with a row for each sample, or name each "
            'track, as in {"stage": "clinical.tsv:stage"}.'
        )
    pairs = [] if tracks is None else list(tracks.items())
    if len(pairs) > _MOST_TRACKS:
        raise Hope4GenesError(
            f"tracks= has {len(pairs):,} columns, and {_MOST_TRACKS} fit. Choose some."
        )
    return {str(name) + " (given)" * (name in taken): source for name, source in pairs}


def _by_value(own: Any, track: str, column: pd.Series) -> dict[str, str]:
    if own is None or isinstance(own, str):
        return {}
    values = sorted(set(column.dropna()))
    if isinstance(own, Mapping):
        folded = {name.casefold(): color for name, color in own.items()}  # R's TRUE is True here
        found = {value: own.get(value, folded.get(value.casefold())) for value in values}
        if not any(found.values()):
            raise Hope4GenesError(
                f"colors= names {examples(list(own))} for {track}, which holds "
                f"{examples(values)}. Use those names."
            )
        return {value: color for value, color in found.items() if color}
    if len(own) < len(values):
        raise Hope4GenesError(
            f"colors= has {len(own)} for {track}, which holds {examples(values)}. Give one each."
        )
    return dict(zip(values, own, strict=False))


def _categorical(
    column: pd.Series, classes: dict[str, str], chosen: dict[str, str], spare: Iterator[str]
) -> Track:
    sizes = column.value_counts().sort_index().sort_values(ascending=False, kind="stable")
    foreign = [value for value in sizes.index if value not in classes][:_MOST_VALUES]
    key = {
        value: chosen.get(value) or classes.get(value) or next(spare)
        for value in sorted([*foreign, *sizes.index.intersection(list(classes))])
    }
    fills = np.array([MISSING if pd.isna(v) else key.get(v, NO_CALL) for v in column], object)
    if key.items() <= classes.items():
        return Track(fills, {})
    return Track(fills, key | ({"others": NO_CALL} if len(key) < len(sizes) else {}))


def _ramp(own: Any, track: str, number: int) -> Sequence[str]:
    if own is None:
        return _RAMPS[number % len(_RAMPS)]
    if isinstance(own, Mapping):
        raise Hope4GenesError(
            f"The track {track} holds numbers, so colors= takes a list from low to high for it. "
            "For a colour by value, make it categorical."
        )
    own = [own] if isinstance(own, str) else list(own)
    return own if len(own) > 1 else ["#F2F2F2", *own]


def _numeric(values: np.ndarray, ramp: Sequence[str]) -> Track:
    known = np.isfinite(values)
    low, high = values[known].min(), values[known].max()
    stops = np.linspace(low, high, len(ramp))
    channels = np.array([list(bytes.fromhex(color[1:7])) for color in ramp]).T

    def shades(at: np.ndarray) -> list[str]:
        mixed = np.column_stack([np.interp(at, stops, channel) for channel in channels]).round()
        return ["#" + bytes(row).hex().upper() for row in mixed.astype(np.uint8)]

    fills, steps = np.full(len(values), MISSING, object), np.linspace(low, high, 5)
    fills[known] = shades(values[known])
    return Track(
        fills, {f"{at:.4g}": shade for at, shade in zip(steps, shades(steps), strict=True)}
    )
