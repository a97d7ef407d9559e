"""The embedding and the dot plot."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.patheffects import withStroke

from hope4genes._data.result import Result
from hope4genes._errors import counted
from hope4genes._figures.canvas import (
    FAINT,
    MUTED,
    WIDTH,
    add_legend,
    bare,
    folded,
    heading,
    inches,
    label,
    labels_of,
)
from hope4genes._views.clusters import Clusters, Dots
from hope4genes._views.colors import NO_CALL
from hope4genes._views.facts import result_colors, shown_classes

_MOST_POINTS, _MOST_NAMED, _FULL_DOT = 30_000, 60, 90


def draw_embedding(figure: Figure, result: Result, clusters: Clusters) -> None:
    """The cells by their own calls, and beside that by their clusters'."""
    assert clusters.embedding is not None
    colors, points, n = result_colors(result), clusters.embedding, len(result.calls)
    # In a mixed order, so that no class is painted over the others.
    shown = np.random.default_rng(0).permutation(n)[:_MOST_POINTS]
    panels = {"Each cell's call": result.calls["prediction"].astype(object)}
    if clusters.table is not None:
        panels["Each cluster's call"] = clusters.members.map(clusters.calls)
    figure.set_size_inches(WIDTH, 4.5)
    for place, (title, calls) in enumerate(panels.items(), 1):
        axes = figure.add_subplot(1, len(panels), place)
        fills = [colors.get(name, NO_CALL) for name in calls.iloc[shown]]
        size = float(np.clip(12_000 / len(shown), 0.6, 24))
        axes.scatter(
            points[shown, 0], points[shown, 1], s=size, c=fills, linewidths=0, rasterized=True
        )
        bare(axes)
        axes.set(title=title, box_aspect=1)
    if clusters.table is not None and len(clusters.table) <= _MOST_NAMED:
        _name_clusters(axes, pd.DataFrame(points).groupby(clusters.members.to_numpy()).median())
    called = pd.concat(panels.values())
    names = [name for name in shown_classes(result) if (called == name).any()]
    key = {name: colors[name] for name in names} | ({"No call": NO_CALL} if called.hasnans else {})
    add_legend(figure, [Patch(color=color) for color in key.values()], labels_of(key))
    detail = f"{len(shown):,} of them are shown." if len(shown) < n else ""
    heading(figure, f"Calls of {counted(n, 'cell')} on the embedding", detail)


def _name_clusters(axes: Axes, middles: pd.DataFrame) -> None:
    halo = [withStroke(linewidth=2.5, foreground="white")]
    for name, (x, y) in middles.dropna().iterrows():
        axes.text(x, y, label(name, 14), ha="center", va="center", size=7.5, path_effects=halo)


def draw_dots(figure: Figure, dots: Dots, calls: dict[str, str | None], colors: dict) -> None:
    """Each group's mean of the best markers, and the share of its cells that have them."""
    means, (n_rows, n_genes) = dots.means, dots.means.shape
    names = [
        folded(label(g) if calls[g] == g else f"{label(g, 20)}: {label(calls[g] or 'no call')}")
        for g in means.index
    ]
    genes = labels_of(means.columns, 24)
    width = max(6.5, 0.17 * n_genes + max(map(inches, names)) + 1.2)
    figure.set_size_inches(width, max(1.2, 0.3 * n_rows) + max(map(inches, genes)) + 1.0)
    axes = figure.add_subplot()
    scaled = ((means - means.min()) / (means.max() - means.min())).fillna(0.5)
    y, x = np.indices(means.shape).reshape(2, -1)
    look = {"cmap": "Greys", "vmin": -0.1, "vmax": 1, "edgecolors": MUTED, "linewidths": 0.3}
    sizes = _FULL_DOT * dots.shares.to_numpy(float).ravel()
    drawn = axes.scatter(x, y, sizes, scaled.to_numpy().ravel(), **look)  # type: ignore[arg-type]
    bare(axes)
    axes.bar(range(n_genes), 0.3, 1, n_rows - 0.4, color=[colors[name] for name in dots.marks])
    fills = [colors.get(calls[g], NO_CALL) for g in means.index]
    axes.barh(range(n_rows), 0.4, 0.9, -1.1, color=fills)
    for edge in np.flatnonzero(np.array(dots.marks[1:]) != np.array(dots.marks[:-1])):
        axes.axvline(edge + 0.5, color=FAINT, linewidth=0.6, zorder=0)
    axes.set_xticks(range(n_genes), genes, rotation=90, size=7.5)
    axes.set_yticks(range(n_rows), names)
    axes.set(xlim=(-1.1, n_genes - 0.4), ylim=(n_rows - 0.1, -0.6))
    bar = figure.colorbar(drawn, ax=axes, fraction=0.03, pad=0.02, aspect=14, ticks=[0, 1])
    bar.ax.set_yticklabels(["Lowest", "Highest"], size=7.5)
    shares = 0.1, 0.5, 1
    handles = [
        Line2D([], [], ls="", marker="o", c=MUTED, ms=(_FULL_DOT * s) ** 0.5) for s in shares
    ]
    add_legend(figure, handles, [f"{share:.0%} of cells above 0" for share in shares])
    detail = "The shade is the group's mean, scaled for each gene. Colours are classes."
    heading(figure, "The best markers of each class", detail)
