"""The catalogue as a table."""

import os
import re
from dataclasses import replace
from typing import Any

import pandas as pd

from hope4genes._data.card import Card
from hope4genes._errors import counted
from hope4genes._io.catalogue import Entry, entries, make, named_entry
from hope4genes._io.catalogue.entries import plain_name
from hope4genes._io.reference_file import read_model
from hope4genes._methods import method_named
from hope4genes._prepare.atlas import atlas_of

_LETTERS_OF_A_STEM = 7


def models(name: Any = None, *, fetch: bool = False) -> pd.DataFrame:
    """List the models that `classify` takes by name, or describe a saved one.

    Parameters
    ----------
    name : str or path, optional
        Keep only this model's row. It may be a `.h4g` file. Any other word, such as "pancreas" or
        "PAAD", keeps the models for that disease or organ, and "all" keeps every one.
    fetch : bool, default False
        Download now what these models need, and any others for the same word. Otherwise nothing is
        fetched.

    Returns
    -------
    DataFrame
        By `name`: its `title`, `kind`, `classes` (joined by semicolons), `species`, the `samples`
        that it suits, `version`, `citation`, `licence`, `validation`, `source` (`shipped`, or
        the address from which it is downloaded), its `home`, how to get its authors' `rule`, and
        the `disease` that it is listed under.

    Examples
    --------
    >>> h4g.models().loc["breast-er", "classes"]
    'ER-positive; ER-negative'
    """
    if _is_file(name):
        listed = [_entry_of_file(name)]
    else:
        listed = _entries_for("all" if name is None else str(name))
        if fetch:  # a word such as "bladder" is both a model's name and a disease
            for entry in [*listed, *models_for_word(str(name)).values()]:
                if entry.url:
                    make(entry)
    rows = {entry.card.name: _row(entry) for entry in listed}
    return pd.DataFrame.from_dict(rows, "index").rename_axis("name")


def card_named(name: Any) -> Card | None:
    """Return the card of the one model or file that has this name. None for any other word."""
    if _is_file(name):
        return _entry_of_file(name).card
    entry = entries().get(plain_name(str(name)))
    return entry and entry.card


def _is_file(name: Any) -> bool:
    return isinstance(name, os.PathLike) or str(name).endswith(".h4g")


def _entries_for(word: str) -> list[Entry]:
    if word == "all":
        return list(entries().values())
    found = {} if card_named(word) else models_for_word(word)
    return list(found.values()) or [named_entry(word)]


def models_for_word(text: str) -> dict[str, Entry]:
    """Return the models that have each word of the text in their name, disease, title or home.

    Words count as the same if their first letters are, as in "pancreas" and "pancreatic".
    """
    wanted = _stems(text) - _stems("cancer tumour tumor")
    return {
        name: entry
        for name, entry in entries().items()
        if wanted and wanted <= _stems(_words_of(entry.card))
    }


def _words_of(card: Card) -> str:
    """Return all that a model may be sought by. For a cancer, that includes its organs."""
    words = [card.name, card.title, _disease(card)]
    if card.disease:
        atlas = atlas_of(cells=False)
        parents = atlas.table._card.parents
        words += [f"{kind} {parents[kind]}" for kind in atlas.kinds_named(card.home)]
    return " ".join(words)


def _stems(text: str) -> set[str]:
    words = re.findall(r"\w+", text.lower().replace("aemia", "emia"))
    return {word[:_LETTERS_OF_A_STEM] for word in words}


def _disease(card: Card) -> str:
    """Return the heading that a model is listed under."""
    if card.disease:
        return card.disease
    if card.is_atlas and not card.of_cells:
        return "Origin of a tumour or tissue"
    return "Single cells" if card.of_cells or card.samples.startswith("Single") else "Other"


def _row(entry: Entry) -> dict[str, str]:
    card = entry.card
    return {
        "title": card.title,
        "kind": entry.kind,
        "classes": "; ".join(entry.classes),
        "species": card.species or "that of the samples that it was learned from",
        "samples": card.samples,
        "version": card.version or "not stated",
        "citation": card.citation or "not stated",
        "licence": card.licence or "not stated",
        "validation": card.validation or "Not validated: its file holds no validation.",
        "source": entry.url or "shipped",
        "home": "; ".join(card.home) or "none",
        "rule": card.rule or "The default is the rule that its authors made it for.",
        "disease": _disease(card),
    }


def _entry_of_file(path: Any) -> Entry:
    model = read_model(path)
    file = os.path.basename(path)
    genes = counted(len(method_named(model.method).wanted_genes(model)), "gene")
    card = replace(
        model.card,
        name=model.card.name or file,
        title=repr(model),
        samples=model.card.samples or f"Any that has most of its {genes}",
    )
    return Entry(card, "reference", recipe="", classes=model.classes, url=file)
