"""What the catalogue says of each model. Nothing here loads one."""

import json
import os
import re
import tomllib
from difflib import get_close_matches
from functools import cache
from typing import Any, NamedTuple

from hope4genes._data.signature import Credit
from hope4genes._errors import Hope4GenesError
from hope4genes._shipped import shipped

_LISTING = "hope4genes.models() lists them all."


class Entry(NamedTuple):
    """One model."""

    name: str
    title: str
    kind: str  # markers, tree, centroids or profiles
    species: str
    samples: str
    version: str
    citation: str
    licence: str
    classes: tuple[str, ...]
    validation: str = "Not validated here: there was no test data for it."
    # How to get the rule of its authors, who may call some samples otherwise.
    rule: str = "Its authors published the lists, and no rule to go with them here."
    home: tuple[str, ...] = ()
    of_cells: bool = False
    rare: tuple[tuple[str, float], ...] = ()
    # Of one that is downloaded: its address, the checksum of its file, and the tissue to read.
    url: str = ""
    sha256: str = ""
    tissue: str = ""
    # If it takes several files: the address and the checksum of each.
    files: tuple[tuple[str, str], ...] = ()

    @property
    def credit(self) -> Credit:
        return Credit(*(getattr(self, name) for name in Credit._fields))


@cache
def entries() -> dict[str, Entry]:
    """By name."""
    listed = tomllib.loads(shipped("models", "catalogue.toml").read_text("utf-8"))
    classes, found = json.loads(shipped("models", "classes.json").read_text("utf-8")), {}
    for name, own in listed["models"].items():
        fields = listed["sources"][own.pop("source")] | own if "source" in own else own
        fields["classes"] = tuple(fields.get("classes") or classes[name])
        fields["rare"] = tuple(fields.get("rare", {}).items())
        fields["home"] = tuple(fields.get("home", ()))
        fields["files"] = tuple((fields["url"] + k, v) for k, v in fields.get("files", {}).items())
        found[name] = Entry(name, **fields)
    return found


def entry_for(source: Any) -> Entry | None:
    """The model that a word stands for. None for a file, and for what can only be a file's name."""
    if not isinstance(source, str) or not re.fullmatch(r"\w[\w -]{0,60}", source):
        return None
    if os.path.exists(source) and not (os.path.isdir(source) and _plain(source) in entries()):
        return None
    return named_entry(source, "file or model")


def named_entry(name: str, what: str = "model") -> Entry:
    """The entry, or an error that suggests the nearest names."""
    known, plain = entries(), _plain(str(name))
    if plain in known:
        return known[plain]
    near = get_close_matches(plain, known, cutoff=0.7) or [n for n in known if plain in n][:5]
    hint = f"Did you mean {' or '.join(near)}?" if near else "Check the name and the folder."
    raise Hope4GenesError(f"There is no {what} {str(name)[:80]}. {hint} {_LISTING}")


def _plain(name: str) -> str:
    return re.sub("[ _]", "-", name.strip().lower())
