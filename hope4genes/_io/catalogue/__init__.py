"""The models that go by name. data/models/catalogue.toml describes them."""

from hope4genes._io.catalogue.entries import Entry, entries, entry_for, named_entry
from hope4genes._io.catalogue.files import load

__all__ = ["Entry", "entries", "entry_for", "load", "named_entry"]
