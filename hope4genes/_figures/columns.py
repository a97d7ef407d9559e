"""What the heatmap and the class scores share: one column for each sample."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.colors import to_rgba_array
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from hope4genes._data.result import Result
from hope4genes._figures.canvas import (
    INK,
    WIDTH,
    add_legend,
    bare,
    folded,
    inches,
    label,
    labels_of,
)
from hope4genes._views.colors import FLAG_COLORS, NO_CALL
from hope4genes._views.facts import (
    call_codes,
    describe_call,
    shown_classes,
)

STRIP = 0.17
_MOST_NAMED_SAMPLES = 40
_MOST_RULES = 40


def call_strips(result: Result, order: np.ndarray, colors: dict[str, str]) -> dict[str, np.ndarray]:
    """The RGBA colour of each shown sample's call, and of its flag if any sample has one."""
    by_code = [*(colors[name] for name in result.scores.columns), NO_CALL]
    strips = {"Call": to_rgba_array(by_code)[call_codes(result)[order]]}
    if result._flag_counts():
        strips["Flag"] = to_rgba_array([FLAG_COLORS[f] for f in result.calls["flag"].iloc[order]])
    return strips


def add_flag_legend(figure: Figure, result: Result) -> None:
    """Call this once the size is set, and before `heading`."""
    if counts := result._flag_counts():
        chips = [Patch(color=FLAG_COLORS[flag]) for flag in counts]
        add_legend(figure, chips, [f"Flagged {flag} ({n:,})" for flag, n in counts.items()])


def draw_strips(axes: Axes, strips: dict[str, np.ndarray]) -> None:
    """One named row of colours for each strip."""
    for row, colors in enumerate(strips.values()):
        paint(axes, colors[None], row + 0.08, row + 0.92)
    bare(axes)
    axes.set_yticks(np.arange(len(strips)) + 0.5, labels_of(strips, 28))
    axes.set_ylim(len(strips), 0)


def paint(axes: Axes, colors: np.ndarray, top: float, bottom: float) -> None:
    """Rows x samples of RGBA colours, between two heights."""
    extent = (0, colors.shape[1], bottom, top)
    axes.imshow(colors, extent=extent, aspect="auto", interpolation="nearest")


def figure_width(result: Result) -> float:
    """Long class names widen the figure, so that the samples keep their room."""
    widest = max(inches(folded(name)) for name in labels_of(shown_classes(result)))
    return WIDTH + max(0, widest - 0.6)


def sample_names(shown: pd.Index, n_samples: int) -> list[str]:
    """The names to print: none if there is no room."""
    return labels_of(shown, 28) if n_samples <= _MOST_NAMED_SAMPLES else []


def names_height(names: list[str]) -> float:
    """The inches that the samples' names take."""
    return max((inches(name, 7) for name in names), default=0)


def mark_calls(axes: Axes, result: Result, order: np.ndarray) -> None:
    """Rule between the calls, unless so many rules would hide the plot."""
    edges = np.flatnonzero(np.diff(call_codes(result)[order])) + 1
    for edge in edges if len(edges) <= _MOST_RULES else ():
        axes.axvline(int(edge), color=INK, linewidth=0.4)


def name_samples(axes: Axes, names: list[str], n_shown: int) -> None:
    """Give each of the shown samples its column, and its name if there are any."""
    if names:
        upright = max(inches(name, 7) for name in names) * len(names) < 3.5
        axes.set_xticks(np.arange(len(names)) + 0.5, names, size=7, rotation=0 if upright else 90)
    axes.set_xlim(0, n_shown)


def order_note(result: Result, order: np.ndarray) -> str:
    """The line below the title."""
    note = f"Method {result.provenance['method']}. "
    if len(order) == 1:
        call = result.calls["prediction"].iloc[0]
        note += "" if pd.isna(call) else f"Called {label(call)}: "
        return note + describe_call(result, result.calls.index[0])
    if (shown := len(shown_classes(result))) < result.scores.shape[1]:
        note += f"The {shown} of {result.scores.shape[1]:,} classes with the most calls. "
    note += "Samples by call, the surest first"
    if len(order) < len(result.calls):
        note += f" ({len(order):,} shown, evenly spaced)"
    return note + ("; grey is no call." if result.calls["prediction"].isna().any() else ".")
