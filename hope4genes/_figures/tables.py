"""Plots of a cross table, and of a measurement by class."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from hope4genes._errors import counted
from hope4genes._figures.canvas import (
    FAINT,
    INK,
    WIDTH,
    bare,
    folded,
    heading,
    inches,
    label,
    labels_of,
)
from hope4genes._tasks.compare import Comparison
from hope4genes._views.colors import NO_CALL
from hope4genes._views.facts import commonest


def draw_counts(figure: Figure, table: pd.DataFrame, colors: Mapping[str, str] | None) -> Axes:
    """Size the figure, and shade each count by its share of the row."""
    counts = table.to_numpy()
    shares = counts / np.maximum(counts.sum(axis=1, keepdims=True), 1)
    rows, columns = ([*map(folded, labels_of(names))] for names in table.axes)
    cell = max(min(0.7, 4.4 / max(counts.shape)), inches(f"{counts.max():,}") + 0.1, 0.3)
    left, below = max(map(inches, rows)), max(map(inches, columns))
    upright = below < cell - 0.05
    width = max(5.2, cell * len(columns) + left + 1.6)
    figure.set_size_inches(width, cell * len(rows) + (0.15 if upright else below) + 1.1)
    axes = figure.add_subplot()
    look = {"edgecolor": "white", "linewidth": 1, "rasterized": counts.size > 500}
    axes.pcolormesh(shares, cmap="Blues", vmin=-0.02, vmax=1.1, **look)
    for row, column in zip(*np.nonzero(counts), strict=True):
        color = "white" if shares[row, column] > 0.6 else INK
        text = f"{counts[row, column]:,}"
        axes.text(column + 0.5, row + 0.5, text, ha="center", va="center", c=color, in_layout=False)
    bare(axes)
    down, across, chip = np.arange(len(rows)) + 0.5, np.arange(len(columns)) + 0.5, 0.0
    if colors is not None:
        chip = 0.08 / cell
        axes.barh(down, chip, 0.94, -1.3 * chip, color=[colors.get(c, "k") for c in table.index])
        fills = [colors.get(name, NO_CALL) for name in table.columns]
        axes.bar(across, chip, 0.94, len(rows) + 0.3 * chip, color=fills)
    axes.set_xticks(across, columns, rotation=0 if upright else 90)
    axes.set_yticks(down, rows)
    axes.set(xlim=(-1.3 * chip, len(columns)), ylim=(len(rows) + 1.3 * chip, 0))
    return axes


def draw_comparison(figure: Figure, found: Comparison) -> None:
    """See `plot.comparison`."""
    table, note = commonest(found.table, "n" if found._is_numeric else None)
    axes = _draw_boxes(figure, table) if found._is_numeric else draw_counts(figure, table, None)
    first, second = (label(axis.name, 40) for axis in table.axes)
    axes.set(xlabel=second, ylabel=first)
    figures = found._figures()
    title = f"{first} against {second} in {counted(found.n_samples, 'sample')}"
    heading(figure, title, f"{figures[0].upper()}{figures[1:]}. {note}")


def _draw_boxes(figure: Figure, table: pd.DataFrame) -> Axes:
    figure.set_size_inches(WIDTH - 1.5, 1.3 + 0.32 * len(table))
    axes, rows = figure.add_subplot(), np.arange(len(table))
    axes.hlines(rows, table["min"], table["max"], INK, linewidth=0.7, zorder=1)
    axes.barh(rows, table["q3"] - table["q1"], 0.6, table["q1"], color="#9ECAE1", zorder=2)
    axes.vlines(table["median"], rows - 0.3, rows + 0.3, INK, zorder=3)
    names = zip(labels_of(table.index), table["n"], strict=True)
    axes.set_yticks(rows, [folded(f"{name} ({n:,})") for name, n in names])
    axes.set_ylim(len(rows) - 0.4, -0.6)
    axes.grid(axis="x", color=FAINT, linewidth=0.6)
    axes.set_axisbelow(True)
    axes.set_title("Median, quartiles and range")
    return axes
