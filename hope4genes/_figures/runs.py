"""Plots of the published method's inner workings: its energy and its network."""

from collections.abc import Hashable
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.collections import EllipseCollection, LineCollection
from matplotlib.colors import to_rgba_array
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator, PercentFormatter

from hope4genes._data.result import Result
from hope4genes._errors import Hope4GenesError, counted
from hope4genes._figures.canvas import (
    FAINT,
    INK,
    MUTED,
    WIDTH,
    add_legend,
    bare,
    heading,
    label,
    labels_of,
    minus,
)
from hope4genes._views.colors import NO_CALL
from hope4genes._views.facts import (
    describe_call,
    result_colors,
    run_ending,
    run_position,
    run_winner,
)

_SNAPSHOTS = 4
_GOLDEN_ANGLE = np.pi * (3 - np.sqrt(5))


def draw_energy(figure: Figure, result: Result, sample: Hashable) -> None:
    """See `plot.energy`."""
    position = run_position(result, sample, "shuffled energies")
    if (winner := run_winner(result, position)) is None:
        raise Hope4GenesError(
            f"Sample {sample} is unclassified, so no class gives it a null. Choose another "
            "sample, or see why with plot.network."
        )
    null = result._evidence.null_energies(position)
    energy = float(result.calls["energy"].iloc[position])
    figure.set_size_inches(WIDTH - 1.5, 3.1)
    axes = figure.add_subplot()
    span = np.append(null, energy)
    edges = np.histogram_bin_edges(span, 60).tolist()
    axes.hist(null, edges, color=NO_CALL, edgecolor="white", linewidth=0.3)
    line = axes.axvline(energy, color=result_colors(result)[winner], linewidth=2)
    axes.set(
        xlabel="Starting energy (lower if one class's markers are on, and the rest off)",
        ylabel="Shuffles",
    )
    axes.set_ylim(0, max(1, axes.get_ylim()[1]))
    axes.yaxis.set_major_locator(MaxNLocator(5, integer=True, steps=[1, 2, 5, 10]))
    names = [
        minus(f"This sample: {energy:,.1f}"),
        f"{counted(len(null), 'shuffle')} with the same call",
    ]
    add_legend(figure, [line, Patch(color=NO_CALL)], names)
    title = f"{label(sample)}: energy of the call {label(winner)}"
    heading(
        figure, title, f"{describe_call(result, sample)}. A shuffle has its values in random order."
    )


