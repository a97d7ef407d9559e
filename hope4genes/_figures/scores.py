"""The plot of class scores."""

from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.patches import StepPatch

from hope4genes._data.result import MANY_CLASSES, Result
from hope4genes._data.tree import best_two
from hope4genes._errors import counted
from hope4genes._figures.canvas import (
    FAINT,
    MUTED,
    WIDTH,
    bare,
    folded,
    heading,
    label,
    labels_of,
    minus,
    name_bars,
)
from hope4genes._figures.columns import (
    STRIP,
    add_flag_legend,
    call_strips,
    draw_strips,
    figure_width,
    mark_calls,
    name_samples,
    names_height,
    order_note,
    sample_names,
)
from hope4genes._views.confidence import contest_of
from hope4genes._views.facts import (
    MOST_COLUMNS,
    description,
    result_colors,
    sample_order,
    shown_classes,
)


def draw_scores(figure: Figure, result: Result, as_chances: bool = False) -> None:
    """See `plot.scores`. With `as_chances`, they are scaled as a page has them."""
    classes, colors = shown_classes(result), result_colors(result)
    order = sample_order(result, MOST_COLUMNS)
    values = result.scores.iloc[order].to_numpy(float)
    if as_chances:
        values = contest_of(result, order).figures
    elif result._parent_names:  # a parent's row takes in the classes below it
        _, _, values = best_two(values, result._parents)
    values = np.nan_to_num(values[:, result.scores.columns.get_indexer(classes)])
    low, high = _score_range(result, values)
    if len(order) == 1 and not as_chances:
        _draw_one_sample(figure, result, low, high)
        return
    strips = call_strips(result, order, colors)
    samples = sample_names(result.calls.index[order], len(result.calls))
    heights = [STRIP * len(strips), len(classes) * min(0.8, max(0.36, 3.6 / len(classes)))]
    figure.set_size_inches(figure_width(result), sum(heights) + 0.95 + names_height(samples))
    above, axes = figure.subplots(2, 1, height_ratios=heights)
    draw_strips(above, strips)
    bare(axes)

    def height(row: int, score: Any) -> Any:
        return row + 0.93 - 0.86 * (score - low) / (high - low)

    for row, name in enumerate(classes):
        axes.axhspan(height(row, high), height(row, low), color="#F4F4F4", linewidth=0, zorder=0)
        tops = height(row, values[:, row])
        # `axes.stairs` would walk every step in Python, for limits that are set below anyway.
        look = {"baseline": height(row, 0), "color": colors[name], "linewidth": 0}
        axes.add_artist(StepPatch(tops, np.arange(len(order) + 1), fill=True, **look))
        axes.axhline(height(row, 0), color=FAINT, linewidth=0.5, zorder=0.5)
    called = result.calls["prediction"].value_counts()
    names = [
        folded(f"{text} ({called.get(name, 0):,})")
        for name, text in zip(classes, labels_of(classes), strict=True)
    ]
    axes.set_yticks(np.arange(len(classes)) + 0.5, names)
    axes.set_ylim(len(classes), 0)
    axes.set_ylabel("Class (calls)", color=MUTED)
    measure = "Confidence" if as_chances else description(result).score
    axes.set_xlabel(f"{measure}, from {minus(f'{low:g} to {high:g}')} in each row")
    mark_calls(axes, result, order)
    name_samples(axes, samples, len(order))
    add_flag_legend(figure, result)
    title = f"Class scores in {counted(len(result.calls), 'sample')}"
    heading(figure, title, order_note(result, order))


def _draw_one_sample(figure: Figure, result: Result, low: float, high: float) -> None:
    scores, colors = result.scores.iloc[0], result_colors(result)
    scores = scores.nlargest(MANY_CLASSES) if len(scores) > MANY_CLASSES else scores
    figure.set_size_inches(WIDTH - 1.5, 1.2 + 0.3 * len(scores))
    axes = figure.add_subplot()
    axes.barh(range(len(scores)), scores.fillna(0), 0.72, color=[colors[c] for c in scores.index])
    notes = ["" if np.isnan(score) else minus(f"{score:.3f}") for score in scores]
    name_bars(axes, [*map(folded, labels_of(scores.index))], notes)
    axes.set(xlim=(low, high), xlabel=description(result).score)
    heading(figure, f"Class scores of {label(scores.name)}", order_note(result, np.zeros(1)))


def _score_range(result: Result, values: np.ndarray) -> tuple[float, float]:
    if description(result).scores_are_shares:
        return 0, 1
    low, high = np.floor(values.min() * 10) / 10, np.ceil(values.max() * 10) / 10
    return min(0.0, low), max(0.1, high)
