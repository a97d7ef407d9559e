"""Plots of calls against known labels."""

from collections.abc import Mapping
from itertools import cycle
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import MultipleLocator, PercentFormatter

from hope4genes._data.result import MANY_CLASSES, Result
from hope4genes._errors import counted
from hope4genes._figures.canvas import (
    FAINT,
    MUTED,
    WIDTH,
    add_legend,
    bare,
    heading,
    labels_of,
    right_labels,
)
from hope4genes._figures.tables import draw_counts
from hope4genes._tasks.evaluate import NO_CALL_COLUMN, Evaluation
from hope4genes._views.colors import NO_CALL
from hope4genes._views.facts import commonest, result_colors

# Shape and dash tell the lines apart too, and lines often lie on one another.
_LOOKS = (
    {"color": "#222222", "marker": "o", "linestyle": "-"},
    {"color": "#BB5566", "marker": "s", "linestyle": "--"},
    {"color": "#4477AA", "marker": "^", "linestyle": ":"},
    {"color": "#997700", "marker": "D", "linestyle": "-."},
    {"color": "#228833", "marker": "v", "linestyle": "-"},
)
_MEASURES = {"accuracy": "Accuracy of the calls kept", "share_called": "Share of samples kept"}


def draw_confusion(figure: Figure, result: Result, evaluation: Evaluation) -> None:
    """See `plot.confusion`."""
    table, colors = evaluation.confusion, result_colors(result)
    if table.shape[1] > MANY_CLASSES + 1:
        table = table.loc[table.any(axis=1), table.any(axis=0)]
    totals, n = table.sum(axis=1), int(table.to_numpy().sum())
    table, note = commonest(table)
    axes = draw_counts(figure, table, colors)
    axes.set(xlabel="Call", ylabel="Known label")
    rights = {name: name if name in result.scores else NO_CALL_COLUMN for name in table.index}
    recalls = [
        f"{table.loc[name].get(rights[name], 0):,} of {total:,}" if total else ""
        for name, total in totals[table.index].items()
    ]
    side = right_labels(axes, np.arange(len(table)) + 0.5, recalls, color=MUTED)
    side.set_ylabel("Called right", color=MUTED)
    heading(
        figure,
        f"Accuracy {evaluation.accuracy:.1%} in {counted(n, 'labelled sample')}",
        "95% interval {:.0%} to {:.0%}. ".format(*evaluation.accuracy_interval)
        + f"Balanced accuracy {evaluation.balanced_accuracy:.1%}. "
        + f"Shading is the share of the row. {note}",
    )


def draw_accuracy(figure: Figure, tables: Mapping[str, pd.DataFrame], kind: str) -> None:
    """See `plot.accuracy`. Each table is an `Evaluation.by_fdr`."""
    radar = kind == "radar"
    figure.set_size_inches(WIDTH, 4.9 if radar else 3.4)
    panels = figure.subplots(1, 2)
    for axes, (measure, title) in zip(panels, _MEASURES.items(), strict=True):
        series = [table[measure].sort_index(ascending=False) for table in tables.values()]
        lines = (_draw_radar if radar else draw_lines)(axes, series)
        axes.set_title(title, loc="center" if radar else "left", pad=6)
    add_legend(figure, lines, labels_of(tables))
    heading(
        figure,
        "Accuracy by FDR threshold",
        "A stricter threshold keeps fewer calls, or none. Each panel has its own scale.",
    )


def draw_panels(figure: Figure, found: Mapping[int | None, Evaluation]) -> None:
    """See `plot.panels`."""
    sizes = sorted(found, key=lambda size: size or np.inf)
    figure.set_size_inches(WIDTH - 1.5, 3.4)
    axes, places = figure.add_subplot(), np.arange(len(sizes))
    low, high = np.transpose([found[n].accuracy_interval for n in sizes])
    axes.fill_between(places, low, high, fc=FAINT)
    measures = zip(("accuracy", "balanced_accuracy"), _looks(), strict=False)
    lines = [
        axes.plot(places, [getattr(found[n], m) for n in sizes], **look)[0] for m, look in measures
    ]
    axes.set_xticks(places, [f"{size:,}" if size else "All" for size in sizes])
    axes.set(xlabel="Genes in the panel", ylim=(None, 1))
    axes.yaxis.set_major_formatter(PercentFormatter(1, decimals=0))
    add_legend(figure, lines, ["Accuracy", "Balanced accuracy"])
    detail = (
        "Each panel was chosen without the samples that it calls. The band is the 95% interval."
    )
    heading(figure, "Held-out accuracy by the size of the panel", detail)


def draw_lines(axes: Axes, series: list[pd.Series]) -> list[Line2D]:
    """Shares against FDR thresholds, one line for each series."""
    thresholds = series[0].index
    places = np.arange(len(thresholds))
    lines = [axes.plot(places, s, **look)[0] for s, look in zip(series, _looks(), strict=False)]
    axes.set_xticks(places, _threshold_names(thresholds))
    axes.set(xlabel="FDR threshold", xlim=(-0.3, places[-1] + 0.3))
    floor = _floor(series)
    axes.set_ylim(floor - 0.03 * (1 - floor), 1 + 0.03 * (1 - floor))
    axes.yaxis.set_major_locator(MultipleLocator(0.05 if floor > 0.65 else 0.1 if floor else 0.2))
    axes.yaxis.set_major_formatter(PercentFormatter(1, decimals=0))
    axes.grid(axis="y", color=FAINT, linewidth=0.6)
    return lines


def _draw_radar(frame: Axes, series: list[pd.Series]) -> list[Line2D]:
    """As `draw_lines`, with one spoke for each threshold."""
    # The layout engine misjudges the margins of polar axes, so it gets a plain frame to place.
    bare(frame)
    axes: Any = frame.inset_axes((0.14, 0.14, 0.72, 0.72), polar=True)
    axes.set_in_layout(False)
    thresholds = series[0].index
    angles = np.linspace(0, 2 * np.pi, len(thresholds) + 1)
    lines = [
        axes.plot(angles, [*s, s.iloc[0]], **look)[0]
        for s, look in zip(series, _looks(), strict=False)
    ]
    axes.set(theta_offset=np.pi / 2, theta_direction=-1)
    axes.set_xticks(angles[:-1], _threshold_names(thresholds, "FDR\n"))
    axes.tick_params(axis="x", pad=11)
    floor = _floor(series)
    rings = np.linspace(floor, 1, 3)
    # The hole in the middle keeps the lowest values of different spokes apart.
    axes.set(ylim=(floor, 1), rorigin=floor - 0.15 * (1 - floor), yticks=rings, yticklabels=[])
    # Written on the rings, these would lie under the lines.
    frame.set_xlabel(f"Rings: {', '.join(f'{ring:.0%}' for ring in rings)}", color=MUTED)
    axes.grid(color=NO_CALL, linewidth=0.5)
    axes.spines[:].set(color=NO_CALL, linewidth=0.5)
    return lines


def _looks() -> Any:
    shared = {"markersize": 4.5, "linewidth": 1.4, "markerfacecolor": "none", "clip_on": False}
    return ({**look, **shared} for look in cycle(_LOOKS))


def _threshold_names(thresholds: pd.Index, prefix: str = "") -> list[str]:
    return ["All" if level >= 1 else f"{prefix}{100 * level:g}%" for level in thresholds]


def _floor(series: list[pd.Series]) -> float:
    """A round value below every share, and at most 80%, so that a small gap looks small."""
    lowest = pd.concat(series).astype(float).min()
    return 0.0 if np.isnan(lowest) else min(0.8, np.floor(lowest * 10) / 10)
