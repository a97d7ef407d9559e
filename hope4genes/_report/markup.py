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

    def row(kind: str, cells: Sequence[object]) -> Html:
        looks = ({} if place in text else {"class_": "number"} for place in range(len(cells)))
        return tag("tr", *(tag(kind, c, **look) for c, look in zip(cells, looks, strict=True)))

    body = tag("tbody", *(row("td", cells) for cells in rows))
    return tag("div", tag("table", tag("thead", row("th", header)), body), class_="scroll")


def chip(name: str, color: str) -> Html:
    """A name behind a square of its colour."""
    return join(tag("span", class_="chip", style=f"background:{color}"), name)


def definitions(entries: Mapping[str, object]) -> Html:
    """Terms and what they mean."""
    return tag("dl", *(join(tag("dt", name), tag("dd", text)) for name, text in entries.items()))
