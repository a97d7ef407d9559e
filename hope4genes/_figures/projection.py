"""The scatter plot of a projection."""

import numpy as np
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from hope4genes._figures.canvas import FAINT, WIDTH, add_legend, heading, label, labels_of
from hope4genes._views.projection import Scatter

# So many characters fit along the x axis, to be shared among the stages' names.
_ROOM_FOR_STAGES = 100


def draw_projection(figure: Figure, view: Scatter) -> None:
    """See `plot.projection`."""
    points = view.points
    figure.set_size_inches(WIDTH, 4.8)
    axes = figure.subplots()
    area = np.clip(8000 / max(len(points), 1), 2, 24)
    colors = [view.colors[group] for group in points["group"]]
    axes.scatter(points["x"], points["y"], area, colors, linewidths=0, alpha=0.85, zorder=2)
    axes.set(xlabel=label(view.x_title, 60), ylabel=label(view.y_title, 60))
    if view.stages:
        names = labels_of(view.stages, max(6, _ROOM_FOR_STAGES // len(view.stages)))
        axes.set_xticks(range(len(names)), names)
        axes.grid(axis="x", color=FAINT)
        axes.set_ylim(bottom=0)
    dots = [Line2D([], [], marker="o", ls="", color=color) for color in view.colors.values()]
    add_legend(figure, dots, labels_of(view.colors))
    heading(figure, view.title, view.note)
