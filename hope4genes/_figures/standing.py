"""The plot of where one sample lies among the classes."""

import numpy as np
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from hope4genes._figures.canvas import FAINT, INK, WIDTH, add_legend, heading, labels_of
from hope4genes._views.standing import Standing

_SAMPLE = {"marker": "D", "color": INK, "markersize": 6.5, "markeredgecolor": "white"}


def draw_standing(figure: Figure, found: Standing, colors: dict[str, str], among: str) -> None:
    """One line for each class's markers. `among` is whose classes these are."""
    rows = np.arange(len(found.sample))
    figure.set_size_inches(WIDTH, 1.15 + 0.25 * len(rows))
    axes = figure.add_subplot()
    for name, values in found.typical.items():
        sizes = np.where(found.sample.index == name, 150, 36)
        axes.scatter(values, rows, sizes, colors[name], linewidths=0, alpha=0.9, zorder=2)
    handles = axes.plot(found.sample, rows, linestyle="", zorder=3, **_SAMPLE)  # type: ignore[arg-type]
    axes.set_yticks(rows, [f"{name} markers" for name in labels_of(found.sample.index)])
    axes.set(ylim=(len(rows) - 0.4, -0.6), xlabel="Mean standardised value (further right is on)")
    axes.grid(axis="y", color=FAINT, linewidth=1)
    axes.spines["left"].set_visible(False)
    axes.tick_params(axis="y", length=0)
    handles += [Line2D([], [], linestyle="", marker="o", color=colors[c]) for c in found.typical]
    names = [f"Typical {name}" for name in labels_of(found.typical.columns, 22)]
    add_legend(figure, handles, ["This sample", *names])
    detail = "A sample of a class lies near the large dot on that class's line."
    if found.typical.empty:
        detail = "The model holds no typical sample of any class, so this one stands alone."
    if found.is_likeness:
        axes.set_yticks(rows, labels_of(found.sample.index, 45))
        axes.set_xlabel("Likeness (0 is none, and 1 is the profile itself)")
        detail = "The further right, the more this sample is like that class's profile."
    heading(figure, f"Where this sample lies among {among}", detail)
