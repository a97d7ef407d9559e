"""The models that go by name. data/models holds their entries, and the recipes that make them."""

from importlib import import_module
from typing import Any

from hope4genes._data.card import Card
from hope4genes._data.signature import Signature
from hope4genes._io.catalogue.entries import Entry, atlas_entry, entries, entry_for, named_entry

__all__ = ["Entry", "atlas_entry", "card_of", "entries", "entry_for", "make", "named_entry"]


def make(entry: Entry) -> Any:
    """Run a model's recipe. It returns anything that `classify` takes in place of the name."""
    return import_module(f"{__name__}.recipes.{entry.recipe}").make(entry)


def card_of(entry: Entry, made: Any) -> Card:
    """Return the entry's card, with what only the recipe could know of the classes."""
    if not isinstance(made, Signature):
        return entry.card
    return entry.card.over(made._card)
