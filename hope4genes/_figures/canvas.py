"""The look that all plots share, and the handling of users' names in them."""

import threading
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import cache, lru_cache
from typing import Any

from matplotlib import font_manager
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.style import context
from matplotlib.textpath import text_to_path

INK = "#222222"
MUTED = "#666666"
FAINT = "#E3E3E3"
WIDTH = 8.0
FONT_SIZE = 8.5
# In characters. The Cell Ontology's names are long, and may differ only in their middle.
_LONGEST_NAME = 72
_LONGEST_LINE = 30
# matplotlib's settings are global, so two threads would each put back the other's.
_SETTINGS_LOCK = threading.RLock()

# DejaVu Sans comes with matplotlib, but has no Chinese, Japanese or Korean.
_FALLBACK_FONTS = (
    *("Noto Sans CJK SC", "Noto Sans CJK JP", "Microsoft YaHei", "Malgun Gothic"),
    *("PingFang SC", "Arial Unicode MS"),
)


@contextmanager
def style(more: Mapping[Any, Any] | None = None) -> Iterator[None]:
    """Settings for the figures made inside this context, and for no others."""
    settings: dict[Any, Any] = {
        "font.family": list(_fonts()),
        "font.size": FONT_SIZE,
        "text.color": INK,
        "text.usetex": False,
        "text.parse_math": True,
        "axes.edgecolor": MUTED,
        "axes.labelcolor": INK,
        "axes.linewidth": 0.6,
        "axes.spines.top": False,
        "axes.spines.right": False,
        "axes.titlesize": FONT_SIZE + 0.5,
        "axes.titlelocation": "left",
        "figure.dpi": 150,
        "figure.constrained_layout.use": True,
        "legend.frameon": False,
        "xtick.color": MUTED,
        "ytick.color": MUTED,
        "xtick.labelcolor": INK,
        "ytick.labelcolor": INK,
    }
    # Starting from the defaults keeps a user's theme from undoing the layout.
    with _SETTINGS_LOCK, context(["default", {**settings, **(more or {})}]):
        yield


@cache
def _fonts() -> tuple[str, ...]:
    installed = {font.name for font in font_manager.fontManager.ttflist}
    return "DejaVu Sans", *(name for name in _FALLBACK_FONTS if name in installed)


@lru_cache(4096)
def inches(text: str, size: float = FONT_SIZE) -> float:
    """The width of a text, which is that of its longest line."""
    font = font_manager.FontProperties(family=list(_fonts()), size=size)
    measure = text_to_path.get_text_width_height_descent
    return max(measure(line, font, ismath=False)[0] for line in text.split("\n")) / 72


def label(name: object, most: int = _LONGEST_NAME) -> str:
    """A user's name as one line that matplotlib does not take for mathematics."""
    text = " ".join("".join(c if c.isprintable() else " " for c in str(name)).split())
    if len(text) > most:
        # Names that share a long start usually differ at the end.
        tail = most // 2 - 1
        text = f"{text[: most - tail - 1]}…{text[-tail:]}"
    return text.replace("$", r"\$")


def labels_of(names: Iterable[object], most: int = _LONGEST_NAME) -> list[str]:
    """`label` of each name, numbered by place where two would read the same."""
    short = [label(name, most) for name in names]
    return [f"{s} ({i + 1})" if short.count(s) > 1 else s for i, s in enumerate(short)]


def folded(text: str) -> str:
    """A long label on two lines, broken at the space that is nearest to its middle."""
    spaces = [place for place, character in enumerate(text) if character == " "]
    if len(text) <= _LONGEST_LINE or not spaces:
        return text
    fold = min(spaces, key=lambda place: abs(place - len(text) / 2))
    return f"{text[:fold]}\n{text[fold + 1 :]}"


def minus(numbers: str) -> str:
    """Formatted numbers with a true minus sign, as the axes have."""
    return numbers.replace("-", "\N{MINUS SIGN}")


def heading(figure: Figure, title: str, detail: str) -> None:
    """A bold title and a line below it, at the top left. Call this once the size is set."""
    width, height = figure.get_size_inches()
    left, room = 0.08 / width, 0.55 / height
    for text, top, size, weight, color in (
        (title, 0.08, 11.0, "bold", INK),
        (detail, 0.31, FONT_SIZE, "normal", MUTED),
    ):
        # Bold type is about 15% wider.
        fitted = size * min(1, (width - 0.2) / (1.16 * inches(text, size) + 0.01))
        figure.text(left, 1 - top / height, text, size=fitted, va="top", weight=weight, c=color)
    figure.set_layout_engine(
        "constrained", rect=(0, 0, 1, 1 - room), w_pad=0.08, h_pad=0.05, hspace=0
    )


def add_legend(figure: Figure, handles: Sequence[Artist], names: Sequence[str]) -> None:
    """Lengthen the figure by a legend, in as many columns as fit. Call this before `heading`."""
    room, widths = figure.get_figwidth() - 0.3, [inches(name) + 0.55 for name in names]
    columns = len(names) if sum(widths) < room else max(1, int(room // max(widths)))
    figure.set_figheight(figure.get_figheight() + 0.1 + 0.18 * -(-len(names) // columns))
    key = figure.legend(
        handles, [" "] * len(names), loc="outside lower center", ncols=columns, columnspacing=1.4
    )
    # Set afterwards, since matplotlib would leave out a name that starts with an underscore.
    for text, name in zip(key.get_texts(), names, strict=True):
        text.set_text(name)


def bare(axes: Axes) -> None:
    """Remove the frame, the tick marks and both sets of tick labels."""
    axes.spines[:].set_visible(False)
    axes.tick_params(length=0)
    axes.set(xticks=[], yticks=[])


def right_labels(axes: Axes, places: Iterable[float], texts: Sequence[str], **look: Any) -> Any:
    """Label the rows on the right as well. Returns the new axis."""
    side = axes.secondary_yaxis("right")
    side.set_yticks(list(places), texts, **look)
    side.spines[:].set_visible(False)
    side.tick_params(length=0)
    return side


def name_bars(axes: Axes, names: Sequence[str], notes: Sequence[str]) -> None:
    """Put a name on the left and a note on the right of each horizontal bar, from the top."""
    axes.set_yticks(range(len(names)), names)
    axes.set_ylim(max(1, len(names)) - 0.4, -0.6)
    axes.axvline(0, color=MUTED, linewidth=0.6)
    axes.spines["left"].set_visible(False)
    axes.tick_params(axis="y", length=0)
    right_labels(axes, range(len(notes)), notes, size=7.5, color=MUTED)
