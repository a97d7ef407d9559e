"""What the catalogue says of each model. Nothing here loads one."""

import json
import os
import re
import tomllib
from difflib import get_close_matches
from functools import cache
from typing import Any, NamedTuple

from hope4genes._data.card import Card, card_from
from hope4genes._errors import Hope4GenesError
from hope4genes._shipped import shipped

_LISTING = "hope4genes.models() lists them all."
_NOT_ON_THE_CARD = {"source", "kind", "recipe", "classes", "url", "sha256", "files", "tissue"}
_NOT_ON_THE_CARD |= {"saved_as", "caveat"}
_NO_RULE = "Its authors published lists of genes, but no rule for calling a sample from them."
_UNTESTED = "Untested: there was no independent data to try it on."


class Entry(NamedTuple):
    """One model: its card, and how to get its parameters."""

    card: Card
    kind: str  # markers, tree, centroids, profiles or trained
    # The module in data/models/recipes that makes it.
    recipe: str
    classes: tuple[str, ...]
    # Of one that is downloaded: where it is from, and the address and the checksum of each file.
    url: str = ""
    files: tuple[tuple[str, str], ...] = ()
    # Of one that has a list for each tissue: which to use by default.
    tissue: str = ""
    # The name to give its one file, if other models' files have the same name at their source.
    saved_as: str = ""


@cache
def _catalogue() -> dict[str, Any]:
    return tomllib.loads(shipped("models", "catalogue.toml").read_text("utf-8"))


@cache
def entries() -> dict[str, Entry]:
    """Return every model's entry, by name."""
    listed = _catalogue()
    shipped_classes = json.loads(shipped("models", "classes.json").read_text("utf-8"))
    scorecard = json.loads(shipped("models", "scorecard.json").read_text("utf-8"))
    found = {}
    for name, fields in listed["models"].items():
        inherited = listed["sources"].get(fields.get("source"), {})
        measured = {"classes": shipped_classes.get(name), "figures": scorecard.get(name, {})}
        found[name] = entry_from(name, measured | inherited | fields)
    return found


def entry_from(name: str, fields: dict[str, Any]) -> Entry:
    """Return the entry that a table of the catalogue describes."""
    url = fields.get("url", "")
    files = [(url + path, checksum) for path, checksum in fields.get("files", {}).items()]
    if "sha256" in fields:
        files.append((url, fields["sha256"]))
    on_card = {key: value for key, value in fields.items() if key not in _NOT_ON_THE_CARD}
    figures = fields.get("figures")
    defaults = {"name": name, "covers_home": "home" in fields, "rule": _NO_RULE}
    validation = f"{_in_words(figures or {})} {fields.get('caveat', '')}".strip()
    defaults |= {"is_untested": not figures, "validation": validation}
    card = card_from(defaults | on_card)
    classes = tuple(fields["classes"])
    further = {key: fields.get(key, "") for key in ("tissue", "saved_as")}
    return Entry(card, fields["kind"], fields["recipe"], classes, url, tuple(files), **further)


def _in_words(figures: dict[str, float]) -> str:
    """Return what a model's figures on the scorecard come to."""
    if not figures:
        return _UNTESTED
    right = f"{figures['cohort']:.0f}%"
    if "alone" in figures:
        right = f"{figures['alone']:.0f}% of samples called one at a time, and {right} in cohorts"
    n_studies = int(figures["studies"])
    studies = "one study" if n_studies == 1 else f"{n_studies} studies"
    words = f"In {studies}, it agreed with the labels for {right}."
    if not figures["above 0.9"]:
        return f"{words} No call had a confidence above 0.9."
    return (
        f"{words} Of the calls with a confidence above 0.9, {figures['right of those']:.0f}% did."
    )


def atlas_entry(*, of_cells: bool) -> Entry:
    """Return the model that tells what kind of cell, or else of tumour or tissue, a sample is."""
    return entries()[_catalogue()["atlases"]["cells" if of_cells else "tissues"]]


def entry_for(source: Any) -> Entry | None:
    """The model that a word stands for. None for a file, and for what can only be a file's name."""
    if not isinstance(source, str) or not re.fullmatch(r"\w[\w -]{0,60}", source):
        return None
    if os.path.exists(source) and not (os.path.isdir(source) and plain_name(source) in entries()):
        return None
    return named_entry(source, "file or model")


def named_entry(name: str, what: str = "model") -> Entry:
    """The entry, or an error that suggests the nearest names."""
    known, plain = entries(), plain_name(str(name))
    if plain in known:
        return known[plain]
    if plain in _catalogue()["withdrawn"]:
        raise Hope4GenesError(f"{plain} is withdrawn. {_catalogue()['withdrawn'][plain]}")
    near = get_close_matches(plain, known, cutoff=0.7) or [n for n in known if plain in n][:5]
    hint = f"Did you mean {' or '.join(near)}?" if near else "Check the name and the folder."
    raise Hope4GenesError(f"There is no {what} {str(name)[:80]}. {hint} {_LISTING}")


def plain_name(name: str) -> str:
    """Return a model's name as the catalogue spells it."""
    return re.sub("[ _]", "-", name.strip().lower())
