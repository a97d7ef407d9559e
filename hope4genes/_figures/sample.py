"""The plot of one sample's evidence."""

from collections.abc import Hashable

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Patch
from matplotlib.ticker import PercentFormatter

from hope4genes._data.result import Result
from hope4genes._figures.canvas import (
    INK,
    WIDTH,
    add_legend,
    heading,
    inches,
    label,
    labels_of,
    minus,
    name_bars,
)
from hope4genes._views.colors import NO_CALL
from hope4genes._views.digest import Digest, Gene, digest_of
from hope4genes._views.facts import describe_call, description, has_runs, result_colors

_ROW = 0.19
_SEVERAL = "several classes"
_LONGEST_TOTAL = 84  # characters, of "Markers of" and a class


def draw_evidence(figure: Figure, result: Result, sample: Hashable, top: int) -> None:
    """See `plot.evidence`."""
    digest = digest_of(result, sample, top)
    colors = result_colors(result)
    shows_runs = has_runs(result)
    heights = [_ROW * len(digest.totals) * (1.6 if shows_runs else 1.1), _ROW * len(digest.genes)]
    heights = [max(height, _ROW) for height in heights]
    marked = {gene.marks if gene.marks in colors else _SEVERAL for gene in digest.genes}
    named = [name for name in (*colors, _SEVERAL) if name in marked]
    widest = max(map(inches, labels_of(digest.totals, _LONGEST_TOTAL)), default=0)
    figure.set_size_inches(WIDTH - 1 + max(0, widest - 2), sum(heights) + 2.3)
    above, below = figure.subplots(2, 1, height_ratios=heights, gridspec_kw={"hspace": 0.06})
    shades = {f"Markers of {name}": color for name, color in colors.items()} | {"Lead": INK}
    fills = [shades.get(name, NO_CALL) for name in digest.totals]
    if shows_runs:
        _draw_shares(above, digest, fills)
        below.set_xlabel("Size of z. The network uses only its sign.")
    else:
        _draw_totals(above, digest, fills)
        above.set_xlabel(f"Part of the lead ({description(result).lead_unit})")
        below.set_xlabel(f"Contribution to the lead ({description(result).lead_unit})")
    _draw_genes(below, digest.genes, [colors.get(gene.marks, NO_CALL) for gene in digest.genes])
    below.set_title(
        "Strongest genes against the call (left) and for it (right)"
        if digest.winner
        else "Markers that are most on (left) and most off (right)"
    )
    if named:
        patches = [Patch(color=colors.get(name, NO_CALL)) for name in named]
        add_legend(figure, patches, [f"Marks {name}" for name in labels_of(named)])
    outcome = label(digest.winner) if digest.winner else "unclassified"
    rival = f" over {label(digest.runner_up)}" if digest.winner and digest.runner_up else ""
    heading(figure, f"{label(sample)}: {outcome}{rival}", describe_call(result, sample))


def _draw_totals(axes: Axes, digest: Digest, fills: list[str]) -> None:
    parts = [total[0] for total in digest.totals.values()]
    axes.barh(range(len(parts)), parts, 0.72, color=fills)
    name_bars(
        axes, labels_of(digest.totals, _LONGEST_TOTAL), [minus(f"{part:+.2f}") for part in parts]
    )
    axes.set_title("All the evidence" if parts else "No other class has a marker with a value")


def _draw_shares(axes: Axes, digest: Digest, fills: list[str]) -> None:
    start, end = np.array(list(digest.totals.values())).reshape(-1, 2).T
    rows = np.arange(len(start))
    axes.barh(rows - 0.2, start, 0.34, color="white", edgecolor=fills, linewidth=1)
    axes.barh(rows + 0.2, end, 0.34, color=fills, edgecolor=fills, linewidth=1)
    notes = [f"{first:.0%} → {last:.0%}" for first, last in zip(start, end, strict=True)]
    name_bars(axes, labels_of(digest.totals, _LONGEST_TOTAL), notes)
    axes.set_xlim(0, 1.005)
    axes.xaxis.set_major_formatter(PercentFormatter(1))
    axes.set_title("Markers on at the start (open) and at the end (filled)")


def _draw_genes(axes: Axes, genes: list[Gene], fills: list[str]) -> None:
    axes.barh(range(len(genes)), [gene.support for gene in genes], 0.72, color=fills)
    notes = [minus(f"z = {gene.z:+.2f}") for gene in genes]
    for row, gene in enumerate(genes):
        if not np.isnan(gene.ends_on):
            start = "on" if gene.start > 0 else "off"
            notes[row] += f", starts {start}, ends on {gene.ends_on:.0%}"
    name_bars(axes, [label(gene.shown, 28) for gene in genes], notes)
    reach = 1.05 * max((abs(gene.support) for gene in genes), default=1)
    axes.set_xlim(-reach, reach)
    if not np.isnan([gene.ends_on for gene in genes]).all():
        axes.xaxis.set_major_formatter(lambda value, _: f"{abs(value):g}")
