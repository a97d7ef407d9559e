"""What every kind of report has."""

import base64
import datetime
import hashlib
from importlib.resources import files
from typing import Any

from hope4genes._data.result import Result, named_model
from hope4genes._log import Log
from hope4genes._report.markup import Html, bullets, definitions, join, tag
from hope4genes._views.prose import methods_text, settings

_ADD_SOURCE = " Add where the signature is from."


def document(title: str, body: Html, script_name: str | None, kind: str = "") -> str:
    """The page around its body. It may run its own script and no other, and may fetch nothing."""
    policy, script = "default-src 'none'; img-src data:; style-src 'unsafe-inline'", Html()
    if script_name is not None:
        digest = hashlib.sha256((code := _resource(script_name)).encode()).digest()
        policy += f"; script-src 'sha256-{base64.b64encode(digest).decode()}'"
        script = tag("script", code)
    head = tag(
        "head",
        Html('<meta charset="utf-8">'),
        Html(f'<meta http-equiv="Content-Security-Policy" content="{policy}">'),
        Html('<meta name="viewport" content="width=device-width, initial-scale=1">'),
        tag("title", title),
        tag(
            "style",
            _resource("report.css"),
            _resource("subtypes.css") if "subtypes" in kind else "",
        ),
    )
    whole = tag("html", head, tag("body", body, script, class_=kind), lang="en")
    return f"<!DOCTYPE html>\n{whole}\n"


def _resource(name: str) -> Html:
    return Html(files(__package__).joinpath(name).read_text("utf-8"))


def section(name: str, *content: object) -> Html:
    """A part of the page under its heading."""
    return tag("section", tag("h2", name), *content, id=name.lower().replace(" ", "-"))


def byline(result: Result, labels: Any) -> Html:
    """When it was written, by what, and from which files."""
    record = result.provenance
    (log := Log(files=dict(record.get("files", {})))).read("labels", labels)
    read = ", ".join(f"{name} ({what})" for what, name in log.files.items())
    made = f"Written on {datetime.date.today()} by Hope4Genes {record['version']}"
    return join(
        tag("p", f"{made}, method {record['method']}. For research use only.", class_="muted"),
        tag("p", f"Input: {read}.", class_="muted") if read else "",
        tag("p", f"Model: {named_model(record)}.") if "model" in record else "",
    )


def warning_list(lines: list[str]) -> Html:
    """The doubts, or that there is none."""
    return bullets(lines, class_="warnings") if lines else tag("p", "None.")


def methods_section(result: Result) -> Html:
    """The paragraph for a paper."""
    advice = "To paste into a paper." + _ADD_SOURCE * ("model" not in result.provenance)
    paragraph = tag("blockquote", tag("p", methods_text(result)))
    return join(tag("p", advice, class_="muted screen"), paragraph)


def provenance_section(result: Result) -> Html:
    """The decisions and the settings."""
    decisions = result.provenance["decisions"]
    return join(
        tag("h3", "Decisions about the input"),
        bullets(decisions) if decisions else tag("p", "None was needed."),
        tag("h3", "Settings"),
        definitions(settings(result)),
    )
