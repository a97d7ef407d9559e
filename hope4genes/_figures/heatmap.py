"""The marker heatmap."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import BoundaryNorm, ListedColormap, Normalize, to_rgba_array
from matplotlib.figure import Figure
from matplotlib.patches import Rectangle
from matplotlib.ticker import FuncFormatter

from hope4genes._data.result import Result
from hope4genes._errors import counted
from hope4genes._figures.canvas import (
    MUTED,
    bare,
    folded,
    heading,
    inches,
    label,
    labels_of,
    minus,
    right_labels,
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
    paint,
    sample_names,
)
from hope4genes._views.bands import marker_bands
from hope4genes._views.colors import NO_CALL
from hope4genes._views.facts import (
    MOST_COLUMNS,
    sample_order,
)
from hope4genes._views.tracks import Look

_ROWS_PER_INCH = 120
_MOST_NAMED_GENES = 64
_FDR_STEPS = (0, 0.01, 0.05, 0.2, 1)
_FDR_COLORS = ("#1B4D3E", "#5AA58A", "#CDE6D5", "#F6E8C3")


def draw_heatmap(figure: Figure, result: Result, look: Look, top: int | None) -> None:
    """See `plot.heatmap`."""
    order = sample_order(result, MOST_COLUMNS)
    bands, n_markers, has_down = marker_bands(result, order, top)
    assays = result.provenance["options"].get("assays")
    most = max(map(len, bands.values()))
    named = most * len(bands) <= _MOST_NAMED_GENES
    band_height = max(0.3, 1.4 / len(bands), most * 0.125 if named else 4.4 / len(bands))
    strips, chips = _strips(result, order, look), _placed_keys(look, figure_width(result) - 2.4)

    heights = [STRIP * len(strips), band_height * len(bands), 0.1]
    heights += [STRIP * (chips[-1].line + 1)] if chips else []
    names = sample_names(result.calls.index[order], len(result.calls))
    figure.set_size_inches(figure_width(result), sum(heights) + 1.4 + names_height(names))
    above, main, keys, *below = figure.subplots(len(heights), 1, height_ratios=heights)
    if chips:
        _draw_keys(below[0], chips, figure_width(result) - 2.4)
    draw_strips(above, strips)
    rows = int(band_height * _ROWS_PER_INCH)
    images = [_shrunk(band, rows) for band in bands.values()]
    shown = np.concatenate(images)
    usual = shown[:, result.calls["flag"].to_numpy(object)[order] != "outlier"]
    sizes = np.abs(usual[np.isfinite(usual) & (usual != 0)])
    limit = float(f"{np.quantile(sizes, 0.97):.1g}") if len(sizes) else 1.0
    scale = ScalarMappable(
        Normalize(-limit, limit), colormaps["RdBu_r"].resampled(65).with_extremes(bad=NO_CALL)
    )
    _draw_bands(main, images, scale)
    if named:
        _name_genes(main, [band.index for band in bands.values()])
    else:  # each band's heaviest, as far as its height allows
        firsts = ([*band.index[: int(band_height / 0.14) - 1], "…"] for band in bands.values())
        _name_genes(main, [pd.Index(own) for own in firsts])
    _name_classes(main, look.colors, n_markers, list(map(len, bands.values())))
    mark_calls(main, result, order)
    name_samples(main, names, len(order))

    bare(keys)
    title = "Standardised value" + ("\n(down markers negated)" if has_down else "")
    _key(keys, 0, scale, title, [-limit, 0, limit], extend="both")
    for place, (name, (key, ticks)) in enumerate(_strip_scales().items(), 1):
        if name in strips:
            _key(keys, place, key, name, ticks)
    detail = order_note(result, order)
    if not named:
        detail += " Beside each band are its heaviest markers."
    if np.isnan(shown).any():
        detail += " Grey values are missing."
    if assays:
        detail += f" Each band holds {label(assays, 40)}, in that order."
    add_flag_legend(figure, result)
    heading(figure, f"Marker genes in {counted(len(result.calls), 'sample')}", detail)


def _strip_scales() -> dict[str, tuple[ScalarMappable, Any]]:
    fdr = ScalarMappable(BoundaryNorm(_FDR_STEPS, 4), ListedColormap(_FDR_COLORS))
    shades = ListedColormap(colormaps["Purples"](np.linspace(0.1, 1, 64)))
    return {
        "Confidence": (ScalarMappable(Normalize(0, 1), shades), (0, 0.5, 1)),
        "FDR": (fdr, _FDR_STEPS),
    }


def _strips(result: Result, order: np.ndarray, look: Look) -> dict[str, np.ndarray]:
    """The RGBA colour of each shown sample in each strip."""
    strips = call_strips(result, order, look.colors)
    for name, track in look.tracks.items():
        strips[name] = to_rgba_array(track.fills[order].tolist())
    for name, (scale, _) in _strip_scales().items():
        values = result.calls[name.lower()].to_numpy(float)[order]
        if np.isfinite(values).any():
            strips[name] = scale.to_rgba(np.ma.masked_invalid(values))
    return strips


class _Chip(NamedTuple):
    """One entry of a track's key, so many inches along a line."""

    track: str
    line: int
    start: float
    text: str
    color: str


