"""The report's plots, as pictures inside the page."""

import io
import warnings
from collections.abc import Callable
from typing import Any
from urllib.parse import quote

from matplotlib.figure import Figure

from hope4genes._figures.canvas import style
from hope4genes._report.markup import Html, tag

_PIXELS_PER_INCH = 116


def picture(caption: str, draw: Callable[..., None], *arguments: Any) -> Html:
    """`draw(figure, *arguments)` as a captioned SVG. No window opens, and pyplot is not used."""
    # Text stays text, so the browser can find glyphs that matplotlib's fonts lack.
    svg: dict[Any, Any] = {"svg.fonttype": "none", "svg.hashsalt": "hope4genes"}
    with style(svg), warnings.catch_warnings():
        warnings.filterwarnings("ignore", r"Glyph \d+ .*missing from")
        figure = Figure()
        draw(figure, *arguments)
        buffer = io.BytesIO()
        figure.savefig(buffer, format="svg", metadata={"Date": None, "Creator": None})
    # Fonts no wider than DejaVu Sans stand in for it on a machine that has none.
    drawing = buffer.getvalue().replace(b"'DejaVu Sans'", b"'DejaVu Sans', Arial, sans-serif")
    image = tag(
        "img",
        src="data:image/svg+xml," + quote(drawing, safe="/+=:;,() "),
        alt=figure.texts[0].get_text().replace(r"\$", "$"),
        width=round(figure.get_figwidth() * _PIXELS_PER_INCH),
    )
    # A narrow window shows the whole plot, since a part of it would mislead. Its text is then
    # small, so a box enlarges it.
    enlarge = tag("label", Html('<input type="checkbox">'), " Enlarge", class_="enlarge screen")
    frame = tag("div", image, class_="scroll", tabindex=0, role="group", **{"aria-label": "Plot"})
    return tag("figure", frame, enlarge, tag("figcaption", caption) if caption else "")