def draw_network(figure: Figure, result: Result, sample: Hashable) -> None:
    """See `plot.network`."""
    position = run_position(result, sample, "network of genes")
    states = result._evidence.trajectory(position)
    colors, winner = result_colors(result), run_winner(result, position)
    homes = states.index.get_level_values("class")
    classes = [name for name in dict.fromkeys([*colors, *homes]) if name in homes]
    codes = pd.Index(classes).get_indexer(homes)
    fills = to_rgba_array([colors.get(name, MUTED) for name in classes])
    places, centres = _layout(codes)
    picks = np.unique(np.linspace(0, states.shape[1] - 1, _SNAPSHOTS).round().astype(int))
    reach = np.abs(places).max(axis=0) + 1.5
    # A wide network needs larger panels, or its dots could not be told apart.
    across = 2 if reach[0] > 15 and len(picks) > 2 else len(picks)
    down = -(-len(picks) // across)
    panel = min(3.0, (WIDTH - 0.8) / across * reach[1] / reach[0])
    moves = states.shape[1] > 1
    heights = [panel] * down + [1.5] * moves
    figure.set_size_inches(WIDTH, sum(heights) + 0.4 * len(heights) + 0.7)
    grid = figure.add_gridspec(len(heights), across, height_ratios=heights)
    for number, pick in enumerate(picks):
        axes = figure.add_subplot(grid[divmod(number, across)])
        _draw_state(axes, states.iloc[:, pick].to_numpy(float), places, centres, fills[codes])
        axes.set(xlim=(-reach[0], reach[0]), ylim=(-reach[1], reach[1]), aspect="equal")
        changes = int(states.columns[pick])
        axes.set_title(f"After {counted(changes, 'change')}" if changes else "Start", loc="center")

    if moves:
        widths = [2.4 if name == winner else 1.1 for name in classes]
        _draw_course(figure.add_subplot(grid[down, :]), states, codes, fills, widths)
    patches = [Patch(color=fill) for fill in fills]
    dots = _key_of_dots(states.iloc[:, picks].to_numpy(float))
    add_legend(figure, [*dots.values(), *patches], [*dots, *labels_of(classes)])
    verb = "settles on" if moves else "starts settled on"
    outcome = f"{verb} {label(winner)}" if winner else "reaches no class"
    heading(
        figure,
        f"{label(sample)}: the network {outcome}",
        f"One run. Each dot is a marker. {run_ending(result, winner, moves)}",
    )


def _key_of_dots(states: np.ndarray) -> dict[str, Line2D]:
    """The kinds of dot that these states show, by their meaning."""
    kinds = {
        "On": (states > 0, 6, INK, INK),
        "Off from the start": (states < 0, 6, "white", INK),
        "Fallen silent": (states == 0, 2, INK, INK),
        "Not used in this run": (np.isnan(states), 6, FAINT, FAINT),
    }
    return {
        meaning: Line2D([], [], linestyle="", marker="o", markersize=size, mfc=face, mec=edge)
        for meaning, (is_shown, size, face, edge) in kinds.items()
        if is_shown.any()
    }


def _layout(codes: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Each class as a sunflower of dots about one unit apart, and the classes on a ring."""
    sizes = np.bincount(codes)
    radii = 0.6 * np.sqrt(sizes) + 1
    radii = np.maximum(radii, 0.25 * radii.max())
    turns = 2 * np.pi * (np.cumsum(radii) - radii / 2 - radii[0] / 2) / radii.sum()
    centres = np.column_stack([-np.cos(turns), np.sin(turns)])
    first, second = np.triu_indices(len(sizes), 1)
    gaps = np.linalg.norm(centres[first] - centres[second], axis=1)
    centres *= 1.08 * np.max((radii[first] + radii[second]) / gaps, initial=0)
    ranks = pd.Series(codes).groupby(codes).cumcount().to_numpy()
    spiral = 0.6 * np.sqrt(ranks + 0.5) * np.exp(1j * ranks * _GOLDEN_ANGLE)
    places = centres[codes] + np.column_stack([spiral.real, spiral.imag])
    middle = (places.max(axis=0) + places.min(axis=0)) / 2
    return places - middle, np.column_stack([centres - middle, radii - 0.4])


def _draw_state(
    axes: Axes, state: np.ndarray, places: np.ndarray, centres: np.ndarray, fills: np.ndarray
) -> None:
    def discs(at: np.ndarray, sizes: np.ndarray, **look: Any) -> None:
        where: dict[str, Any] = {"units": "xy", "offsets": at, "offset_transform": axes.transData}
        axes.add_collection(EllipseCollection(sizes, sizes, 0, **where, **look))

    bare(axes)
    axes.spines[:].set(visible=True, color=FAINT)
    links = centres[:, :2][np.column_stack(np.triu_indices(len(centres), 1))]
    axes.add_collection(
        LineCollection(list(links), color=FAINT, linewidth=2.4 / len(centres), zorder=0)
    )
    discs(centres[:, :2], 2 * centres[:, 2], facecolor="white", edgecolor="none")
    edges = np.where(np.isnan(state)[:, None], to_rgba_array(FAINT), fills)
    faces = np.where((state < 0)[:, None], 1.0, edges)
    width = min(0.7, 9 / np.abs(places).max())
    sizes = np.where(state == 0, 0.2, 0.78)
    # As outlines, thousands of dots would take megabytes of a PDF or an SVG.
    discs(places, sizes, facecolor=faces, edgecolor=edges, lw=width, rasterized=len(state) > 250)


def _draw_course(
    axes: Axes, states: pd.DataFrame, codes: np.ndarray, fills: np.ndarray, widths: list[float]
) -> None:
    shares = (states > 0).astype(float).where(states.notna()).groupby(codes).mean()
    changes = states.columns.to_numpy(int)
    for share, fill, width in zip(shares.to_numpy(), fills, widths, strict=True):
        axes.plot(changes, share, color=fill, linewidth=width, clip_on=False)
    axes.set(xlabel="Changes of state", ylabel="Markers on", ylim=(0, 1))
    axes.set_xlim(0, changes[-1])
    axes.xaxis.set_major_locator(MaxNLocator(integer=True, steps=[1, 2, 5, 10]))
    axes.yaxis.set_major_formatter(PercentFormatter(1))
    axes.grid(axis="y", color=FAINT, linewidth=0.6)
