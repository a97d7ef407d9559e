"""The colour of each class. This module needs no matplotlib, so that R can share it."""

import colorsys
from collections.abc import Iterable

NO_CALL = "#BBBBBB"
FLAG_COLORS = {
    "none": "#F4F4F4",
    "unknown": "#222222",
    "mixed": "#AA3377",
    "weak": "#B5A27F",
    "outlier": "#EE2211",
}

# The first seven are Okabe and Ito's. Each later one is the colour farthest in CIELAB from those
# before it, from white and from NO_CALL, under normal vision and each of the three dichromacies.
PALETTE = (
    *("#0072B2", "#E69F00", "#009E73", "#CC79A7", "#56B4E9", "#D55E00", "#F0E442"),
    *("#443311", "#660066", "#99DD77", "#9988FF", "#003399", "#AA5533", "#665577"),
    *("#771144", "#44EEAA", "#88AA66", "#AA3344", "#BB9944", "#335500"),
)


def colors_of(classes: Iterable[str]) -> dict[str, str]:
    """A colour for each class, by its place in the signature."""
    return {name: color_at(place) for place, name in enumerate(classes)}


def color_at(place: int) -> str:
    """The colour of this place, from 0."""
    if place < len(PALETTE):
        return PALETTE[place]
    # Steps of the golden ratio never repeat a hue, though so many cannot all be told apart.
    channels = colorsys.hls_to_rgb(place * 0.618034 % 1, (0.35, 0.5, 0.65)[place % 3], 0.55)
    return "#" + "".join(f"{round(255 * channel):02X}" for channel in channels)
