"""HTML built so that text is escaped unless it is already markup."""

from collections.abc import Iterable, Mapping, Sequence
from html import escape


class Html(str):
    """Finished markup. Any other string is a user's text."""


def join(*parts: object) -> Html:
    """The parts one after another."""
    return Html("".join(part if isinstance(part, Html) else escape(str(part)) for part in parts))


def tag(name: str, *children: object, **attributes: object) -> Html:
    """An element. Write `class_` for `class`."""
    listed = "".join(f' {k.rstrip("_")}="{escape(str(v))}"' for k, v in attributes.items())
    if name == "img":
        return Html(f"<img{listed}>")
    return Html(f"<{name}{listed}>{join(*children)}</{name}>")


def bullets(lines: Iterable[str], **attributes: object) -> Html:
    """A list."""
    return tag("ul", *(tag("li", line) for line in lines), **attributes)


def table(header: Sequence[str], rows: Iterable[Sequence[object]], text: Sequence[int]) -> Html:
    """A table whose columns are numbers, except those at the places in `text`."""

    def cell(kind: str, place: int, content: object) -> Html:
        if place in text:
            return tag(kind, tag("div", content, class_="words"))
        return tag(kind, content, class_="number")

    def row(kind: str, cells: Sequence[object]) -> Html:
        return tag("tr", *(cell(kind, place, content) for place, content in enumerate(cells)))

    body = tag("tbody", *(row("td", cells) for cells in rows))
    return tag("div", tag("table", tag("thead", row("th", header)), body), class_="scroll")


def chip(name: str, color: str) -> Html:
    """A name behind a square of its colour."""
    square = tag("span", class_="chip", style=f"background:{color}")
    return tag("span", square, tag("span", name), class_="chipped")


def definitions(entries: Mapping[str, object]) -> Html:
    """Terms and what they mean."""
    return tag("dl", *(join(tag("dt", name), tag("dd", text)) for name, text in entries.items()))
