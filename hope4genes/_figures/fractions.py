"""The stacked plot of fractions."""

import numpy as np
from matplotlib.figure import Figure
from matplotlib.patches import Patch
from matplotlib.ticker import PercentFormatter

from hope4genes._data.fractions import Fractions
from hope4genes._figures.canvas import INK, WIDTH, add_legend, heading, labels_of
from hope4genes._figures.columns import name_samples, names_height, sample_names
from hope4genes._views.stacks import stacks


def draw_fractions(figure: Figure, found: Fractions) -> None:
    """See `plot.fractions`."""
    shares, fit, colors, title, note = stacks(found.fractions, found.fit)
    names, edges = sample_names(shares.index, len(found.fit)), np.arange(len(shares) + 1)
    figure.set_size_inches(WIDTH, 4.4 + names_height(names))
    above, axes = figure.subplots(2, 1, height_ratios=[1, 5], sharex=True)
    above.stairs(fit.clip(lower=0), edges, baseline=None, color=INK, linewidth=0.8)
    above.set(ylim=(0, 1.05), yticks=[0, 1], ylabel="Fit")
    above.tick_params(axis="x", length=0)
    tops = shares.cumsum(axis=1)
    for name, color in colors.items():
        low = (tops[name] - shares[name]).to_numpy()
        axes.stairs(tops[name], edges, baseline=low, fill=True, color=color, linewidth=0)
    axes.vlines(edges[1:-1] if names else [], 0, 1, color="white", linewidth=1)
    axes.set(xticks=[], ylim=(0, 1), ylabel="Share of RNA")
    axes.yaxis.set_major_formatter(PercentFormatter(1))
    name_samples(axes, names, len(shares))
    add_legend(figure, [Patch(color=color) for color in colors.values()], labels_of(colors))
    heading(figure, title, note)
