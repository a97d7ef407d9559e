"""The marker heatmap."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import BoundaryNorm, ListedColormap, Normalize, to_rgba_array
from matplotlib.figure import Figure
from matplotlib.patches import Rectangle
from matplotlib.ticker import FuncFormatter

from hope4genes._errors import counted
from hope4genes._figures.canvas import (
    MUTED,
    bare,
    heading,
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
from hope4genes._model.result import Result
from hope4genes._views.bands import marker_bands
from hope4genes._views.colors import NO_CALL
from hope4genes._views.facts import (
    MOST_COLUMNS,
    result_colors,
    sample_order,
    shown_classes,
)

_ROWS_PER_INCH = 120
_MOST_NAMED_GENES = 64
_FDR_STEPS = (0, 0.01, 0.05, 0.2, 1)
_FDR_COLORS = ("#1B4D3E", "#5AA58A", "#CDE6D5", "#F6E8C3")


def draw_heatmap(figure: Figure, result: Result, truth: pd.Series | None, top: int | None) -> None:
    """See `plot.heatmap`."""
    order = sample_order(result, MOST_COLUMNS)
    bands, n_markers, has_down = marker_bands(result, order, top)
    assays = result.provenance["options"].get("assays")
    most = max(map(len, bands.values()))
    named = most * len(bands) <= _MOST_NAMED_GENES
    band_height = max(0.3, 1.4 / len(bands), most * 0.125 if named else 4.4 / len(bands))
    strips = _strips(result, order, truth)

    heights = [STRIP * len(strips), band_height * len(bands), 0.1]
    names = sample_names(result.calls.index[order], len(result.calls))
    figure.set_size_inches(figure_width(result), sum(heights) + 1.4 + names_height(names))
    above, main, keys = figure.subplots(3, 1, height_ratios=heights)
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
    _name_classes(main, result, n_markers, list(map(len, bands.values())))
    mark_calls(main, result, order)
    name_samples(main, names, len(order))

    bare(keys)
    title = "Standardised value" + ("\n(down markers negated)" if has_down else "")
    _key(keys, 0, scale, title, [-limit, 0, limit], extend="both")
    for place, (name, (key, ticks)) in enumerate(_strip_scales().items(), 1):
        if name in strips:
            _key(keys, place, key, name, ticks)
    detail = order_note(result, order)
    if np.isnan(shown).any():
        detail += " Grey values are missing."
    if assays:
        detail += f" Each band holds {label(assays, 40)}, in that order."
    if truth is not None and not truth.dropna().isin(result.scores.columns).all():
        detail += " A black label is no class of the signature."
    add_flag_legend(figure, result)
    heading(figure, f"Marker genes in {counted(len(result.calls), 'sample')}", detail)


def _strip_scales() -> dict[str, tuple[ScalarMappable, Any]]:
    fdr = ScalarMappable(BoundaryNorm(_FDR_STEPS, 4), ListedColormap(_FDR_COLORS))
    shades = ListedColormap(colormaps["Purples"](np.linspace(0.1, 1, 64)))
    return {
        "Confidence": (ScalarMappable(Normalize(0, 1), shades), (0, 0.5, 1)),
        "FDR": (fdr, _FDR_STEPS),
    }


def _strips(result: Result, order: np.ndarray, truth: pd.Series | None) -> dict[str, np.ndarray]:
    """The RGBA colour of each shown sample in each strip."""
    colors = result_colors(result)
    strips = call_strips(result, order)
    if truth is not None:
        known = ["white" if pd.isna(name) else colors.get(name, "k") for name in truth.iloc[order]]
        strips["Label"] = to_rgba_array(known)
    for name, (scale, _) in _strip_scales().items():
        values = result.calls[name.lower()].to_numpy(float)[order]
        if np.isfinite(values).any():
            strips[name] = scale.to_rgba(np.ma.masked_invalid(values))
    return strips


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
    right_labels(axes, places, [label(gene, 20) for band in bands for gene in band], size=7)


def _name_classes(axes: Axes, result: Result, sizes: dict[str, int], shown: list[int]) -> None:
    classes, colors = shown_classes(result), result_colors(result)
    names = []
    for row, (name, text) in enumerate(zip(classes, labels_of(classes), strict=True)):
        size = sizes.get(name, 0)
        part = f"{shown[row]:,} of " if shown[row] < size else ""
        names.append(f"{text} ({part}{size:,})")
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