def _placed_keys(look: Look, width: float) -> list[_Chip]:
    chips, line = [], -1
    for name, track in look.tracks.items():
        start = width
        for text, color in zip(labels_of(track.key), track.key.values(), strict=True):
            if start + (length := inches(text, 7.5) + 0.3) > width:
                line, start = line + 1, 0.0
            chips.append(_Chip(name, line, start, text, color))
            start += length
    return chips


def _draw_keys(axes: Axes, chips: list[_Chip], width: float) -> None:
    bare(axes)
    for _, line, start, text, color in chips:
        axes.add_artist(Rectangle((start, line - 0.3), 0.12, 0.6, fc=color, ec=MUTED, lw=0.3))
        axes.text(start + 0.16, line, text, size=7.5, va="center", in_layout=False)
    firsts = {chip.track: chip.line for chip in reversed(chips)}
    axes.set_yticks(list(firsts.values()), labels_of(firsts, 28))
    axes.set(xlim=(0, width), ylim=(chips[-1].line + 0.5, -0.5))


def _shrunk(band: pd.DataFrame, most_rows: int) -> np.ndarray:
    """The band, or the means of its neighbouring rows if there are too many."""
    groups = np.arange(len(band)) * min(most_rows, len(band)) // max(1, len(band))
    return band.groupby(groups).mean().to_numpy(float)


def _draw_bands(axes: Axes, images: list[np.ndarray], scale: ScalarMappable) -> None:
    """Each class gets the same height, so that 5 markers can be seen beside 500."""
    bare(axes)
    for row, values in enumerate(images):
        if len(values):
            paint(axes, scale.to_rgba(np.ma.masked_invalid(values)), row, row + 1)
        axes.axhline(row, color="white", linewidth=1.5)
    axes.set_ylim(len(images), 0)


def _name_genes(axes: Axes, bands: list[pd.Index]) -> None:
    places = [
        row + (i + 0.5) / len(band) for row, band in enumerate(bands) for i in range(len(band))
    ]
    right_labels(axes, places, [label(gene, 26) for band in bands for gene in band], size=7)


def _name_classes(
    axes: Axes, colors: dict[str, str], sizes: dict[str, int], shown: list[int]
) -> None:
    classes, names = list(sizes), []
    for row, (name, text) in enumerate(zip(classes, labels_of(classes), strict=True)):
        size = sizes.get(name, 0)
        part = f"{shown[row]:,} of " if shown[row] < size else ""
        names.append(folded(f"{text} ({part}{size:,})"))
        chip = Rectangle((-0.022, row + 0.02), 0.017, 0.96, facecolor=colors[name], clip_on=False)
        chip.set(transform=axes.get_yaxis_transform(), in_layout=False)
        axes.add_artist(chip)
    axes.set_yticks(np.arange(len(classes)) + 0.5, names)
    axes.tick_params(axis="y", pad=14)
    axes.set_ylabel("Class (markers)", color=MUTED)


def _key(
    row: Axes, place: int, scale: ScalarMappable, name: str, ticks: Any, **options: Any
) -> None:
    axes = row.inset_axes((0.01 + 0.35 * place, 0, 0.28, 1))
    figure = axes.get_figure()
    assert figure is not None
    bar = figure.colorbar(
        scale,
        cax=axes,
        orientation="horizontal",
        ticks=ticks,
        format=FuncFormatter(lambda x, _: minus(f"{x:g}")),
        **options,
    )
    bar.set_label(name, size=7.5)
    axes.tick_params(labelsize=7.5, length=2)
